"""Counts settled times against the capacities, and mends a few overloads by trial.

Chains know nothing of absences, or of crews that are shared between shifts. At the first overload
one holder waits for another. Several such waits are tried, since a poor one can stall the plant
for days. Each trial settles the whole plant, so a revision can afford only some.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotwise.kernels.arrays import Array, ints, zeros
from lotwise.plant.clock import windows
from lotwise.plant.model import Resource
from lotwise.timing.network import Arc, Hold, Rule
from lotwise.timing.pushing import DROPPED
from lotwise.timing.settle import Settled, Timing, arc_table

_MOST_TRIALS = 2400
_KINDS = ("machine", "pool", "carrier", "storage")
_MOST_COMPARED, _POINTS_COMPARED = 6, 30_000
"""Each trial settles the whole plant, so a large one takes the likeliest wait untried."""
_LARGE_POINTS, _POINTS_TRIED = 50_000, 2_000_000
_VISITS_WHEN_LARGE = 40  # for each operation
_LANE = 1 << 48  # keeps resources apart on one sorted axis
_NO_POINT = -1


class Overload(NamedTuple):
    resource: Resource
    start: int
    end: int


class _Use(NamedTuple):
    start: int
    end: int
    amount: int
    rank: int
    movable: int  # the point that may be delayed
    free: int  # the point at which it is freed
    until: int
    is_running: bool = False


class _Remedy(NamedTuple):
    """A point waits until after another, or else until a time."""

    point: int
    after: int
    time: int


class _Trial(NamedTuple):
    cost: tuple[bool, int]
    remedy: _Remedy | None
    not_before: Array
    arcs: Array
    settled: Settled


class HoldTable(NamedTuple):
    resource: Array
    """By its place in a list of them."""
    take: Array
    free: Array
    amount: Array
    rank: Array
    """Orders the holds as planned."""


def capacities_of(timing: Timing, holds: Sequence[Hold], ranks: Iterable[int]) -> "Capacities":
    resources = list(dict.fromkeys(hold.resource for hold in holds))
    number = {resource: index for index, resource in enumerate(resources)}
    table = HoldTable(
        resource=ints(number[hold.resource] for hold in holds),
        take=ints(hold.take for hold in holds),
        free=ints(hold.free for hold in holds),
        amount=ints(hold.amount for hold in holds),
        rank=ints(ranks),
    )
    return Capacities(timing, resources, table)


class Capacities:
    """`amount`, `free`, `past`, `taken` and `by_lots` may be changed between fits."""

    def __init__(self, timing: Timing, resources: Sequence[Resource], holds: HoldTable) -> None:
        plant = timing.network.plant
        self.timing, self.resources = timing, resources
        self.resource, self.take, self.free, self.amount, self.ranks = holds
        self.past = timing.fact
        """For each point, whether what is taken or freed there has been already."""
        self.capacity = ints(map(plant.capacity, self.resources))
        is_crew = ints(resource.kind == "pool" for resource in resources)[self.resource] == 1
        self.is_for_setup = is_crew & (self.free + 1 != timing.first[timing.owner[self.take] + 1])
        self.taken = zeros(0).reshape(-1, 4)
        """Resource, start, end and amount of what is in use beside the holds and the absences."""
        self.by_lots = False
        """Operations share a short crew lot by lot, first come, first served."""
        self._absences = ints(
            value
            for index, resource in enumerate(self.resources)
            for absence in plant.absences(resource)
            for value in (index, absence.start, absence.end, absence.count)
        ).reshape(-1, 4)

    def fit(
        self,
        arcs: Array,
        settled: Settled | None = None,
        trials: int = _MOST_TRIALS,
        kinds: Collection[str] = _KINDS,
    ) -> tuple[Settled, list[Overload]]:
        """The settled times, and the overloads of those kinds that the trials did not remove."""
        base, tried = self.timing.not_before, set[_Remedy | None]()
        compared = max(1, min(_MOST_COMPARED, _POINTS_COMPARED // (len(base) + 1)))
        compared = 1 if self.by_lots else compared
        best = _Trial((False, 0), None, base, arcs, settled or self.timing.settle(arcs))
        try:
            while True:
                stuck = []
                for overload, uses in self._overloads(best.settled.time, kinds):
                    if trials <= 0:
                        return best.settled, [overload]
                    if untried := [remedy for remedy in _remedies(uses) if remedy not in tried]:
                        break
                    stuck.append(overload)
                else:
                    return best.settled, stuck
                chosen = untried[: min(compared, trials)]
                best = min((self._trial(remedy, best) for remedy in chosen), key=lambda t: t.cost)
                trials -= len(chosen)
                tried.add(best.remedy)
        finally:
            self.timing.not_before = base

    def fit_briefly(self, arcs: Array) -> Settled:
        """Within a time limit, where a large plant could take hours. Check what comes of it."""
        timing, trials = self.timing, _MOST_TRIALS
        if timing.network.size > _LARGE_POINTS:
            timing.compile()
            timing.most_visits = _VISITS_WHEN_LARGE * len(timing.clocks)
            trials = _POINTS_TRIED // timing.network.size
        return self.fit(arcs, trials=trials)[0]

    def overloads(self, time: Array, kinds: Collection[str] = _KINDS) -> Iterator[Overload]:
        """The first of each resource that some open work takes part in, earliest first."""
        seen = set[Resource]()
        for overload, _ in self._overloads(time, kinds, seen):
            seen.add(overload.resource)
            yield overload

    def are_open(self) -> NDArray[np.bool_]:
        """For each hold. A lot that has begun may yet wait for its operation to be set up again."""
        is_over: NDArray[np.bool_] = (
            self.past[np.where(self.is_for_setup, self.take, self.free)] == 1
        )
        return ~is_over

    def _trial(self, remedy: _Remedy, before: _Trial) -> _Trial:
        """Its cost is the delay to all operations, unless it closes a cycle and so does nothing."""
        not_before, arcs = before.not_before.copy(), before.arcs
        if remedy.after == _NO_POINT:
            not_before[remedy.point] = remedy.time
        else:
            arcs = np.vstack([arcs, arc_table([Arc(remedy.after, remedy.point, 0, Rule.CAPACITY)])])
        self.timing.not_before = not_before
        settled = self.timing.settle(arcs)
        is_void = remedy.after != _NO_POINT and settled.arcs[-1, 3] == DROPPED
        delay = int(settled.time[self.timing.first[1:] - 1].sum())
        return _Trial((is_void, delay), remedy, not_before, arcs, settled)

    def _overloads(
        self, time: Array, kinds: Collection[str], passed_over: Collection[Resource] = ()
    ) -> Iterator[tuple[Overload, list[_Use]]]:
        is_wanted = ints(resource.kind in kinds for resource in self.resources) == 1
        take = np.where(self.past[self.take], self.timing.now, time[self.take])
        take, free = np.maximum(take, self.timing.now), time[self.free]
        counts = is_wanted[self.resource] & self.are_open() & (take < free)
        absences = np.vstack([self._absences, self.taken])
        absences = absences[is_wanted[absences[:, 0]]]
        for index, start, end in self._crowded(take, free, np.flatnonzero(counts), absences):
            if self.resources[index] in passed_over:
                continue
            inside = counts & (self.resource == index) & (take < end) & (free > start)
            holds = np.flatnonzero(inside).tolist()
            uses = [use for hold in holds for use in self._uses(hold, time, start, end)]
            uses += [
                _Use(max(a, start), min(b, end), count, 0, _NO_POINT, _NO_POINT, b)
                for pool, a, b, count in absences.tolist()
                if pool == index
            ]
            if excess := _first_excess(uses, int(self.capacity[index])):
                yield Overload(self.resources[index], start, end), excess

    def _crowded(
        self, take: Array, free: Array, holds: Array, absences: Array
    ) -> Iterator[tuple[int, int, int]]:
        """Stretches over capacity in elapsed time, with work in them that may move."""
        pool, since, until, count = absences.T
        resource, point = self.resource[holds], self.take[holds]
        is_crew = ints(each.kind == "pool" for each in self.resources)[resource]
        may_move = np.append((1 - self.past[point]) | is_crew, 0 * count)
        lane = np.append(resource, pool) * _LANE
        amount = np.append(self.amount[holds], count)
        at = np.append(lane + np.append(take[holds], since), lane + np.append(free[holds], until))
        order = np.argsort(at)
        at, index = at[order], np.tile(lane // _LANE, 2)[order]
        level, movers = (np.cumsum(np.append(x, -x)[order]) for x in (amount, may_move))
        over = (level > self.capacity[index]) & (movers > 0) & (np.diff(at, append=0) > 0)
        places = np.flatnonzero(over)
        starts, ends = (at[places + step] - index[places] * _LANE for step in (0, 1))
        for place in np.lexsort((index[places], starts)).tolist():
            yield int(index[places[place]]), int(starts[place]), int(ends[place])

    def _uses(self, hold: int, time: Array, start: int, end: int) -> Iterator[_Use]:
        """A running operation has its crew only while it works a lot."""
        take, free, past = int(self.take[hold]), int(self.free[hold]), self.past
        amount, rank, until = int(self.amount[hold]), int(self.ranks[hold]), int(time[free])
        if self.resources[self.resource[hold]].kind != "pool":
            yield _Use(start, end, amount, rank, _NO_POINT if past[take] else take, free, until)
            return
        pieces, is_running = [(take, free)], bool(past[take])
        is_shared = self.by_lots and not self.is_for_setup[hold]
        if is_running or is_shared:
            pieces = [(lot, lot + 1) for lot in range(take + 1, free, 2) if not past[lot + 1]]
        if is_shared and not is_running:  # the setup goes with the first lot
            pieces[:1] = [(take, last) for _, last in pieces[:1]]
        clocks = self.timing.setup_clocks if self.is_for_setup[hold] else self.timing.clocks
        clock = clocks[self.timing.owner[take]]
        for first, last in pieces:
            since, through = max(start, int(time[first])), min(end, int(time[last]))
            for span in windows(clock, since, through) if since < through else ():
                if is_shared:
                    yield _Use(*span, amount, int(time[first]), first, last, int(time[last]))
                else:
                    yield _Use(*span, amount, rank, first, free, until, is_running)


def _first_excess(uses: Sequence[_Use], capacity: int) -> list[_Use] | None:
    """The uses at the first moment over capacity at which one of them can move."""
    for moment in sorted({use.start for use in uses}):
        active = [use for use in uses if use.start <= moment < use.end and use.amount]
        can_move = any(use.movable != _NO_POINT for use in active)
        if can_move and sum(use.amount for use in active) > capacity:
            return active
    return None


def _remedies(uses: Sequence[_Use]) -> list[_Remedy]:
    """The likeliest first: waits for what ends soonest, by what was planned last.

    Running work pauses between its lots only if nothing else can give way.
    """
    movers = [use for use in uses if use.movable != _NO_POINT]
    movers = [use for use in movers if not use.is_running] or movers
    movers.sort(key=lambda use: (-use.rank, -use.movable))
    return list(
        dict.fromkeys(
            _Remedy(mover.movable, blocker.free, blocker.until if blocker.free == _NO_POINT else 0)
            for blocker in sorted(uses, key=lambda use: (use.until, use.free))
            for mover in movers
            if blocker is not mover
        )
    )
