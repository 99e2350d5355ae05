"""The planning loop: solve, simulate, analyze, restrict."""

import threading
import time
from collections.abc import Iterator

from lotwise.errors import BadInput, Infeasible, NoPlan
from lotwise.planning.judging import judged
from lotwise.planning.paper_scope import require_within_scope
from lotwise.planning.ports import Services
from lotwise.planning.ssg import ssg
from lotwise.plant.limits import Refuted
from lotwise.plant.model import Plant
from lotwise.plant.validation import parse_plant
from lotwise.project.model import Engine
from lotwise.requests.budget import Budget
from lotwise.requests.demand import Simulation
from lotwise.requests.pace import Chore, seconds_for
from lotwise.requests.planning import Iteration, Method, Request
from lotwise.requests.problem import Objective, Problem
from lotwise.schedule.checker import check
from lotwise.schedule.model import Schedule
from lotwise.timing.network import network_of
from lotwise.timing.profiles import profiles_of

_LONGEST_SIMULATION = 2.0
"""Seconds. At mean values a valid plan runs as it stands, so a larger one is only checked."""
_PROMPT = 2.0
"""Seconds for which a search that has been stopped may go on judging its last plan."""
_GRACE = 0.05
"""The share of the time limit by which that may run over otherwise."""


def plan(services: Services, request: Request, stop: threading.Event) -> Iterator[Iteration]:
    """Ends after at least one iteration with a plan, or raises Infeasible or NoPlan."""
    problem = request.problem
    has_begun = any(run.started or run.frozen for run in problem.known.values())
    if request.method == Method.SSG and (has_begun or problem.objective != Objective.MAKESPAN):
        raise BadInput(
            "--method ssg plans for makespan only, and no work that has begun; use --method auto"
        )
    if request.method == Method.SSG:
        require_within_scope(problem.plant)
    if request.method == Method.AUTO and request.engine == Engine.MIP:
        raise BadInput("--engine mip solves the paper's model; add --method ssg")
    _require_no_plain_cause(services, problem)
    found = False
    try:
        method = ssg if request.method == Method.SSG and problem.plant.orders else _auto
        for iteration in method(services, request, stop):
            found |= iteration.plan is not None
            yield iteration
    except Refuted as refuted:
        raise _explained(services, problem, refuted) from None
    if not found:
        raise NoPlan(_why_none(request, stop))


def plan_at_once(services: Services, problem: Problem) -> Schedule:
    """With next to no search, for a first look at a change. Raises Infeasible or NoPlan."""
    plan = services.solver.insert(problem)
    if plan and not check(problem.plant, plan):
        return plan
    _require_no_plain_cause(services, problem)
    try:
        services.solver.bound(problem)
    except Refuted as refuted:
        raise _explained(services, problem, refuted) from None
    raise NoPlan("no plan for this was found at once; a replan searches for longer")


def _require_no_plain_cause(services: Services, problem: Problem) -> None:
    """Of those that the analyzer finds with no search."""
    if causes := services.analyzer.diagnose(_untouched(problem)):
        raise Infeasible("\n".join(causes))


def _explained(services: Services, problem: Problem, refuted: Refuted) -> Infeasible:
    return Infeasible("\n".join(services.analyzer.diagnose(problem.plant, refuted)))


def _why_none(request: Request, stop: threading.Event) -> str:
    if stop.is_set():
        return "it was stopped before there was a plan"
    if request.method == Method.SSG:
        return (
            "the time limit ran out before the paper's method had a plan: "
            "allow more time, or use --method auto"
        )
    return (
        "the time limit ran out with no plan, nor proof that there is none: allow more time. "
        "The orders do not fit one after the other, so if that does not help, "
        "add carriers or places, or ease deadlines, links or maximum waits"
    )


def _untouched(problem: Problem) -> Plant:
    """The plant with only the orders that are planned from their first piece."""
    begun, document = {key.order for key in problem.known}, problem.plant.document
    binding = {pin.operation: pin for pin in problem.pins.values()}
    if not begun and binding == problem.plant.pins:
        return problem.plant
    gone = {str(key) for key in problem.network.index if key.order in begun}
    orders = [order for order in document["orders"] if order["id"] not in begun]
    links = [link for link in document.get("links", []) if not gone & {link["from"], link["to"]}]
    kept = {name for name, pin in binding.items() if pin == problem.plant.pins[name]} - gone
    pins = [pin for pin in document.get("pins", []) if pin["operation"] in kept]
    part = parse_plant({**document, "orders": orders, "links": links, "pins": pins})
    return part.with_breakdowns(problem.plant.breakdowns)


def _auto(services: Services, request: Request, stop: threading.Event) -> Iterator[Iteration]:
    """The solver knows every rule, so each iteration is a better plan, and restricts nothing."""
    problem, budget = request.problem, request.budget
    judging = seconds_for(problem.plant, *_chores(problem.plant))
    began, took, found = time.monotonic(), 0.0, False
    searching = budget.part(budget.left).less(judging)
    candidates = services.solver.solve_plant(problem, searching, stop, request.earlier)
    for number, candidate in enumerate(candidates):
        # Beside the search, judging was slower than it is now.
        if found and _is_too_late(min(took, judging), budget, stop):
            return
        solved = time.monotonic()
        simulation = _simulated(services, problem, candidate)
        seconds = solved - began, time.monotonic() - solved
        bounds = candidate.lower_bound, candidate.tardiness_bound
        iteration, _ = judged(services, problem, simulation, bounds, number, seconds)
        took = time.monotonic() - solved
        found |= iteration.plan is not None
        yield iteration
        began = time.monotonic()


def _chores(plant: Plant) -> list[Chore]:
    """What is done with each plan that the solver finds."""
    is_large = seconds_for(plant, Chore.SIMULATE) > _LONGEST_SIMULATION
    return [Chore.CHECK] if is_large else [Chore.SIMULATE, Chore.CHECK]


def _is_too_late(judging: float, budget: Budget, stop: threading.Event) -> bool:
    """Whether to keep the plan in hand rather than spend these seconds on a better one."""
    if judging <= _PROMPT:
        return False
    is_short = not budget.reproducible and judging > budget.left + _GRACE * budget.seconds
    return is_short or stop.is_set()


def _simulated(services: Services, problem: Problem, plan: Schedule) -> Simulation:
    if Chore.SIMULATE not in _chores(problem.plant):
        network = network_of(problem.plant, plan) if problem.known else problem.network
        return Simulation(plan, profiles_of(network, plan), starved=0)
    simulation = services.simulator.simulate(problem.plant, plan)
    if problem.known or problem.current:  # the simulated floor cannot tell what is overdue
        return simulation._replace(schedule=plan)
    return simulation
