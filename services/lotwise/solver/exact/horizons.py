"""How far ahead the exact model has to look."""

import math

from lotwise.plant.clock import after, first_fit
from lotwise.plant.spans import NEVER
from lotwise.plant.units import REACH, WEEK
from lotwise.requests.problem import Problem
from lotwise.schedule.model import Schedule
from lotwise.timing.ways import Way


def furthest_end(problem: Problem) -> int:
    """If there is a plan at all, one ends by then.

    That is all work and waits in a row, after the last dated exception. With calendars it gets
    another year, in which every kind of week comes round, clock changes included.
    """
    plant, operations = problem.plant, problem.network.operations
    time = max([plant.last_exception, problem.not_before, *problem.network.not_before.values()])
    time = max([time, *(run.end for run in problem.frozen)])
    has_calendars = False
    for operation, ways in zip(operations, problem.ways, strict=True):
        if ways:
            ends = [_end_from(way, time) for way in ways]
            time = max((end for end in ends if end <= REACH), default=NEVER)
        if time > REACH:
            return plant.horizon
        time += operation.step.min_wait * len(operation.lots)
        for step in [way.operation.step for way in ways] or [operation.step]:
            setters = (plant.pools[pool].calendar for pool in step.setup_needs)
            has_calendars |= any((*plant.calendars_of(step), *setters))
    time += sum(max(link.min, -(link.max or 0), 0) for link in plant.links)
    return min(plant.horizon, time + 54 * WEEK * has_calendars)


def _end_from(way: Way, start: int) -> int:
    """With the longest changeover, or with none if no setter is ever there for it."""
    operation = way.operation
    set_up = after(way.setting, start, operation.setup + way.longest_changeover)
    if set_up > REACH:
        set_up = after(way.setting, start, operation.setup)
    if not way.step.is_unbroken:
        return after(way.clock, set_up, operation.work - operation.setup)
    for lot in operation.lots:
        set_up = first_fit(way.clock, way.lot_clock, min(set_up, NEVER), lot.work) + lot.work
    return set_up


def worthwhile_horizon(problem: Problem, plan: Schedule) -> int:
    """No order ends later in a plan that is less tardy than this one."""
    tardiness, weights = problem.cost(plan).tardiness, problem.weights
    latest, furthest = plan.makespan, max(plan.makespan, furthest_end(problem))
    for order in problem.plant.orders.values():
        if order.due is None or not order.weight:
            return furthest
        weight = weights.whole[order.id] * weights.unit
        latest = max(latest, order.due + math.ceil(tardiness / weight))
    return min(latest, furthest, problem.plant.horizon)
