"""Proves that orders have no plan even with the plant to themselves."""

import math
from itertools import product

from lotwise.plant.model import Plant
from lotwise.plant.operations import operations_of
from lotwise.plant.spans import NEVER
from lotwise.project.graph import strong_components
from lotwise.timing.alone import pacing_arcs, turn_arcs
from lotwise.timing.network import Network
from lotwise.timing.settle import Ending, Timing, arc_table

_MOST_CHOICES = 32
_INTERPRETED_POINTS = 200_000
_COMPILED_POINTS = 100_000_000


def linked_orders(plant: Plant) -> list[list[str]]:
    """The orders in groups that no link crosses."""
    orders = list(plant.orders.values())
    number = {f"{o.id}/{step.name}": n for n, o in enumerate(orders) for step in plant.route(o)}
    pairs = [(number[link.source], number[link.target]) for link in plant.links]
    groups = strong_components(len(orders), [*pairs, *((b, a) for a, b in pairs)])
    return [[orders[n].id for n in group] for group in sorted(map(sorted, groups))]


def is_refuted(plant: Plant) -> bool:
    return earliest_ends(plant) is None


def earliest_ends(plant: Plant, *, best: bool = False) -> dict[str, int] | None:
    """None is proof that no choice of machines keeps the limits. An empty result proves nothing.

    Otherwise these are the orders' ends on the first choice that does, or with `best` on any.
    """
    network = Network(plant, operations_of(plant))
    centers = [operation.step.work_center for operation in network.operations]
    groups_of = {center: plant.machine_groups(center) for center in set(centers)}
    choices = [groups_of[center] for center in centers]
    if math.prod(map(len, choices)) > _MOST_CHOICES:
        return {}
    rules, found = [*network.arcs, *pacing_arcs(network)], None
    limits = {
        order.id: plant.horizon if order.deadline is None else min(plant.horizon, order.deadline)
        for order in plant.orders.values()
    }
    points_a_visit = network.size // len(choices)
    for groups in product(*choices):
        timing = Timing(network, [group[0] for group in groups])
        timing.patience, timing.loose = NEVER, True
        arcs = arc_table([*rules, *turn_arcs(network, timing)])
        visits = 4 * len(choices) + _INTERPRETED_POINTS // points_a_visit
        settled = timing.settle(arcs, max(limits.values()), visits)
        if settled.ending == Ending.OUT_OF_VISITS:
            timing.compile()
            settled = timing.settle(arcs, max(limits.values()), _COMPILED_POINTS // points_a_visit)
        if settled.ending == Ending.OUT_OF_VISITS:
            return {}
        ends = {
            order: max(int(settled.time[network.end(op)]) for op in route)
            for order, route in network.routes.items()
        }
        if settled.ending == Ending.SETTLED and all(ends[order] <= limits[order] for order in ends):
            found = {order: min(end, (found or ends)[order]) for order, end in ends.items()}
            if not best:
                break
    return found
