"""The demand for carriers and places that a schedule makes."""

from collections import defaultdict
from typing import NamedTuple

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
