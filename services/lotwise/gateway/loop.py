"""The planning loop: solve, simulate, analyze, restrict."""

import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, pairwise

from lotwise.errors import BadInput, Infeasible, NoPlan
from lotwise.gateway.paper_scope import require_within_scope
from lotwise.gateway.ports import Services
from lotwise.plant.limits import Refuted
from lotwise.plant.model import Plant
from lotwise.plant.validation import parse_plant
from lotwise.project.model import Engine, Lag, Project, Solution, Status
from lotwise.schedule.budget import Budget
from lotwise.schedule.checker import check
from lotwise.schedule.demand import Conflict, Simulation
from lotwise.schedule.model import Schedule
from lotwise.schedule.pace import Chore, seconds_for
from lotwise.schedule.planning import Iteration, Method, Request
from lotwise.schedule.problem import Objective, Problem, weighted_tardiness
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
        method = _ssg if request.method == Method.SSG and problem.plant.orders else _auto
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
        iteration, _ = _judged(services, problem, simulation, bounds, number, seconds)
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


def _ssg(services: Services, request: Request, stop: threading.Event) -> Iterator[Iteration]:
    """Algorithm SSG: relax carriers and storage, then break up one peak at a time."""
    problem = request.problem
    budget = request.budget.less(seconds_for(problem.plant, Chore.SIMULATE, Chore.CHECK))
    bound, project = services.solver.bound(problem), services.simulator.estimate(problem.plant)
    # Each iteration restricts one pair of orders, and about half of all pairs come to that.
    rounds = max(4, len(problem.plant.orders) ** 2 // 2)
    seconds = min(3.0, max(1.0, budget.left / rounds)) * (5 if request.engine == Engine.MIP else 1)
    for number in count():
        if stop.is_set() or budget.is_spent or (budget.reproducible and number > 4 * rounds):
            return
        began, share = time.monotonic(), replace(budget.part(seconds), seed=budget.seed + number)
        solutions = services.solver.solve_project(project, share, request.engine, stop)
        *_, solution = Solution(Status.UNKNOWN), *solutions
        if solution.status == Status.INFEASIBLE:
            raise _dead_end("the model has no solution with its restrictions")
        if solution.starts is None:
            seconds *= 2
            continue
        solved = time.monotonic()
        simulation = services.simulator.simulate_outline(problem.plant, project, solution.starts)
        times = solved - began, time.monotonic() - solved
        iteration, conflict = _judged(services, problem, simulation, (bound, None), number, times)
        yield iteration
        if iteration.plan:
            return
        project = (
            _restricted(project, conflict)
            if conflict
            else _hastened(problem, project, simulation, solution.starts)
        )


def _judged(
    services: Services,
    problem: Problem,
    simulation: Simulation,
    bounds: tuple[int, float | None],
    number: int,
    seconds: tuple[float, float],
) -> tuple[Iteration, Conflict | None]:
    lower_bound, tardiness_bound = bounds
    realised = replace(
        simulation.schedule, lower_bound=lower_bound, tardiness_bound=tardiness_bound
    )
    peaks, conflict = services.analyzer.analyze(simulation.profiles)
    valid = not check(problem.plant, realised)
    iteration = Iteration(number, realised.makespan, *seconds, peaks, realised if valid else None)
    if tardiness_bound is not None:
        iteration = iteration._replace(tardiness=weighted_tardiness(problem.plant, realised))
    return iteration, conflict


def _restricted(project: Project, conflict: Conflict) -> Project:
    if conflict.restriction and conflict.restriction not in project.restrictions:
        return replace(project, restrictions=(*project.restrictions, conflict.restriction))
    # One order makes the peak by itself, so its lots must move on without waiting.
    steps = set(pairwise(conflict.operations))
    lags = {Lag(j, i, -lag) for i, j, lag in project.lags if (i, j) in steps and j == i + 1}
    if lags <= set(project.lags):
        raise _dead_end(f"no restriction breaks up the peak of {conflict.peak.resource}")
    return replace(project, lags=(*project.lags, *sorted(lags)))


def _hastened(
    problem: Problem, project: Project, simulation: Simulation, starts: tuple[int, ...]
) -> Project:
    """The calendars made an order miss its limit, so the model must have it end sooner."""
    plant, activities, ends = problem.plant, list(project.activities), project.ends(starts)
    for op, run in enumerate(simulation.schedule.runs):
        deadline = plant.orders[run.order].deadline
        limit = plant.horizon if deadline is None else min(deadline, plant.horizon)
        if run.end > limit:
            activities[op] = activities[op]._replace(deadline=ends[op] * max(limit, 0) // run.end)
    if tuple(activities) == project.activities:
        violation = check(plant, simulation.schedule)[0]
        raise _dead_end(f"its sequences cannot keep the rule {violation.describe(plant.timeline)}")
    return replace(project, activities=tuple(activities))


def _dead_end(reason: str) -> NoPlan:
    return NoPlan(f"the paper's method found no plan, as {reason}; --method auto may find one")
