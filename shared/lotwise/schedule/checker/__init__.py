"""Tests a plan against the rules.

It states each rule afresh from the schedule's own figures. With the search it shares only the
plant's calendars and lot quantities, so a fault in the search cannot hide here as well.
"""

from lotwise.plant.model import Plant
from lotwise.plant.operations import Key
from lotwise.schedule.checker.capacities import overloads
from lotwise.schedule.checker.quantities import mismatches
from lotwise.schedule.checker.times import broken_limits, broken_route
from lotwise.schedule.checker.violation import Violation
from lotwise.schedule.model import Schedule

__all__ = ["Violation", "check"]


def check(plant: Plant, schedule: Schedule) -> list[Violation]:
    """Every violation. What has been reported is taken as given, and the rest must fit round it."""
    if schedule.breakdowns:
        plant = plant.with_breakdowns(schedule.breakdowns)
    if found := list(mismatches(plant, schedule)):
        return found
    routes = [
        [(step, schedule.by_key[Key(order.id, step.name)]) for step in plant.route(order)]
        for order in plant.orders.values()
    ]
    for route in routes:
        found += broken_route(plant, route, schedule.now or 0)
    found += broken_limits(plant, schedule)
    found += overloads(plant, routes, schedule.now or 0)
    return sorted(found, key=lambda violation: violation.time or 0)
