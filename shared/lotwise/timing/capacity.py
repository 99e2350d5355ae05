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
from lotwise.kernels.tables import from_rows, joined, selected
from lotwise.plant.clock import windows
from lotwise.plant.model import Resource
from lotwise.timing.arcs import ArcTable, arc_table
from lotwise.timing.network import FIRST_LOT, LOT_END, NEXT_LOT, Arc, Hold, Rule
from lotwise.timing.pushing import DROPPED
from lotwise.timing.settle import Settled, Timing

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
    arcs: ArcTable
    settled: Settled


class HoldTable(NamedTuple):
    resource: Array
    """By its place in a list of them."""
    take: Array
    free: Array
    amount: Array
    rank: Array
    """Orders the holds as planned."""


class Blockages(NamedTuple):
    """Parts of resources that are away or in use at given times, and that nothing can move."""

    resource: Array
    start: Array
    end: Array
    amount: Array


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
    """`amount`, `free`, `past` and `taken` may be changed between fits.

    With `by_lots`, operations share a short crew lot by lot, first come, first served.
    """

    def __init__(self, timing: Timing, resources: Sequence[Resource], holds: HoldTable) -> None:
        plant = timing.network.plant
        self.timing, self.resources = timing, resources
        self.resource, self.take, self.free, self.amount, self.ranks = holds
        self.past = timing.fact
        """For each point, whether what is taken or freed there has been already."""
        self.capacity = ints(map(plant.capacity, self.resources))
        self.is_crew = ints(resource.kind == "pool" for resource in resources)[self.resource] == 1
        """For each hold, like the next."""
        self.is_for_setup = self.is_crew & (self.free != timing.ends[timing.owner[self.take]])
        self.taken = from_rows(Blockages, [])
        """What is in use beside the holds and the absences."""
        absences = (
            (index, absence.start, absence.end, absence.count)
            for index, resource in enumerate(resources)
            for absence in plant.absences(resource)
        )
        self._absences = from_rows(Blockages, absences)

    def fit(
        self,
        arcs: ArcTable,
        settled: Settled | None = None,
        trials: int = _MOST_TRIALS,
        kinds: Collection[str] = _KINDS,
        *,
        by_lots: bool = False,
    ) -> tuple[Settled, list[Overload]]:
        """The settled times, and the overloads of those kinds that the trials did not remove."""
        base = self.timing.not_before
        affordable = min(_MOST_COMPARED, _POINTS_COMPARED // (len(base) + 1))
        compared = 1 if by_lots else max(1, affordable)
        tried: set[_Remedy | None] = set()
        best = _Trial((False, 0), None, base, arcs, settled or self.timing.settle(arcs))
        try:
            while True:
                stuck = []
                for overload, uses in self._overloads(best.settled.time, kinds, by_lots):
                    if trials <= 0:
                        return best.settled, [overload]
                    untried = [remedy for remedy in _remedies(uses) if remedy not in tried]
                    if untried:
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

    def fit_briefly(self, arcs: ArcTable) -> Settled:
        """Within a time limit, where a large plant could take hours. Check what comes of it."""
        timing, trials = self.timing, _MOST_TRIALS
        if timing.network.size > _LARGE_POINTS:
            timing.compile()
            timing.most_visits = _VISITS_WHEN_LARGE * len(timing.clocks)
            trials = _POINTS_TRIED // timing.network.size
        settled, _ = self.fit(arcs, trials=trials)
        return settled

    def overloads(
        self, time: Array, kinds: Collection[str] = _KINDS, *, by_lots: bool = False
    ) -> Iterator[Overload]:
        """The first of each resource that some open work takes part in, earliest first."""
        seen = set[Resource]()
        for overload, _ in self._overloads(time, kinds, by_lots, seen):
            seen.add(overload.resource)
            yield overload

    def are_open(self) -> NDArray[np.bool_]:
        """For each hold. A lot that has begun may yet wait for its operation to be set up again."""
        last_point = np.where(self.is_for_setup, self.take, self.free)
        return np.not_equal(self.past[last_point], 1)

    def _trial(self, remedy: _Remedy, before: _Trial) -> _Trial:
        """Its cost is the delay to all operations, unless it closes a cycle and so does nothing."""
        not_before, arcs = before.not_before.copy(), before.arcs
        if remedy.after == _NO_POINT:
            not_before[remedy.point] = remedy.time
        else:
            arcs = arcs.plus(arc_table([Arc(remedy.after, remedy.point, 0, Rule.CAPACITY)]))
        self.timing.not_before = not_before
        settled = self.timing.settle(arcs)
        is_void = remedy.after != _NO_POINT and settled.arcs.rule[-1] == DROPPED
        delay = int(settled.time[self.timing.ends].sum())
        return _Trial((is_void, delay), remedy, not_before, arcs, settled)

    def _overloads(
        self,
        time: Array,
        kinds: Collection[str],
        by_lots: bool,
        passed_over: Collection[Resource] = (),
    ) -> Iterator[tuple[Overload, list[_Use]]]:
        now = self.timing.now
        is_wanted = ints(resource.kind in kinds for resource in self.resources) == 1
        take = np.where(self.past[self.take], now, np.maximum(time[self.take], now))
        free = time[self.free]
        counts = is_wanted[self.resource] & self.are_open() & (take < free)
        blockages = joined(Blockages, [self._absences, self.taken])
        blockages = selected(blockages, is_wanted[blockages.resource])
        for index, start, end in self._crowded(take, free, np.flatnonzero(counts), blockages):
            if self.resources[index] in passed_over:
                continue
            inside = counts & (self.resource == index) & (take < end) & (free > start)
            holds = np.flatnonzero(inside).tolist()
            uses = [use for hold in holds for use in self._uses(hold, time, start, end, by_lots)]
            uses += _fixed_uses(blockages, index, start, end)
            if excess := _first_excess(uses, int(self.capacity[index])):
                yield Overload(self.resources[index], start, end), excess

    def _crowded(
        self, take: Array, free: Array, holds: Array, blockages: Blockages
    ) -> Iterator[tuple[int, int, int]]:
        """Resource, start and end of each stretch over capacity with work in it that may move.

        It counts in elapsed time, and sweeps all resources at once.
        """
        is_movable = (self.past[self.take[holds]] == 0) | self.is_crew[holds]
        may_move = np.append(is_movable, zeros(len(blockages.resource)))
        resource = np.append(self.resource[holds], blockages.resource)
        amount = np.append(self.amount[holds], blockages.amount)
        since = resource * _LANE + np.append(take[holds], blockages.start)
        until = resource * _LANE + np.append(free[holds], blockages.end)

        edges = np.append(since, until)
        order = np.argsort(edges)
        edges, resource = edges[order], np.tile(resource, 2)[order]
        level = np.cumsum(np.append(amount, -amount)[order])
        movers = np.cumsum(np.append(may_move, -may_move)[order])
        lasts = np.diff(edges, append=0) > 0
        over = np.flatnonzero((level > self.capacity[resource]) & (movers > 0) & lasts)

        resource = resource[over]
        starts, ends = edges[over] - resource * _LANE, edges[over + 1] - resource * _LANE
        for place in np.lexsort((resource, starts)).tolist():
            yield int(resource[place]), int(starts[place]), int(ends[place])

    def _uses(self, hold: int, time: Array, start: int, end: int, by_lots: bool) -> Iterator[_Use]:
        """A running operation has its crew only while it works a lot."""
        take, free, past = int(self.take[hold]), int(self.free[hold]), self.past
        amount, rank, until = int(self.amount[hold]), int(self.ranks[hold]), int(time[free])
        if not self.is_crew[hold]:
            yield _Use(start, end, amount, rank, _NO_POINT if past[take] else take, free, until)
            return
        is_running = bool(past[take])
        is_shared = by_lots and not self.is_for_setup[hold]
        stretches = [(take, free)]
        if is_running or is_shared:
            lots = range(take + FIRST_LOT, free, NEXT_LOT)
            stretches = [(lot, lot + LOT_END) for lot in lots if not past[lot + LOT_END]]
        if is_shared and not is_running and stretches:  # the setup goes with the first lot
            _, first_end = stretches[0]
            stretches[0] = take, first_end
        clocks = self.timing.setup_clocks if self.is_for_setup[hold] else self.timing.clocks
        clock = clocks[self.timing.owner[take]]
        for first, last in stretches:
            since, through = max(start, int(time[first])), min(end, int(time[last]))
            if since >= through:
                continue
            for span in windows(clock, since, through):
                if is_shared:
                    yield _Use(*span, amount, int(time[first]), first, last, int(time[last]))
                else:
                    yield _Use(*span, amount, rank, first, free, until, is_running)


def _fixed_uses(blockages: Blockages, resource: int, start: int, end: int) -> Iterator[_Use]:
    own = selected(blockages, blockages.resource == resource)
    rows = zip(own.start.tolist(), own.end.tolist(), own.amount.tolist(), strict=True)
    for since, until, amount in rows:
        yield _Use(max(since, start), min(until, end), amount, 0, _NO_POINT, _NO_POINT, until)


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
