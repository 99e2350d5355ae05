"""The demand for carriers and places that a schedule makes."""

from collections import defaultdict

from lotwise.plant.model import Resource
from lotwise.schedule.demand import Profile, Use
from lotwise.schedule.model import Schedule
from lotwise.timing.network import Network


def profiles_of(network: Network, schedule: Schedule) -> tuple[Profile, ...]:
    times, owner = network.times_of(schedule), network.owner
    uses: dict[Resource, list[Use]] = defaultdict(list)
    for resource, take, free, amount in network.holds:
        if resource.kind != "pool":
            uses[resource].append(Use(owner[take], owner[free], times[take], times[free], amount))
    capacity = network.plant.capacity
    return tuple(Profile(resource, capacity(resource), (*held,)) for resource, held in uses.items())
