"""Tells a simulated floor when to start each operation, by the rescheduler's own rule.

It knows what an MES would have reported, and nothing of the draws. Unlike the rescheduler, it
forecasts only when a machine is free, and leaves absences to the floor.
"""

from statistics import fmean

import numpy as np

from lotwise.holding.pricing import DECIDE
from lotwise.holding.rule import Pricer, reach_at
from lotwise.kernel import ints
from lotwise.plant.lots import lot_work
from lotwise.plant.spans import NEVER
from lotwise.schedule.model import LotRun, Run
from lotwise.simulator.precedences import Precedences
from lotwise.timing.network import Rule
from lotwise.timing.settle import Timing, arc_table
from lotwise.work.estimators import WEIGHTS, weighted_speed
from lotwise.work.hold_rules import HoldRule

_FEWEST_VISITS, _VISITS_EACH = 4000, 60
_LOTS_OFF = 1.5


class Foreman:
    """Made once for a plan. Each floor calls `begin`."""

    def __init__(self, plan: Precedences, rule: HoldRule) -> None:
        self._plan, self._network, self._rule = plan, plan.network, rule
        self._timing = timing = Timing(plan.network, [run.machine for run in plan.runs])
        self._arcs = arcs = arc_table(plan.arcs)
        self._rules = arcs[:, 3]
        if rule == HoldRule.NEVER:
            self._arcs = arcs[self._rules != Rule.MAX_WAIT]
            self._rules = self._arcs[:, 3]
        if rule != HoldRule.ALWAYS:
            timing.yielding = 1 - timing.pausing
        timing.given = ints(plan.times)
        self._released = timing.given.copy()
        for op, run in enumerate(plan.runs):
            self._take_over(op, run)
        self._starts = np.sort(timing.floor[timing.first[:-1]])
        self._planned_work, self._facts = timing.work.copy(), timing.fact.copy()
        self._pricer, self._weights = Pricer(plan.network), WEIGHTS[plan.estimator]
        lots = [lot.work for op in plan.network.operations for lot in op.lots]
        self.far_off = _LOTS_OFF * fmean(lots or [0])
        """A start that is nearer is unlikely to be brought forward by an event."""
        self._full_lots = [
            lot_work(op.step, None, 0, plan.plant.products[op.order.product].lot_size)
            for op in plan.network.operations
        ]

    def compile(self) -> None:
        self._pricer.compile(self._timing)

    def begin(self) -> None:
        timing, count = self._timing, len(self._starts)
        timing.work[:], timing.fact[:] = self._planned_work, self._facts
        graph, forecast = timing.graph(self._arcs, budget=_FEWEST_VISITS + _VISITS_EACH * count)
        pricing = self._pricer.prepared(graph, self._released)
        self._pricing = pricing if self._rule == HoldRule.PRICED else pricing._replace(most=0)
        self._time = forecast.time
        self._now = self._plan.now
        self._forecast_at = -NEVER
        """No event has come since the forecast for this time."""
        self._taken, self._planned = [0] * count, [0] * count
        self._reporting: dict[int, int] = {}
        """The operations that have reported since that forecast, with the end of their last lot."""

    def start_of(self, op: int, time: int) -> int:
        """What a revision would say at that time."""
        if self._forecast_at < time:
            self._forecast(time)
        return int(self._time[self._network.start(op)])

    def follows_a_start(self, op: int) -> bool:
        """Whether there is no point in asking before the step before it has started."""
        operations, runs = self._network.operations, self._plan.runs
        if not operations[op].position or runs[op - 1].ahead >= runs[op].ahead:
            return False
        before = operations[op - 1]
        return any(operations[op].setup < before.setup + lot.work for lot in before.lots[:1])

    def started(self, op: int, time: int) -> None:
        start = self._network.start(op)
        self._timing.fact[start], self._time[start] = 1, time
        self._hear(time)

    def completed(self, op: int, lot: LotRun, work: int) -> None:
        """A lot that the plan does not have is left out of the forecast."""
        self._hear(lot.end)
        if (point := self._network.lot_points[op].get(lot.lot)) is None:
            return
        self._timing.fact[point] = self._timing.fact[point + 1] = 1
        self._time[point], self._time[point + 1] = lot.start, lot.end
        planned = self._network.operations[op].lots[(point - self._network.first[op]) // 2]
        self._taken[op] += work
        self._planned[op] += planned.work * lot.pieces // max(1, planned.pieces)
        self._reporting[op] = point + 1

    def ended(self, op: int) -> None:
        self._timing.fact[self._network.end(op)] = 1

    def _take_over(self, op: int, run: Run) -> None:
        """Its facts and its floors, as the schedule has them."""
        plan, timing = self._plan, self._timing
        start, end = self._network.start(op), self._network.end(op)
        self._released[start : end + 1] += plan.released[op] - run.ahead
        timing.floor[start] = min(run.ahead, plan.earliest(op, plan.soonest(op)))
        timing.fact[start] = run.is_running or run.is_finished
        timing.fact[end] = run.is_finished
        for lot, point in zip(run.lots, self._network.lot_starts(op), strict=True):
            if lot.lot in run.done or run.is_finished:
                timing.fact[point] = timing.fact[point + 1] = 1
            elif timing.pausing[op] and plan.keeps_slots(op):
                timing.floor[point] = lot.ahead
            elif run.is_running:
                timing.floor[point] = min(lot.ahead, plan.now)
        if timing.fact[start] and (run.done or any(lot.booked for lot in run.lots)):
            timing.work[start] = 0

    def _hear(self, time: int) -> None:
        self._now, self._forecast_at = max(self._now, time), -NEVER

    def _forecast(self, time: int) -> None:
        timing, graph = self._timing, self._pricing.graph
        for op, done_up_to in self._reporting.items():
            self._estimate(op, done_up_to)
        self._reporting.clear()
        # What gave way in the last forecast may hold in this one.
        np.asarray(graph.pausing)[:] = timing.pausing | timing.yielding
        np.asarray(graph.arcs.rule)[:] = self._rules
        np.asarray(graph.paused_for)[:] = np.asarray(graph.trail)[:] = 0
        graph = graph._replace(now=self._now, reach=reach_at(self._starts, max(time, self._now)))
        DECIDE(self._pricing._replace(graph=graph, horizon=time))
        self._forecast_at = time

    def _estimate(self, op: int, done_up_to: int) -> None:
        self._timing.work[self._network.start(op)] = 0
        if self._planned[op]:
            sums, rest = (
                (self._taken[op], self._planned[op]),
                slice(done_up_to, self._network.end(op)),
            )
            speed = weighted_speed(*sums, self._full_lots[op], self._weights)
            self._timing.work[rest] = np.ceil(self._planned_work[rest] * speed)
