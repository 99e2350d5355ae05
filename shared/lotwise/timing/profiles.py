"""The demand for carriers and places that a schedule makes."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from lotwise.kernels.arrays import Array
from lotwise.plant.model import Resource
from lotwise.schedule.model import Schedule
from lotwise.timing.network import Network


class Use(NamedTuple):
    """One lot on its carriers or in its place, from one operation to a later one, by index."""

    first: int
    last: int
    start: int
    end: int
    amount: int


class Profile(NamedTuple):
    resource: Resource
    capacity: int
    uses: tuple[Use, ...]


def profiles_of(network: Network, schedule: Schedule) -> tuple[Profile, ...]:
    times, owner = network.times_of(schedule), network.owner
    uses: dict[Resource, list[Use]] = defaultdict(list)
    for resource, take, free, amount in network.holds:
        if resource.kind != "pool":
            uses[resource].append(Use(owner[take], owner[free], times[take], times[free], amount))
    capacity = network.plant.capacity
    return tuple(Profile(resource, capacity(resource), (*held,)) for resource, held in uses.items())


def levels_at(times: Array, start: Array, end: Array, amount: Array) -> Array:
    """How much is in use at each of these times."""
    return _sum_up_to(times, start, amount) - _sum_up_to(times, end, amount)


def _sum_up_to(times: Array, edges: Array, amount: Array) -> Array:
    order = np.argsort(edges)
    sums: Array = np.append(0, np.cumsum(amount[order]))
    return sums[np.searchsorted(edges[order], times, side="right")]
