"""The planning loop: solve, simulate, analyze, restrict."""

import threading
import time
from collections.abc import Iterator
from typing import Any

from lotwise.errors import NoPlan
from lotwise.planning.auto import Auto
from lotwise.planning.causes import explained, require_no_plain_cause
from lotwise.planning.paper_scope import require_fitting_method
from lotwise.planning.ports import Services
from lotwise.planning.ssg import Ssg
from lotwise.planning.steps import S, Steps, Verdict
from lotwise.plant.limits import Refuted
from lotwise.requests.planning import Iteration, Method, Request
from lotwise.requests.problem import Problem, weighted_tardiness
from lotwise.schedule.checker import check
from lotwise.schedule.model import Schedule


def plan(services: Services, request: Request, stop: threading.Event) -> Iterator[Iteration]:
    """Ends after at least one iteration with a plan, or raises Infeasible or NoPlan."""
    problem = request.problem
    require_fitting_method(request)
    require_no_plain_cause(services, problem)
    found = False
    try:
        for iteration in _iterations(services, problem, _steps_for(services, request, stop)):
            found |= iteration.plan is not None
            yield iteration
    except Refuted as refuted:
        raise explained(services, problem, refuted) from None
    if not found:
        raise NoPlan(_why_none(request, stop))


def _iterations(services: Services, problem: Problem, steps: Steps[S]) -> Iterator[Iteration]:
    """Each is a row of the paper's Table 1."""
    for candidate in steps.solve():
        solved = time.monotonic()
        simulation = steps.simulate(candidate.solution)
        simulated = time.monotonic()
        peaks, conflict = services.analyzer.analyze(simulation.profiles)

        schedule = simulation.schedule
        is_valid = not check(problem.plant, schedule)
        iteration = Iteration(
            number=candidate.number,
            makespan=schedule.makespan,
            solve_seconds=candidate.solve_seconds,
            simulate_seconds=simulated - solved,
            peaks=peaks,
            plan=schedule if is_valid else None,
        )
        if schedule.tardiness_bound is not None:
            iteration = iteration._replace(tardiness=weighted_tardiness(problem.plant, schedule))
        verdict = Verdict(iteration, simulation, conflict, time.monotonic() - solved)
        yield iteration

        steps.restrict(candidate.solution, verdict)


def _steps_for(services: Services, request: Request, stop: threading.Event) -> Steps[Any]:
    if request.method == Method.SSG and request.problem.plant.orders:
        return Ssg(services, request, stop)
    return Auto(services, request, stop)


def plan_at_once(services: Services, problem: Problem) -> Schedule:
    """With next to no search, for a first look at a change. Raises Infeasible or NoPlan."""
    plan = services.solver.insert(problem)
    if plan and not check(problem.plant, plan):
        return plan
    require_no_plain_cause(services, problem)
    try:
        services.solver.bound(problem)
    except Refuted as refuted:
        raise explained(services, problem, refuted) from None
    raise NoPlan("no plan for this was found at once; a replan searches for longer")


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
