"""Keeps the slot of a pinned start free of the jobs that are inserted before its own."""

from collections import defaultdict

from lotwise.plant.clock import after, windows
from lotwise.plant.model import Resource
from lotwise.plant.spans import Span
from lotwise.requests.problem import Problem
from lotwise.solver.machines import Group
from lotwise.solver.shop.lines import Lines
from lotwise.solver.shop.options import Choices
from lotwise.solver.shop.resources import Booking, Resources
from lotwise.solver.shop.tables import NONE


def claims_of(
    problem: Problem, resources: Resources, lines: Lines, choices: Choices
) -> dict[int, list[Booking]]:
    """By operation: a machine, its crew and its setters. They are among the standing bookings.

    Those with the fewest machines choose first. A claim makes room for the longest changeover,
    but ends where the next one on its machine begins. Nothing is kept free in a chamber.
    """
    plant, network = problem.plant, problem.network
    starts = {
        op: start
        for op, start in problem.pinned_starts.items()
        if choices.groups[op] and all(option.chamber == NONE for option in choices.options[op])
    }
    if not starts:
        return {}
    taken: dict[int, list[Span]] = defaultdict(list)
    for booking in resources.standing:
        taken[booking.resource].append((booking.start, booking.end))

    def ends(op: int, group: Group, changeover: int) -> tuple[int, int]:
        """Of the setup and of the work."""
        operation = network.on(op, group[0])._replace(changeover=changeover)
        set_up = after(plant.setup_clock(operation.step, group[0]), starts[op], operation.setup)
        clock = plant.lot_clock(operation.step, group[0])
        return set_up, after(clock, set_up, operation.work - operation.setup)

    def rating(op: int, group: Group) -> tuple[bool, int]:
        _, end = ends(op, group, 0)
        rivals = sum(a < end and b > starts[op] for a, b in taken[resources.number(group)])
        return rivals >= len(group), end

    groups = {}
    for op in sorted(starts, key=lambda op: (len(problem.machines(op)), starts[op])):
        group = groups[op] = min(choices.groups[op], key=lambda group: rating(op, group))
        _, end = ends(op, group, 0)
        taken[resources.number(group)].append((starts[op], end))
    claims = {}
    for op, group in groups.items():
        step, start = network.operations[op].step, starts[op]
        booked_before = len(resources.standing)
        set_up, soonest = ends(op, group, 0)
        _, latest = ends(op, group, lines.longest_changeover(op, group[0]))
        following = [a for a, _ in taken[resources.number(group)] if a >= soonest]
        resources.take(group, [(start, min([latest, *following]))], 1)
        for pool, amount in plant.claims(step.needs).items():
            spans = windows(plant.clock(step, group[0]), start, soonest)
            resources.take(Resource("pool", pool), spans, amount)
        for pool, amount in plant.claims(step.setup_needs).items():
            spans = windows(plant.setup_clock(step, group[0]), start, set_up)
            resources.take(Resource("pool", pool), spans, amount)
        claims[op] = resources.standing[booked_before:]
    return claims
