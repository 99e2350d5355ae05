"""The loads of one chamber in one revision.

A released load keeps its lots and its turn, and waits for its last lot. Once one of its lots is
reported, the others are taken to be in that firing if they can have been. A lot that has lost its
load, or never had one, gets its turn from the settled times: with the next load if that has room,
or else in one of its own. An order of turns that follows those times closes no cycle.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from lotwise.floor.cargo import Cargo, ChamberWork, SightedFiring, firings_in
from lotwise.kernels.arrays import Array
from lotwise.plant.chambers import Program
from lotwise.timing.loads import load_arcs
from lotwise.timing.network import LOT_END, Arc, Rule
from lotwise.timing.settle import Timing


@dataclass
class OpenLoad:
    lots: list[Cargo]
    turn: int = 0
    is_extra: bool = False
    """The release does not have it."""
    firing: SightedFiring | None = None
    """If it is reported to have begun."""

    @property
    def points(self) -> list[int]:
        return [lot.point for lot in self.lots]

    @property
    def program(self) -> Program:
        return self.lots[0].program


class ChamberLoads:
    """It keeps the `not_before` of its lots in step with its loads."""

    def __init__(self, timing: Timing, work: ChamberWork, holds: int, used_until: int) -> None:
        """`used_until` is the chamber's last report from an order that the plant has dropped."""
        self._timing, self._cargo, self._holds = timing, work.cargo, holds
        self._free = max([used_until, *(sighting.end for sighting in work.sightings)])
        news = (sighting.end for sighting in work.sightings if not sighting.was_known)
        self._last_news = max([used_until, *news])
        self._firings = list(_credible(firings_in(work.sightings), timing.now))
        self._own_not_before: dict[int, dict[int, int]] = {}
        """For each lot that is taken to be in a firing, the `not_before` that this has replaced."""
        self._stale: set[int] = set()
        """The lots that have been waited for too long to be in a firing of the past."""
        self.begun: list[OpenLoad] = []
        self.ahead: list[OpenLoad] = []
        self._adrift: list[Cargo] = []
        """The lots that are yet to get a turn."""
        self._is_verified = False
        self._fill()

    def arcs(self) -> Iterator[Arc]:
        """A load that has begun holds up others only once its lots are known to be in it."""
        yield from load_arcs([load.points for load in self.ahead])
        if not self._is_verified or not self.ahead:
            return
        for begun in self.begun:
            first, following = begun.points[0], self.ahead[0].points[0]
            if begun.firing and begun.firing.is_over:
                yield Arc(first, following, begun.program.cycle, Rule.LOAD)
            else:
                yield Arc(first + LOT_END, following, 0, Rule.LOAD)

    def fits(self, time: Array) -> bool:
        are_aboard = all(not _missing(load, time) for load in self.begun)
        are_kept = all(time[arc.target] >= time[arc.source] + arc.lag for arc in self.arcs())
        return are_aboard and are_kept and not self._adrift

    def regroup(self, time: Array, may_wait: bool) -> bool:
        """Follows settled times. Returns whether they must be settled again.

        If an extra load `may_wait` for the next one, that can close a new cycle.
        """
        self._is_verified = True
        if self.fits(time):
            return False
        for load in self.begun:
            self._stale.update(self._put_off(load))
        for load in self.begun:
            if load.firing and _is_disproved(load.firing, time):
                self._firings.remove(load.firing)
                self._fill()
                return True
        for load in self.begun:
            missing = _missing(load, time)
            load.lots = [lot for lot in load.lots if lot not in missing]
            self._put_ashore(missing)
            self._adrift += missing
        self.begun = [load for load in self.begun if load.lots]
        tried = [load.points for load in self.ahead]
        pieces = [*self._split(time), *self._gather(time)]
        pieces.sort(key=lambda load: (time[load.points[0]], load.turn, load.is_extra, load.points))
        self.ahead, self._adrift = self._topped_up(pieces, time), []
        if may_wait:
            self.ahead = self._joined(self.ahead, time)
        if [load.points for load in self.ahead] == tried:
            self._swap_tied_loads(time)
        return True

    def _swap_tied_loads(self, time: Array) -> None:
        """Two loads in turn start together only where the first has to wait for the second."""
        for place, (first, second) in enumerate(pairwise(self.ahead)):
            if first.program.cycle and time[first.points[0]] == time[second.points[0]]:
                self.ahead[place : place + 2] = second, first
                return

    def _put_off(self, load: OpenLoad) -> Iterator[int]:
        not_before, now = self._timing.not_before, self._timing.now
        if load.firing and load.firing.start < now:
            yield from (point for point in load.points if not_before[point] >= now)

    def _fill(self) -> None:
        self._put_ashore(self._cargo)
        self._is_verified = False
        self.begun, self.ahead, self._adrift = [], [], []
        waiting = self._cargo
        for firing in reversed(self._firings):
            waiting = self._board(firing, waiting)
        by_turn: dict[int, list[Cargo]] = defaultdict(list)
        for lot in waiting:
            by_turn[lot.turn].append(lot)
        for turn, lots in sorted(by_turn.items()):
            kept, left = _packed(lots, self._holds)
            if kept:
                self.ahead.append(OpenLoad(kept, turn))
            self._adrift += left

    def _board(self, firing: SightedFiring, waiting: list[Cargo]) -> list[Cargo]:
        """Returns the lots that have nothing to do with that firing."""
        turns, started = firing.turns, firing.started
        certain = [lot._replace(is_loose=False) for lot in waiting if lot.point in started]
        likely = [lot for lot in waiting if lot.turn in turns and lot.point not in started]
        if not certain and not likely:
            return waiting
        room = self._holds - sum(sighting.space for sighting in firing.sightings)
        lots = [*certain, *likely]
        lots = [lot._replace(is_loose=True) if lot.point in self._stale else lot for lot in lots]
        aboard, left = _packed(lots, room, firing.program)
        adrift = [lot for lot in left if lot.turn in turns]
        self._adrift += adrift
        if aboard:
            self.begun.insert(0, OpenLoad(aboard, firing=firing))
            self._put_aboard(aboard, firing.start)
        placed = {lot.point for lot in (*aboard, *adrift)}
        return [lot for lot in waiting if lot.point not in placed]

    def _put_aboard(self, lots: Sequence[Cargo], start: int) -> None:
        not_before, network = self._timing.not_before, self._timing.network
        for lot in lots:
            own = {lot.point: int(not_before[lot.point])}
            self._own_not_before[lot.point] = own
            not_before[lot.point] = start
            op_start, release = network.start(lot.op), network.operations[lot.op].order.release
            if not_before[op_start] > max(start, release):
                own[op_start] = int(not_before[op_start])
                not_before[op_start] = max(start, release)

    def _put_ashore(self, lots: Iterable[Cargo]) -> None:
        not_before = self._timing.not_before
        for lot in lots:
            for point, own in self._own_not_before.pop(lot.point, {}).items():
                not_before[point] = max(not_before[point], own)
            # The plan may have taken it to be in a firing that was reported by then.
            free = max(self._last_news, min(self._free, lot.released_start))
            not_before[lot.point] = max(not_before[lot.point], free)

    def _split(self, time: Array) -> Iterator[OpenLoad]:
        """A load falls apart where to keep it would have closed a cycle."""
        for load in self.ahead:
            together: dict[int, list[Cargo]] = defaultdict(list)
            for lot in load.lots:
                together[time[lot.point]].append(lot)
            for index, (_, lots) in enumerate(sorted(together.items())):
                yield OpenLoad(lots, load.turn, load.is_extra or index > 0)

    def _gather(self, time: Array) -> Iterator[OpenLoad]:
        together: dict[tuple[int, int], list[Cargo]] = defaultdict(list)
        for lot in sorted(self._adrift):
            together[lot.turn, time[lot.point]].append(lot._replace(is_loose=False))
        for (turn, _), lots in together.items():
            while lots:
                kept, lots = _packed(lots, self._holds)
                yield OpenLoad(kept, turn, is_extra=True)

    def _topped_up(self, loads: Sequence[OpenLoad], time: Array) -> list[OpenLoad]:
        """Extra lots that are there when a load starts go into it, as far as it has room."""
        topped = list(loads[:1])
        for extra in loads[1:]:
            load = topped[-1]
            if extra.is_extra and time[extra.points[0]] == time[load.points[0]]:
                kept, extra.lots = _packed([*load.lots, *extra.lots], self._holds)
                load.lots = sorted(kept)
            if extra.lots:
                topped.append(extra)
        return topped

    def _joined(self, loads: Sequence[OpenLoad], time: Array) -> list[OpenLoad]:
        """An extra load goes with the next one rather than hold it up."""
        joined = list(loads[:1])
        for load in loads[1:]:
            extra = joined[-1]
            is_in_the_way = time[extra.points[0]] + extra.program.cycle > time[load.points[0]]
            _, left = _packed([*extra.lots, *load.lots], self._holds)
            if extra.is_extra and is_in_the_way and not left:
                load.lots = sorted([*joined.pop().lots, *load.lots])
            joined.append(load)
        return joined


def _credible(firings: Sequence[SightedFiring], now: int) -> Iterator[SightedFiring]:
    """Those that can still have lots in them, given that the next one has begun."""
    for firing, following in pairwise(firings):
        if firing.start + firing.program.cycle <= max(now, following.start):
            yield firing
    yield from firings[-1:]


def _is_disproved(firing: SightedFiring, time: Array) -> bool:
    """All that is reported of it is a start, and no lot can have started then and gone on."""
    return not firing.is_over and all(time[point] != firing.start for point in firing.started)


def _missing(load: OpenLoad, time: Array) -> list[Cargo]:
    """The lots that cannot have been in its firing."""
    return [lot for lot in load.lots if load.firing and time[lot.point] != load.firing.start]


def _packed(
    lots: Iterable[Cargo], room: int, program: Program | None = None
) -> tuple[list[Cargo], list[Cargo]]:
    """Those that go into one load, and the rest. No lot passes another of its operation."""
    kept, left = list[Cargo](), list[Cargo]()
    for lot in lots:
        is_held_up = any(other.op == lot.op for other in left)
        if lot.is_loose or is_held_up or lot.space > room or program not in (None, lot.program):
            left.append(lot)
        else:
            kept.append(lot)
            room, program = room - lot.space, lot.program
    return kept, left
