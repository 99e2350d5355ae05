"""Orders with the plant to themselves. What holds for them then holds in every plan."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

from lotwise.plant.model import Resource
from lotwise.timing.network import Arc, Hold, Network, Rule
from lotwise.timing.settle import Timing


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


def turn_arcs(network: Network, timing: Timing) -> Iterator[Arc]:
    """Two steps of a route that cannot run at once run in the route's order."""
    plant = network.plant
    for route in network.routes.values():
        lots = {op: network.operations[op].lots for op in route}
        working = [op for op in route if lots[op] and all(lot.work for lot in lots[op])]
        for a, b in combinations(working, 2):
            first, second = network.operations[a], network.operations[b]
            center, needs = first.step.work_center, second.step.needs
            one_machine = (
                center == second.step.work_center and len(plant.work_centers[center].machines) == 1
            )
            one_crew = timing.clocks[a] is timing.clocks[b] and any(
                count and needs.get(pool, 0) and count + needs[pool] > plant.pools[pool].size
                for pool, count in first.step.needs.items()
            )
            if one_machine or one_crew:
                yield Arc(network.end(a), network.start(b), 0, Rule.SEQUENCE)
