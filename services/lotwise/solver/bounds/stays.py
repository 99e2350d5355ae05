"""The least time for which lots hold their carriers and places.

An operation that may not starve cannot start until its last lot will be in time, so the lots of
a slower step wait for a quicker one. Those of a quicker step queue before a slower one. How long
that takes depends on the calendars, so it is counted in the working time of one measuring clock.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product
from math import ceil
from typing import NamedTuple

import numpy as np

from lotwise.kernel import Array, ints
from lotwise.plant.clock import Clock, windows, worked
from lotwise.plant.model import Resource
from lotwise.schedule.problem import Problem
from lotwise.solver.bounds.clocks import Floats, worked_by
from lotwise.solver.bounds.demands import Demand, Load, teams_of
from lotwise.solver.bounds.windows import is_steady
from lotwise.timing.network import Hold, work_of
from lotwise.timing.ways import Way

_MEASURES = 2
_ROUNDING = 1e-3
"""Far more than floats lose here. Times are whole seconds, so the rest is rounded up."""


class _Rate(NamedTuple):
    """While a clock works w seconds, the measure works rate * w, less `behind` or plus `ahead`."""

    rate: float
    behind: float
    ahead: float


class _Pace(NamedTuple):
    """An operation in one of its ways, on the measure."""

    time: Floats
    """Of each of its points, from its start."""
    behind: float
    ahead: float
    """Infinite if it may pause."""


def stay_demands(problem: Problem, heads: Sequence[int], horizon: int) -> Iterator[Demand]:
    """For orders that end by the horizon. The clocks that most lots ride on are the measures."""
    network = problem.network
    holds: dict[Resource, list[Hold]] = defaultdict(list)
    for hold in network.holds:
        if hold.resource.kind != "pool" and network.owner[hold.take] not in problem.fixed:
            holds[hold.resource].append(hold)
    ops = sorted({op for held in holds.values() for hold in held for op in _ops_of(problem, hold)})
    clocks, work = {}, Counter[int]()
    for way in (way for op in ops for way in problem.ways[op]):
        clock = _usual_clock(problem, way)
        clocks[id(clock)] = clock
        work[id(clock)] += way.operation.work
    for identity, _ in work.most_common(_MEASURES):
        stays = _Stays(problem, clocks[identity], horizon)
        for resource, held in holds.items():
            loads = [Load(heads[h.take], stays.least(h), h.amount, h.free) for h in held]
            yield from teams_of(problem.plant, resource, loads, stays.measure, stays.spared(held))


def _ops_of(problem: Problem, hold: Hold) -> range:
    owner = problem.network.owner
    return range(owner[hold.take], owner[hold.free] + 1)


def _usual_clock(problem: Problem, way: Way) -> Clock:
    """Without downtime, which stretches one operation of the many that could run there."""
    if way.machines[0] in problem.plant.unlimited:
        return way.clock
    return problem.plant.clock(way.operation.step)


class _Stays:
    def __init__(self, problem: Problem, measure: Clock, horizon: int) -> None:
        self.measure = measure
        self._problem, self._network, self._horizon = problem, problem.network, horizon
        self._rates: dict[int, _Rate] = {}
        self._paces: dict[int, list[_Pace]] = {}
        self._works: dict[int, dict[int, int]] = {}
        self._waits: dict[int, dict[int, int]] = {}
        self._min_waits: dict[int, int] = {}

    def least(self, hold: Hold) -> int:
        lot, ops = self._network.lot_number(hold.take) or 0, _ops_of(self._problem, hold)
        seconds = sum(self._waits_after(op)[lot] for op in ops[:-1])
        if hold.resource.kind == "carrier":
            seconds += sum(self._works_of(op)[lot] for op in ops)
        return seconds

    def spared(self, holds: Sequence[Hold]) -> int:
        """The most that downtime takes off these stays, by slowing an operation down.

        Each stop falls within one operation. It shortens the wait before it for the lots that are
        through, and the wait after it for those to come. The lot that it interrupts has both.
        """
        amounts: dict[int, list[int]] = defaultdict(list)
        for hold in holds:
            for op in _ops_of(self._problem, hold):
                amounts[op].append(hold.amount)
        spared: dict[tuple[str, int], float] = defaultdict(float)
        for op, riding in amounts.items():
            for way in self._problem.ways[op]:
                clock = _usual_clock(self._problem, way)
                if clock is way.clock:
                    continue
                weight = self._rate(clock).rate * (sum(riding) + max(riding))
                for start, end in self._problem.plant.downtime(way.machines[0]):
                    lost = worked(clock, min(end, self._horizon)) - worked(clock, max(start, 0))
                    for machine in way.machines:
                        spared[machine, start] = max(spared[machine, start], weight * lost)
        return ceil(sum(spared.values()))

    def _works_of(self, op: int) -> dict[int, int]:
        """By lot number."""
        if op not in self._works:
            works = [np.diff(pace.time)[1::2] - pace.behind for pace in self._paces_of(op)]
            lots = self._network.lot_points[op]
            self._works[op] = dict(zip(lots, _least_of(works), strict=True))
        return self._works[op]

    def _waits_after(self, op: int) -> dict[int, int]:
        """From each lot's end there to its start on the next step, by lot number."""
        if op not in self._waits:
            network, step = self._network, self._network.operations[op].step
            lots = [lot for lot in network.lot_points[op + 1] if lot in network.lot_points[op]]
            ends = ints(network.lot_points[op][lot] + 1 for lot in lots) - network.start(op)
            starts = ints(network.lot_points[op + 1][lot] for lot in lots) - network.start(op + 1)
            waits_between = _overlapping if step.overlap else _one_after_the_other
            pairs = product(self._paces_of(op), self._paces_of(op + 1))
            waits = _least_of([waits_between(here, ends, there, starts) for here, there in pairs])
            min_wait = self._measured(step.min_wait)
            self._waits[op] = {lot: min_wait + w for lot, w in zip(lots, waits, strict=True)}
        return self._waits[op]

    def _paces_of(self, op: int) -> list[_Pace]:
        if op not in self._paces:
            ways = self._problem.ways[op]
            kinds = {(id(_usual_clock(self._problem, w)), w.operation.lots): w for w in ways}
            self._paces[op] = [self._pace(op, way) for way in kinds.values()]
        return self._paces[op]

    def _pace(self, op: int, way: Way) -> _Pace:
        rate, behind, ahead = self._rate(_usual_clock(self._problem, way))
        time = rate * np.cumsum([0, *work_of(way.operation)[:-1]], dtype=np.float64)
        return _Pace(time, behind, ahead if is_steady(self._problem, op) else np.inf)

    def _rate(self, clock: Clock) -> _Rate:
        if id(clock) not in self._rates:
            own_edges = ints(t for span in windows(clock, 0, self._horizon) for t in span)
            edges = np.union1d(self._edges, own_edges)
            own, measured = worked_by(clock, edges), worked_by(self.measure, edges)
            rate = float(measured[-1] / max(own[-1], 1))
            lead = measured - rate * own
            behind = np.max(np.maximum.accumulate(lead) - lead)
            ahead = np.max(lead - np.minimum.accumulate(lead))
            self._rates[id(clock)] = _Rate(rate, float(behind), float(ahead))
        return self._rates[id(clock)]

    def _measured(self, wait: int) -> int:
        """The least that the measure works in so many elapsed seconds."""
        if wait not in self._min_waits:
            worked_then = worked_by(self.measure, self._edges + wait)
            self._min_waits[wait] = int(np.min(worked_then - worked_by(self.measure, self._edges)))
        return self._min_waits[wait]

    @cached_property
    def _edges(self) -> Array:
        spans = windows(self.measure, 0, self._horizon)
        return ints([0, *(time for span in spans for time in span), self._horizon])


def _overlapping(here: _Pace, ends: Array, there: _Pace, starts: Array) -> Floats:
    """No lot starts there before it ends here, and the lot that is shortest of time sets all."""
    lead = here.time[ends] - there.time[starts]
    for_later = np.maximum.accumulate(lead[::-1])[::-1] - here.behind - there.ahead
    for_earlier = np.maximum.accumulate(lead) - here.ahead - there.behind
    waits: Floats = np.maximum(for_later, for_earlier) - lead
    return waits


def _one_after_the_other(here: _Pace, ends: Array, there: _Pace, starts: Array) -> Floats:
    for_later = np.maximum(0, here.time[-1] - here.time[ends] - here.behind)
    for_earlier = np.maximum(0, there.time[starts] - there.time[starts[0]] - there.behind)
    waits: Floats = for_later + for_earlier
    return waits


def _least_of(by_way: Sequence[Floats]) -> list[int]:
    least = np.maximum(0, np.min(by_way, axis=0))
    seconds: list[int] = np.ceil(least - _ROUNDING).astype(np.int64).tolist()
    return seconds
