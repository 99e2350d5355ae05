"""Proves that orders have no plan even with the plant to themselves."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product

from lotwise.plant.model import Plant
from lotwise.plant.operations import Operation
from lotwise.project.graph import strong_components
from lotwise.schedule.pinning import pinned_start
from lotwise.timing.alone import Relaxation, filling_arcs, pacing_arcs, turn_arcs
from lotwise.timing.pushing import Ending
from lotwise.timing.remainder import Remainder
from lotwise.timing.ways import Way, ways_of

_MOST_CHOICES = 32
_INTERPRETED_POINTS = 200_000
_COMPILED_POINTS = 100_000_000


def linked_orders(plant: Plant) -> list[list[str]]:
    """The orders in groups that no link crosses."""
    orders = list(plant.orders.values())
    number = {name: n for n, order in enumerate(orders) for name in plant.operation_names([order])}
    pairs = [(number[link.source], number[link.target]) for link in plant.links]
    groups = strong_components(len(orders), [*pairs, *((b, a) for a, b in pairs)])
    return [[orders[n].id for n in group] for group in sorted(map(sorted, groups))]


def machines_of(plant: Plant, operation: Operation) -> tuple[str, ...]:
    pin = plant.pins.get(str(operation.key))
    return (pin.machine,) if pin and pin.machine else plant.machines_for(operation.step)


def is_refuted(plant: Plant) -> bool:
    return earliest_ends(plant) is None


def earliest_ends(plant: Plant, *, best: bool = False) -> dict[str, int] | None:
    """None is proof that no choice of machines keeps the limits. An empty result proves nothing.

    Otherwise these are the orders' ends on the first choice that does, or with `best` on any.
    """
    network, found = Remainder(plant, {}, (), 0), None
    for heads in _timings(network, _pinned_starts(network)):
        if not heads:
            return {}
        ends = network.completions(heads)
        found = {order: min(end, (found or ends)[order]) for order, end in ends.items()}
        if not best:
            break
    return found


def earliest_start(plant: Plant, operation: str) -> int | None:
    """Of a pinned operation, were it free to start later. None if it is not known."""
    network = Remainder(plant, {}, (), 0)
    [point] = (network.start(op) for key, op in network.index.items() if str(key) == operation)
    if (pinned := _pinned_starts(network).get(point)) is None:
        return None
    timings = list(_timings(network, {point: pinned}, may_be_later=True))
    return min(heads[point] for heads in timings) if timings and all(timings) else None


def _pinned_starts(network: Remainder) -> dict[int, int]:
    starts = ((op, pinned_start(network.plant, key)) for key, op in network.index.items())
    return {network.start(op): start for op, start in starts if start is not None}


def _timings(
    network: Remainder, starts: Mapping[int, int], *, may_be_later: bool = False
) -> Iterator[list[int]]:
    """The earliest times on each choice of machines that keeps the limits; none if undecided.

    Where the choices are too many, one relaxation stands for them all.
    """
    plant, count = network.plant, len(network.operations)
    all_ways = [
        ways_of(network, op, machines_of(plant, operation))
        for op, operation in enumerate(network.operations)
    ]
    choices: Iterable[Sequence[Sequence[Way]]] = [all_ways]
    if math.prod(map(len, all_ways)) <= _MOST_CHOICES:
        choices = product(*([[way] for way in ways] for ways in all_ways))
    rules = [*network.arcs, *pacing_arcs(network)]
    limits = {order.id: plant.latest_end(order) for order in plant.orders.values()}
    points_a_visit = network.size // count
    for ways in choices:
        relaxation = Relaxation(network, ways)
        relaxation.hold_back(starts)
        timing = relaxation.timing
        arcs = relaxation.table([*rules, *turn_arcs(network, ways), *filling_arcs(network, ways)])
        visits = 4 * count + _INTERPRETED_POINTS // points_a_visit
        settled = timing.settle(arcs, max(limits.values()), visits)
        if settled.ending == Ending.OUT_OF_VISITS:
            timing.compile()
            settled = timing.settle(arcs, max(limits.values()), _COMPILED_POINTS // points_a_visit)
        if settled.ending == Ending.OUT_OF_VISITS:
            yield []
        elif settled.ending == Ending.SETTLED:
            heads = relaxation.heads(settled)
            ends = network.completions(heads)
            is_in_time = all(end <= limits[order] for order, end in ends.items())
            keeps_pins = may_be_later or all(heads[point] <= at for point, at in starts.items())
            if is_in_time and keeps_pins:
                yield heads
