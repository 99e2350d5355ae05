"""The forecast of a simulated run, from what an MES would have reported and none of the draws."""

import numpy as np

from lotwise.holding.rule import LOOKS_AHEAD
from lotwise.kernels.arrays import ints
from lotwise.plant.lots import lot_work
from lotwise.plant.spans import NEVER
from lotwise.schedule.model import LotRun, Run
from lotwise.simulator.precedences import Precedences
from lotwise.timing.arcs import arc_table
from lotwise.timing.network import LOT_END, Rule
from lotwise.timing.pushing import Graph
from lotwise.timing.settle import Timing
from lotwise.work.estimators import WEIGHTS, weighted_speed
from lotwise.work.hold_rules import HoldRule

_FEWEST_VISITS, _VISITS_EACH = 4000, 60
_RETIRED_AT_ONCE = 16


class Forecaster:
    """Made once for a plan. Each run calls `begin`."""

    def __init__(self, plan: Precedences, rule: HoldRule) -> None:
        self._plan, self._network = plan, plan.network
        self.timing = timing = Timing(plan.network, [run.machine for run in plan.runs])
        self._arcs = arcs = arc_table(plan.arcs)
        if not rule.holds_for_max_wait:
            self._arcs = arcs.where(arcs.rule != Rule.MAX_WAIT)
        if rule.lets_starve:
            timing.yielding = 1 - timing.pausing
        for op, run in enumerate(plan.runs):
            self._take_over(op, run)
        self._planned_times, self._not_before = ints(plan.times), timing.not_before.copy()
        self._planned_work, self._facts = timing.work.copy(), timing.fact.copy()
        self._weights = WEIGHTS[plan.estimator]
        self._full_lots = [
            lot_work(op.step, None, 0, plan.plant.products[op.order.product].lot_size)
            for op in plan.network.operations
        ]

    def begin(self) -> None:
        timing, count = self.timing, len(self._plan.runs)
        timing.work[:], timing.fact[:] = self._planned_work, self._facts
        timing.not_before[:] = self._not_before
        self._time, self._now = self._planned_times, self._plan.now
        self._taken, self._planned = [0] * count, [0] * count
        self._reporting: dict[int, int] = {}
        """The operations that have reported since the last forecast, with their last lot's end."""
        self._unheld: dict[int, int] = {}
        """For each operation that is being held, its `not_before` without the hold."""
        self._arcs_ahead = self._arcs
        self._front = 0
        """The highest rank of an operation whose turn has come."""
        self._retire()

    def hold(self, op: int, until: int) -> None:
        start, not_before = self._network.start(op), self.timing.not_before
        self._unheld[op] = int(not_before[start])
        not_before[start] = until

    def let_go(self, op: int) -> None:
        if op in self._unheld:
            self.timing.not_before[self._network.start(op)] = self._unheld.pop(op)

    def start_of(self, op: int) -> int:
        """By the graph that was settled last."""
        return int(self._time[self._network.start(op)])

    def graph_for(self, op: int) -> Graph:
        """With all reports so far, and ready to be settled as far as that operation needs."""
        if self._ended >= _RETIRED_AT_ONCE:
            self._retire()
        timing, graph = self.timing, self._graph
        for reporting, done_up_to in self._reporting.items():
            self._estimate(reporting, done_up_to)
        self._reporting.clear()
        # What gave way in the last forecast may hold in this one.
        np.asarray(graph.pausing)[:] = timing.pausing | timing.yielding
        np.asarray(graph.arcs.rule)[:] = self._arcs_ahead.rule
        np.asarray(graph.paused_for)[:] = np.asarray(graph.trail)[:] = 0
        self._front = max(self._front, int(graph.rank[op]))
        return graph._replace(now=self._now, reach=min(self._left, self._front + LOOKS_AHEAD))

    def started(self, op: int, time: int) -> None:
        start = self._network.start(op)
        self.timing.fact[start], self._time[start] = 1, time
        self._now = max(self._now, time)
        self._unheld.pop(op, None)

    def completed(self, op: int, lot: LotRun, work: int) -> None:
        """A lot that the plan does not have is left out of the forecast."""
        self._now = max(self._now, lot.end)
        point = self._network.lot_points[op].get(lot.lot)
        if point is None:
            return
        self.timing.fact[point] = self.timing.fact[point + LOT_END] = 1
        self._time[point], self._time[point + LOT_END] = lot.start, lot.end
        planned = self._network.lot_at(point)
        self._taken[op] += work
        self._planned[op] += planned.work * lot.pieces // max(1, planned.pieces)
        self._reporting[op] = point + LOT_END

    def ended(self, op: int, time: int) -> None:
        end = self._network.end(op)
        self.timing.fact[end], self._time[end] = 1, time
        self._ended += 1

    def _take_over(self, op: int, run: Run) -> None:
        """Its facts and its earliest times, as the schedule has them."""
        plan, timing = self._plan, self.timing
        start, end = self._network.start(op), self._network.end(op)
        timing.not_before[start] = min(run.ahead, plan.earliest(op, plan.soonest(op)))
        timing.fact[start] = run.is_running or run.is_finished
        timing.fact[end] = run.is_finished
        for lot, point in zip(run.lots, self._network.lot_starts(op), strict=True):
            if lot.lot in run.done or run.is_finished:
                timing.fact[point] = timing.fact[point + LOT_END] = 1
            elif timing.pausing[op] and plan.keeps_slots(op):
                timing.not_before[point] = lot.ahead
            elif run.is_running:
                timing.not_before[point] = min(lot.ahead, plan.now)
        if timing.fact[start] and run.has_made_pieces:
            timing.work[start] = 0

    def _retire(self) -> None:
        """Leaves finished work out from here on, so that a forecast takes no longer as it goes."""
        timing, arcs = self.timing, self._arcs_ahead
        starts, is_over = timing.starts, timing.fact[timing.ends] == 1
        is_first = ints(op.position for op in self._network.operations) == 0
        # A max_wait counts from an operation for as long as the next step goes on.
        is_retired = is_over & np.append(is_over[1:] | is_first[1:], True)
        is_anchored = is_retired[timing.owner[arcs.source]]
        anchored = arcs.where(is_anchored)
        soonest = self._time[anchored.source] + anchored.lag
        np.maximum.at(timing.not_before, anchored.target, soonest)
        for op, unheld in self._unheld.items():
            self._unheld[op] = int(soonest[anchored.target == starts[op]].max(initial=unheld))
        self._arcs_ahead = arcs.where(~is_anchored & ~is_retired[timing.owner[arcs.target]])
        timing.given = self._time
        timing.expected = np.where(is_retired, NEVER, self._not_before[starts])
        self._left = int(np.sum(~is_retired))
        budget = _FEWEST_VISITS + _VISITS_EACH * self._left
        self._graph, forecast = timing.graph(self._arcs_ahead, budget=budget)
        self._time, self._ended = forecast.time, 0
        under_way = np.asarray(self._graph.rank)[(timing.fact[starts] == 1) & ~is_retired]
        self._front = int(under_way.max(initial=0))

    def _estimate(self, op: int, done_up_to: int) -> None:
        self.timing.work[self._network.start(op)] = 0
        planned = self._planned[op]
        if planned and not self._network.operations[op].step.has_a_set_pace:
            speed = weighted_speed(self._taken[op], planned, self._full_lots[op], self._weights)
            rest = slice(done_up_to, self._network.end(op))
            self.timing.work[rest] = np.ceil(self._planned_work[rest] * speed)
