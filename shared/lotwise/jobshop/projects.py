"""A classic job shop as a project, with a resource of capacity 1 for each machine."""

from itertools import pairwise

from lotwise.jobshop.model import JobShop
from lotwise.project.model import Activity, Lag, Project, Renewable


def project_of(shop: JobShop) -> Project:
    """Its activities are the shop's operations. The shop must be classic."""
    activities = []
    users: dict[int, list[tuple[int, int]]] = {machine: [] for machine in shop.machines}
    for op, times in enumerate(shop.operations):
        [(machine, time)] = times.items()
        activities.append(Activity(time))
        users[machine].append((op, 1))
    lags = [
        Lag(before, after, activities[before].duration)
        for route in shop.routes()
        for before, after in pairwise(route)
    ]
    renewables = [Renewable(1, tuple(demands)) for demands in users.values()]
    return Project(tuple(activities), tuple(lags), tuple(renewables))
