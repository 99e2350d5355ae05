"""A plan's sequences as chains: who follows whom on each single unit of each resource.

An order of starts is not enough where a resource has several units. Any times that keep these
chains keep the capacities too.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from lotwise.plant.model import Plant, Resource
from lotwise.plant.spans import NEVER
from lotwise.schedule.model import Schedule
from lotwise.timing.network import Arc, Hold, Network, Rule


class _Unit(NamedTuple):
    free_since: int
    chain: int


def chains_of(plant: Plant, holds: Sequence[Hold], times: Sequence[int]) -> list[list[int]]:
    """For each unit in use, its holds in turn, by index.

    A hold gets the units that have been free the longest, which leaves delays the most room.
    It gets fewer than it needs if it shares one with an operation that is off shift.
    """
    users: dict[Resource, list[tuple[int, int, int]]] = defaultdict(list)
    for index, hold in enumerate(holds):
        users[hold.resource].append((times[hold.take], times[hold.free], index))
    chains: list[list[int]] = []
    for resource, uses in users.items():
        count = min(plant.capacity(resource), sum(holds[index].amount for _, _, index in uses))
        units = [_Unit(-NEVER, len(chains) + unit) for unit in range(count)]
        chains += [[] for _ in units]
        for take, free, index in sorted(uses):
            taken: list[int] = []
            while len(taken) < holds[index].amount and units and units[0].free_since <= take:
                taken.append(heapq.heappop(units).chain)
            for unit in taken:
                chains[unit].append(index)
                heapq.heappush(units, _Unit(free, unit))
    return chains


def chains_ahead(network: Network, schedule: Schedule, holds: Sequence[Hold]) -> list[list[int]]:
    """The chains of what is left to do. What has been taken already comes first in them."""
    times, past = network.times_of(schedule), network.past_of(schedule)
    left = [index for index, hold in enumerate(holds) if not past[hold.free]]
    times = [-NEVER if is_past else time for time, is_past in zip(times, past, strict=True)]
    chains = chains_of(network.plant, [holds[index] for index in left], times)
    return [[left[place] for place in chain] for chain in chains]


def chain_arcs(holds: Sequence[Hold], chains: Iterable[Sequence[int]]) -> list[Arc]:
    pairs = dict.fromkeys(pair for chain in chains for pair in pairwise(chain))
    return [Arc(holds[a].free, holds[b].take, 0, Rule.SEQUENCE) for a, b in pairs]
