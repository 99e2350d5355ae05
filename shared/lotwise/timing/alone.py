"""Orders with the plant to themselves. What holds for them then holds in every plan."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from operator import attrgetter

from lotwise.kernels.arrays import ints
from lotwise.plant.chambers import Spaces
from lotwise.plant.clock import Clock, clock_of, finish, windows, worked
from lotwise.plant.model import Resource
from lotwise.plant.parts import RUN_ON, Step
from lotwise.plant.spans import NEVER, union
from lotwise.plant.units import REACH
from lotwise.timing.arcs import ArcTable, arc_table
from lotwise.timing.network import FIRST_LOT, LOT_END, NEXT_LOT, Arc, Hold, Network, Rule
from lotwise.timing.remainder import Remainder
from lotwise.timing.settle import Settled, Timing
from lotwise.timing.ways import Way, is_always_fired, least_work, may_be_fired


class Relaxation:
    """Times that no plan undercuts, whichever of its ways each operation takes.

    An operation gets the least work of its ways, and the hours of all of them. But a slower
    machine or downtime can help as well as hinder, since a longer operation starts sooner without
    starving. So one whose lots may go at several paces is let pause, and nothing pulls it later.
    A longer setup moves only the start, which is then put back as far as any setup reaches.
    """

    def __init__(self, network: Network, ways: Sequence[Sequence[Way]]) -> None:
        self._network, self._ways = network, ways
        self._unions: dict[frozenset[int], Clock] = {}
        self.work = least_work(network, ways)
        self.timing = timing = Timing(network, [None] * len(ways), ints(self.work))
        timing.patience, timing.loose = NEVER, True
        timing.is_fired = ints(map(may_be_fired, ways))
        timing.is_unbroken |= timing.is_fired
        plant = network.plant
        timing.set_clocks(
            self._any_of(attrgetter("clock"), plant.clock),
            self._any_of(attrgetter("setting"), plant.setup_clock),
            self._any_of(attrgetter("lot_clock"), plant.lot_clock),
        )
        self._unsteady = {op for op, own in enumerate(ways) if not _has_one_pace(own)}
        self._stretchy = {op for op, own in enumerate(ways) if not _has_one_setup(own)}
        timing.pausing[list(self._unsteady)] = 1
        self._into_starts: list[Arc] = []

    def hold_back(self, not_before: Mapping[int, int]) -> None:
        for point, time in not_before.items():
            if self._can_push(point):
                self.timing.not_before[point] = max(self.timing.not_before[point], time)

    def table(self, arcs: Iterable[Arc]) -> ArcTable:
        """Those of the arcs that it can follow."""
        kept = [arc for arc in arcs if self._can_push(arc.target)]
        if starts := {self._network.start(op): op for op in self._stretchy}:
            self._into_starts = [arc for arc in kept if arc.target in starts]
            # Such a start may lie before the one that is laid out, so that must push nothing.
            self.timing.pausing[[starts[arc.source] for arc in kept if arc.source in starts]] = 1
        return arc_table(kept)

    def heads(self, settled: Settled) -> list[int]:
        """The earliest time of each point."""
        network = self._network
        heads: list[int] = settled.time.tolist()
        for op in self._stretchy | self._unsteady:
            start = network.start(op)
            if op in self._stretchy:
                heads[start] = int(self.timing.not_before[start])
            if network.operations[op].lots and not network.operations[op].step.may_pause:
                soonest = min(_start_for(way, heads[start + FIRST_LOT]) for way in self._ways[op])
                heads[start] = max(heads[start], soonest)
        for source, target, lag, _ in self._into_starts:
            heads[target] = max(heads[target], heads[source] + lag)
        return heads

    def _can_push(self, point: int) -> bool:
        """To push a lot's end is to pull its start, by work that is known only at one pace."""
        op = self._network.owner[point]
        if op not in self._unsteady:
            return True
        offset = point - self._network.start(op)
        is_lot_end = offset > 0 and (offset - FIRST_LOT) % NEXT_LOT == LOT_END
        return not is_lot_end

    def _any_of(
        self, own: Callable[[Way], Clock], never_down: Callable[[Step], Clock]
    ) -> list[Clock]:
        """For each operation, a clock that works whenever that of one of its ways does."""
        return [
            self._union(ways, own, never_down) if ways else unplaced
            for ways, unplaced in zip(self._ways, self.timing.clocks, strict=True)
        ]

    def _union(
        self, ways: Sequence[Way], own: Callable[[Way], Clock], never_down: Callable[[Step], Clock]
    ) -> Clock:
        clocks = list(map(own, ways))
        if all(clock is clocks[0] for clock in clocks):
            return clocks[0]
        distinct = {id(clock): clock for clock in (never_down(way.operation.step) for way in ways)}
        if len(distinct) == 1:
            [clock] = distinct.values()
            return clock
        key = frozenset(distinct)
        if key not in self._unions:
            spans = (span for clock in distinct.values() for span in windows(clock, 0, REACH))
            self._unions[key] = clock_of(union(spans))
        return self._unions[key]


def _has_one_pace(ways: Sequence[Way]) -> bool:
    return all(
        way.clock is ways[0].clock
        and way.step.is_fired == ways[0].step.is_fired
        and way.operation.lots == ways[0].operation.lots
        for way in ways[1:]
    )


def _has_one_setup(ways: Sequence[Way]) -> bool:
    return all(
        way.setting is ways[0].setting
        and way.operation.setup == ways[0].operation.setup
        and not way.longest_changeover
        for way in ways
    )


def _start_for(way: Way, first_lot: int) -> int:
    """No sooner can it start and not starve, if its first lot starts then or later."""
    set_up = finish(way.clock, worked(way.clock, first_lot))
    longest = way.operation.setup + way.longest_changeover
    if not longest:
        return set_up
    return min(set_up, finish(way.setting, worked(way.setting, set_up) - longest))


def pacing_arcs(network: Network) -> Iterator[Arc]:
    """Makes each lot wait until the lots ahead of it leave enough carriers or places.

    Lots that take a resource at one step and free it at one step do both in order, so these
    arcs follow from the capacity.
    """
    queues: dict[tuple[Resource, int, int], list[Hold]] = defaultdict(list)
    for hold in network.holds:
        if hold.resource.kind != "pool":
            queues[hold.resource, network.owner[hold.take], network.owner[hold.free]].append(hold)
    for (resource, _, _), holds in queues.items():
        room = network.plant.capacity(resource)
        oldest = 0
        for hold in holds:
            room -= hold.amount
            if room >= 0:
                continue
            while room < 0:
                room += holds[oldest].amount
                oldest += 1
            yield Arc(holds[oldest - 1].free, hold.take, 0, Rule.CAPACITY)


def filling_arcs(network: Remainder, ways: Sequence[Sequence[Way]]) -> Iterator[Arc]:
    """Makes a lot wait for the end of an earlier one that cannot be in its load."""
    plant = network.plant
    if not plant.chambers:
        return
    spaces = Spaces(plant)
    for op, operation in enumerate(network.operations):
        machines = [machine for way in ways[op] for machine in way.machines]
        if not is_always_fired(ways[op]) or not plant.unlimited.isdisjoint(machines):
            continue
        largest = max(machines, key=spaces.holds)
        sizes = [spaces.within(largest, operation.step, n) for n in network.open_pieces(op)]
        starts, room, oldest = network.lot_starts(op), spaces.holds(largest), 0
        for start, size in zip(starts, sizes, strict=True):
            room -= size
            while room < 0:
                room += sizes[oldest]
                oldest += 1
            if oldest:
                yield Arc(starts[oldest - 1] + LOT_END, start, 0, Rule.LOAD)


def turn_arcs(network: Network, ways: Sequence[Sequence[Way]]) -> Iterator[Arc]:
    """Two steps of a route that cannot run at once run in the route's order."""
    for route in network.routes.values():
        working = [op for op in route if ways[op] and all(map(_always_works, ways[op]))]
        for a, b in combinations(working, 2):
            if all(_exclude(network, first, second) for first in ways[a] for second in ways[b]):
                yield Arc(network.end(a), network.start(b), 0, Rule.SEQUENCE)


def _always_works(way: Way) -> bool:
    """In working time, and with its machine to itself."""
    if way.step.is_fired or way.step.shift_end == RUN_ON:
        return False
    return bool(way.operation.lots) and all(lot.work for lot in way.operation.lots)


def _exclude(network: Network, first: Way, second: Way) -> bool:
    """Whether they need the same machine, or at the same hours more of a pool than it has."""
    plant, needs = network.plant, second.operation.step.needs
    machines = {*first.machines, *second.machines}
    if len(machines) == 1 and not machines & plant.unlimited:
        return True
    return first.clock is second.clock and any(
        count and needs.get(pool, 0) and count + needs[pool] > plant.pools[pool].size
        for pool, count in first.operation.step.needs.items()
    )
