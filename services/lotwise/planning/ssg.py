"""The paper's algorithm SSG: relax carriers and storage, then break up one peak at a time."""

import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, pairwise

from lotwise.errors import NoPlan
from lotwise.planning.judging import judged
from lotwise.planning.ports import Services
from lotwise.project.model import Engine, Lag, Project, Solution, Status
from lotwise.requests.demand import Conflict, Simulation
from lotwise.requests.pace import Chore, seconds_for
from lotwise.requests.planning import Iteration, Request
from lotwise.requests.problem import Problem
from lotwise.schedule.checker import check


def ssg(services: Services, request: Request, stop: threading.Event) -> Iterator[Iteration]:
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
        simulation = services.simulator.simulate_relaxation(problem.plant, project, solution.starts)
        times = solved - began, time.monotonic() - solved
        iteration, conflict = judged(services, problem, simulation, (bound, None), number, times)
        yield iteration
        if iteration.plan:
            return
        project = (
            _restricted(project, conflict)
            if conflict
            else _hastened(problem, project, simulation, solution.starts)
        )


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
