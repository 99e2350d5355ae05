"""Keeps the capacities that chains alone cannot.

Chains know nothing of absences, of work done out of turn, or of lots that need more than was
planned. So the settled times are counted against each capacity. At the first overload one holder
waits for another. A few such waits are tried, since a poor one can stall the plant for days.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lotwise.kernel import Array, ints
from lotwise.plant.clock import windows
from lotwise.plant.model import Resource
from lotwise.timing.network import Arc, Hold, Rule
from lotwise.timing.settle import DROPPED, Settled, Timing, arc_table

_MOST_REMEDIES = 400
_MOST_COMPARED, _POINTS_COMPARED = 6, 30_000
"""Each trial settles the whole plant, so a large one takes the likeliest wait untried."""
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


class _Remedy(NamedTuple):
    """A point waits until after another, or else until a time."""

    point: int
    after: int
    time: int


class Capacities:
    """`ranks` orders the holds as planned. `amount` may be changed between fits."""

    def __init__(self, timing: Timing, holds: Sequence[Hold], ranks: Sequence[int]) -> None:
        plant = timing.network.plant
        self.timing, self.ranks = timing, ranks
        self.resources = list(dict.fromkeys(hold.resource for hold in holds))
        number = {resource: index for index, resource in enumerate(self.resources)}
        self.resource = ints(number[hold.resource] for hold in holds)
        self.take, self.free = ints(hold.take for hold in holds), ints(hold.free for hold in holds)
        self.amount = ints(hold.amount for hold in holds)
        self._capacity = ints(map(plant.capacity, self.resources))
        self._absences = ints(
            value
            for index, resource in enumerate(self.resources)
            for absence in plant.absences(resource)
            for value in (index, absence.start, absence.end, absence.count)
        ).reshape(-1, 4)

    def fit(self, arcs: Array) -> tuple[Settled, list[Overload]]:
        """The settled times, and the overloads that no delay could remove."""
        base, tried = self.timing.floor, set[_Remedy]()
        compared = max(1, min(_MOST_COMPARED, _POINTS_COMPARED // (len(base) + 1)))
        settled = self.timing.settle(arcs)
        try:
            while True:
                stuck = []
                for overload, uses in self._overloads(settled.time):
                    untried = [remedy for remedy in _remedies(uses) if remedy not in tried]
                    if untried and len(tried) < _MOST_REMEDIES:
                        break
                    stuck.append(overload)
                else:
                    return settled, stuck
                floor = self.timing.floor
                trials = [self._trial(remedy, floor, arcs) for remedy in untried[:compared]]
                _, remedy, self.timing.floor, arcs, settled = min(
                    trials, key=lambda trial: trial[0]
                )
                tried.add(remedy)
        finally:
            self.timing.floor = base

    def _trial(
        self, remedy: _Remedy, floor: Array, arcs: Array
    ) -> tuple[tuple[bool, int], _Remedy, Array, Array, Settled]:
        """Its cost is the delay to all operations, unless it closes a cycle and so does nothing."""
        floor = self.timing.floor = floor.copy()
        if remedy.after == _NO_POINT:
            floor[remedy.point] = remedy.time
        else:
            arcs = np.vstack([arcs, arc_table([Arc(remedy.after, remedy.point, 0, Rule.CAPACITY)])])
        settled = self.timing.settle(arcs)
        is_void = remedy.after != _NO_POINT and settled.arcs[-1, 3] == DROPPED
        return (
            (is_void, int(settled.time[self.timing.first[1:] - 1].sum())),
            remedy,
            floor,
            arcs,
            settled,
        )

    def _overloads(self, time: Array) -> Iterator[tuple[Overload, list[_Use]]]:
        for index, start, end in self._crowded(time):
            inside = (self.resource == index) & (time[self.take] < end) & (time[self.free] > start)
            holds = np.flatnonzero(inside).tolist()
            absent = [
                _Use(max(a, start), min(b, end), count, 0, _NO_POINT, _NO_POINT, b)
                for pool, a, b, count in self._absences.tolist()
                if pool == index
            ]
            # What has not begun gives way first. Only then does running work pause between lots.
            for split in (False, True):
                uses = [use for hold in holds for use in self._uses(hold, time, start, end, split)]
                if excess := _first_excess([*uses, *absent], int(self._capacity[index])):
                    yield Overload(self.resources[index], start, end), excess
                    break

    def _crowded(self, time: Array) -> list[tuple[int, int, int]]:
        """Stretches over capacity in elapsed time, with some hold still open, earliest first."""
        is_open = 1 - self.timing.fact[self.free]
        take, free = time[self.take], time[self.free]
        keep = (take < free) & (free > take[is_open == 1].min(initial=_LANE))
        pool, since, until, count = self._absences.T
        lane = np.concatenate([self.resource[keep], pool]) * _LANE
        amount = np.concatenate([self.amount[keep], count])
        opened = np.concatenate([is_open[keep], 0 * count])
        at = np.concatenate(
            [lane + np.append(take[keep], since), lane + np.append(free[keep], until)]
        )
        order = np.argsort(at)
        at, index = at[order], np.tile(lane // _LANE, 2)[order]
        level, open_holds = (np.cumsum(np.append(x, -x)[order]) for x in (amount, opened))
        over = (level > self._capacity[index]) & (open_holds > 0) & (np.diff(at, append=0) > 0)
        found = [
            (int(index[i]), int(at[i] - index[i] * _LANE), int(at[i + 1] - index[i] * _LANE))
            for i in np.flatnonzero(over)
        ]
        return sorted(found, key=lambda stretch: (stretch[1], stretch[0]))

    def _uses(self, hold: int, time: Array, start: int, end: int, split: bool) -> Iterator[_Use]:
        take, free, fact = int(self.take[hold]), int(self.free[hold]), self.timing.fact
        kind = self.resources[self.resource[hold]].kind
        pieces = [(take, free)]
        if split and fact[take] and kind in ("machine", "pool"):
            pieces = [(lot, lot + 1) for lot in range(take + 1, free, 2)]
        amount, clock = int(self.amount[hold]), self.timing.clocks[self.timing.owner[take]]
        for first, last in pieces:
            a, b = max(start, int(time[first])), min(end, int(time[last]))
            movable = _NO_POINT if fact[first] else first
            for span in windows(clock, a, b) if kind == "pool" else [(a, b)]:
                yield _Use(*span, amount, self.ranks[hold], movable, free, int(time[free]))


def _first_excess(uses: Sequence[_Use], capacity: int) -> list[_Use] | None:
    """The uses at the first moment over capacity at which one of them can move."""
    for moment in sorted({use.start for use in uses}):
        active = [use for use in uses if use.start <= moment < use.end and use.amount]
        can_move = any(use.movable != _NO_POINT for use in active)
        if can_move and sum(use.amount for use in active) > capacity:
            return active
    return None


def _remedies(uses: Sequence[_Use]) -> list[_Remedy]:
    """The likeliest first: waits for what ends soonest, by what was planned last."""
    movers = sorted(
        (u for u in uses if u.movable != _NO_POINT), key=lambda u: (-u.rank, -u.movable)
    )
    return list(
        dict.fromkeys(
            _Remedy(mover.movable, blocker.free, blocker.until if blocker.free == _NO_POINT else 0)
            for blocker in sorted(uses, key=lambda use: (use.until, use.free))
            for mover in movers
            if blocker is not mover
        )
    )
