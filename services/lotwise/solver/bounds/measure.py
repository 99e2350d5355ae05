"""The least that lots work and wait, in the working time of one measuring clock.

An operation that may not starve cannot start until its last lot will be in time, so the lots of
a slower step wait for a quicker one. Those of a quicker step queue before a slower one. In
elapsed time that depends on when they run, but on a clock that is like theirs it hardly does.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from lotwise.kernels.arrays import Array, ints
from lotwise.plant.clock import Clock, windows
from lotwise.requests.problem import Problem
from lotwise.solver.bounds.clocks import Floats, worked_by
from lotwise.solver.bounds.windows import is_steady
from lotwise.timing.network import FIRST_LOT, LOT_END, NEXT_LOT
from lotwise.timing.ways import Way, least_offsets

_ROUNDING = 1e-3
"""Far more than floats lose here. Times are whole seconds, so the rest is rounded up."""


class Rate(NamedTuple):
    """While a clock works w seconds, the measure works rate * w, less `behind` or plus `ahead`."""

    rate: float
    behind: float
    ahead: float
    covers: bool
    """Whether the clock works whenever the measure does."""


class _Pace(NamedTuple):
    """An operation in one of its ways, on the measure."""

    time: Floats
    """Of each of its points, from its start."""
    behind: float
    ahead: float
    """Infinite if it may pause."""


def usual_clock(problem: Problem, way: Way) -> Clock:
    """Without downtime, which stretches one operation of the many that could run there."""
    if way.machines[0] in problem.plant.unlimited:
        return way.lot_clock
    return problem.plant.lot_clock(way.operation.step)


def busiest_clocks(problem: Problem, ops: Iterable[int]) -> list[Clock]:
    """Those that these operations usually have, with the one that has most work first."""
    clocks, work = {}, Counter[int]()
    for way in (way for op in ops for way in problem.ways[op]):
        clock = usual_clock(problem, way)
        clocks[id(clock)] = clock
        work[id(clock)] += way.operation.work
    return [clocks[identity] for identity, _ in work.most_common()]


class Measure:
    """For operations that end by the horizon, and work the hours that `hours_of` gives a way."""

    def __init__(
        self, problem: Problem, clock: Clock, horizon: int, hours_of: Callable[[Way], Clock]
    ) -> None:
        self.clock, self.horizon = clock, horizon
        self._problem, self._network, self._hours_of = problem, problem.network, hours_of
        self._edges = self._edges_of(clock)
        self._rates: dict[int, Rate] = {}
        self._paces: dict[int, list[_Pace]] = {}
        self._works: dict[int, dict[int, int]] = {}
        self._waits: dict[int, dict[int, int]] = {}
        self._min_waits: dict[int, int] = {}

    def setup(self, op: int) -> int:
        [setup] = _least_of([pace.time[[FIRST_LOT]] - pace.behind for pace in self._paces_of(op)])
        return setup

    def length(self, op: int) -> int:
        """From the start of its first lot to its end."""
        paces = self._paces_of(op)
        [length] = _least_of([p.time[-1:] - p.time[FIRST_LOT] - p.behind for p in paces])
        return length

    def has_one_length(self, op: int) -> bool:
        pace, *others = self._paces_of(op)
        return not (others or pace.behind or pace.ahead)

    def works(self, op: int) -> dict[int, int]:
        """By lot number."""
        if op not in self._works:
            paces = self._paces_of(op)
            works = [np.diff(pace.time)[FIRST_LOT::NEXT_LOT] - pace.behind for pace in paces]
            lots = self._network.lot_points[op]
            self._works[op] = dict(zip(lots, _least_of(works), strict=True))
        return self._works[op]

    def waits_after(self, op: int) -> dict[int, int]:
        """From each lot's end there to its start on the next step, by lot number."""
        if op not in self._waits:
            network, step = self._network, self._network.operations[op].step
            lots = [lot for lot in network.lot_points[op + 1] if lot in network.lot_points[op]]
            ends = ints(network.lot_points[op][lot] for lot in lots) + LOT_END - network.start(op)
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
            kinds = {(id(self._hours_of(w)), w.step.is_fired, w.operation.lots): w for w in ways}
            self._paces[op] = [self._pace(op, way) for way in kinds.values()]
        return self._paces[op]

    def _pace(self, op: int, way: Way) -> _Pace:
        rate, behind, ahead, _ = self.rate(self._hours_of(way))
        time = rate * np.array(least_offsets(way), np.float64)
        return _Pace(time, behind, ahead if is_steady(self._problem, op) else np.inf)

    def rate(self, clock: Clock) -> Rate:
        if id(clock) not in self._rates:
            edges = np.union1d(self._edges, self._edges_of(clock))
            own, measured = worked_by(clock, edges), worked_by(self.clock, edges)
            rate = float(measured[-1] / max(own[-1], 1))
            lead = measured - rate * own
            behind = np.max(np.maximum.accumulate(lead) - lead)
            ahead = np.max(lead - np.minimum.accumulate(lead))
            covers = bool(np.all(np.diff(own) >= np.diff(measured)))
            self._rates[id(clock)] = Rate(rate, float(behind), float(ahead), covers)
        return self._rates[id(clock)]

    def _measured(self, wait: int) -> int:
        """The least that the measure works in so many elapsed seconds."""
        if wait not in self._min_waits:
            worked_then = worked_by(self.clock, self._edges + wait)
            self._min_waits[wait] = int(np.min(worked_then - worked_by(self.clock, self._edges)))
        return self._min_waits[wait]

    def _edges_of(self, clock: Clock) -> Array:
        spans = windows(clock, 0, self.horizon)
        return ints([0, *(time for span in spans for time in span), self.horizon])


def _overlapping(here: _Pace, ends: Array, there: _Pace, starts: Array) -> Floats:
    """No lot starts there before it ends here, and the lot that is shortest of time sets all."""
    lead = here.time[ends] - there.time[starts]
    for_later = np.maximum.accumulate(lead[::-1])[::-1] - here.behind - there.ahead
    for_earlier = np.maximum.accumulate(lead) - here.ahead - there.behind
    waits: Floats = np.maximum(for_later, for_earlier) - lead
    return waits


def _one_after_the_other(here: _Pace, ends: Array, there: _Pace, starts: Array) -> Floats:
    for_later = np.maximum(0, here.time[-1] - here.time[ends] - here.behind)
    for_earlier = np.maximum(0, there.time[starts] - there.time[starts[:1]] - there.behind)
    waits: Floats = for_later + for_earlier
    return waits


def _least_of(by_way: Sequence[Floats]) -> list[int]:
    least = np.maximum(0, np.min(by_way, axis=0))
    seconds: list[int] = np.ceil(least - _ROUNDING).astype(np.int64).tolist()
    return seconds
