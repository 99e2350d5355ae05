"""Orders with the plant to themselves. What holds for them then holds in every plan."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from lotwise.plant.model import Resource
from lotwise.timing.network import Arc, Hold, Network, Rule


def pacing_arcs(network: Network, capacity: Mapping[Resource, int] | None = None) -> Iterator[Arc]:
    """Makes each lot wait until the lots ahead of it leave enough carriers or places.

    Lots that take a resource at one step and free it at one step do both in order, so these
    arcs follow from the capacity. `capacity` overrides the plant's.
    """
    queues: dict[tuple[Resource, int, int], list[Hold]] = defaultdict(list)
    for hold in network.holds:
        if hold.resource.kind != "pool":
            queues[hold.resource, network.owner[hold.take], network.owner[hold.free]].append(hold)
    for (resource, _, _), holds in queues.items():
        room = (capacity or {}).get(resource, network.plant.capacity(resource))
        oldest = 0
        for hold in holds:
            room -= hold.amount
            if room >= 0:
                continue
            while room < 0:
                room += holds[oldest].amount
                oldest += 1
            yield Arc(holds[oldest - 1].free, hold.take, 0, Rule.CAPACITY)
