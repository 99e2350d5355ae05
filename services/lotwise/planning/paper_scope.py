"""What the paper's model has no room for: its durations depend on neither machine nor sequence."""

from collections.abc import Iterator

from lotwise.errors import BadInput
from lotwise.plant.model import Plant
from lotwise.project.model import Engine
from lotwise.requests.planning import Method, Request
from lotwise.requests.problem import Objective

_MOST_NAMED = 10


def require_fitting_method(request: Request) -> None:
    problem = request.problem
    if request.method == Method.SSG:
        has_begun = any(run.started or run.frozen for run in problem.known.values())
        if has_begun or problem.objective != Objective.MAKESPAN:
            raise BadInput(
                "--method ssg plans for makespan only, and no work that has begun; "
                "use --method auto"
            )
        require_within_scope(problem.plant)
    elif request.engine == Engine.MIP:
        raise BadInput("--engine mip solves the paper's model; add --method ssg")


def require_within_scope(plant: Plant) -> None:
    beyond = list(_beyond_scope(plant))
    if not beyond:
        return
    lines = [f"  {place}: {what}" for place, what in beyond[:_MOST_NAMED]]
    if len(beyond) > _MOST_NAMED:
        lines.append(f"  and {len(beyond) - _MOST_NAMED} more")
    advice = "--method ssg cannot plan with these; leave it out to use the default method:"
    raise BadInput("\n".join([advice, *lines]))


def _beyond_scope(plant: Plant) -> Iterator[tuple[str, str]]:
    """Of what the orders use, each with its place in the plant file."""
    products = dict.fromkeys(order.product for order in plant.orders.values())
    machines: set[str] = set()
    for product in products:
        for index, step in enumerate(plant.products[product].route):
            place = f"products.{product}.route[{index}]"
            machines.update(plant.machines_for(step))
            if step.machines:
                yield f"{place}.machines", "a step's own machines"
            if step.setup_needs:
                yield f"{place}.setup_needs", "setters"
            if step.at_shift_end and step.is_unbroken:
                yield f"{place}.at_shift_end", "lots that cannot pause"
    for name, center in plant.work_centers.items():
        if machines.isdisjoint(plant.machines_in(name)):
            continue
        if center.changeovers:
            yield f"work_centers.{name}.changeovers", "changeovers"
        if center.chamber:
            yield f"work_centers.{name}.chamber", "shared loads"
    if plant.pins:
        yield "pins", "pinned operations"
