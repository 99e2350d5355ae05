"""Tests a plan against the rules.

It states each rule afresh from the schedule's own figures. With the search it shares only the
plant's calendars and lot quantities, so a fault in the search cannot hide here as well.
"""

from lotwise.plant.model import Plant
from lotwise.plant.operations import Key
from lotwise.plant.parts import Order
from lotwise.schedule.checker.capacities import overloads
from lotwise.schedule.checker.loads import broken_loads
from lotwise.schedule.checker.quantities import mismatches
from lotwise.schedule.checker.setups import setups_due
from lotwise.schedule.checker.times import Route, broken_limits, broken_pins, broken_route
from lotwise.schedule.checker.violation import Violation
from lotwise.schedule.model import Schedule

__all__ = ["Violation", "check"]


def check(plant: Plant, schedule: Schedule) -> list[Violation]:
    """Every violation. What has been reported is taken as given, and the rest must fit round it."""
    if schedule.breakdowns:
        plant = plant.with_breakdowns(schedule.breakdowns)
    if found := list(mismatches(plant, schedule)):
        return found
    routes = [_route(plant, order, schedule) for order in plant.orders.values()]
    setups = setups_due(plant, schedule, (pair for route in routes for pair in route))
    for route in routes:
        found += broken_route(plant, route, setups, schedule.now or 0)
    found += broken_limits(plant, schedule)
    found += broken_pins(plant, schedule)
    found += overloads(plant, routes, setups, schedule.now or 0)
    found += broken_loads(plant, routes, schedule.now or 0)
    return sorted(found, key=lambda violation: violation.time or 0)


def _route(plant: Plant, order: Order, schedule: Schedule) -> Route:
    """Each step with the times that it has on its run's machine."""
    runs = ((step, schedule.by_key[Key(order.id, step.name)]) for step in plant.route(order))
    return [(plant.step_on(step, run.machine), run) for step, run in runs]
