"""The paper's algorithm SSG: relax carriers and storage, then break up one peak at a time."""

import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, pairwise
from typing import TypeAlias

from lotwise.errors import NoPlan
from lotwise.planning.ports import Services
from lotwise.planning.steps import Candidate, Verdict
from lotwise.project.model import Engine, Lag, Project, Solution, Status
from lotwise.requests.budget import Budget
from lotwise.requests.demand import Conflict, Simulation
from lotwise.requests.pace import Chore, seconds_for
from lotwise.requests.planning import Request
from lotwise.requests.problem import Problem
from lotwise.schedule.checker import check

_Starts: TypeAlias = tuple[int, ...]
"""Of the activities of the relaxed project."""


class Ssg:
    def __init__(self, services: Services, request: Request, stop: threading.Event) -> None:
        problem = request.problem
        self._services = services
        self._problem = problem
        self._engine = request.engine
        self._stop = stop
        self._budget = request.budget.less(seconds_for(problem.plant, Chore.SIMULATE, Chore.CHECK))
        self._bound = services.solver.bound(problem)
        self._project = services.simulator.estimate(problem.plant)
        self._has_plan = False

    def solve(self) -> Iterator[Candidate[_Starts]]:
        budget = self._budget
        # Each iteration restricts one pair of orders, and about half of all pairs come to that.
        rounds = max(4, len(self._problem.plant.orders) ** 2 // 2)
        seconds = min(3.0, max(1.0, budget.left / rounds))
        if self._engine == Engine.MIP:
            seconds *= 5
        for number in count():
            is_spent = budget.is_spent or (budget.reproducible and number > 4 * rounds)
            if self._has_plan or is_spent or self._stop.is_set():
                return
            began = time.monotonic()
            solution = self._best_within(replace(budget.part(seconds), seed=budget.seed + number))
            if solution.status == Status.INFEASIBLE:
                raise _dead_end("the model has no solution with its restrictions")
            if solution.starts is None:
                seconds *= 2
            else:
                yield Candidate(number, solution.starts, time.monotonic() - began)

    def simulate(self, solution: _Starts) -> Simulation:
        plant, simulator = self._problem.plant, self._services.simulator
        simulation = simulator.simulate_relaxation(plant, self._project, solution)
        schedule = replace(simulation.schedule, lower_bound=self._bound, tardiness_bound=None)
        return simulation._replace(schedule=schedule)

    def restrict(self, solution: _Starts, verdict: Verdict) -> None:
        if verdict.iteration.plan:
            self._has_plan = True
        elif verdict.conflict:
            self._project = _restricted(self._project, verdict.conflict)
        else:
            self._project = _hastened(self._problem, self._project, verdict.simulation, solution)

    def _best_within(self, share: Budget) -> Solution:
        solver = self._services.solver
        solutions = list(solver.solve_project(self._project, share, self._engine, self._stop))
        return solutions[-1] if solutions else Solution(Status.UNKNOWN)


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
    problem: Problem, project: Project, simulation: Simulation, starts: _Starts
) -> Project:
    """The calendars made an order miss its limit, so the model must have it end sooner."""
    plant = problem.plant
    activities = list(project.activities)
    ends = project.ends(starts)
    for op, run in enumerate(simulation.schedule.runs):
        limit = plant.latest_end(plant.orders[run.order])
        if run.end > limit:
            activities[op] = activities[op]._replace(deadline=ends[op] * max(limit, 0) // run.end)
    if tuple(activities) == project.activities:
        violation = check(plant, simulation.schedule)[0]
        raise _dead_end(f"its sequences cannot keep the rule {violation.describe(plant.timeline)}")
    return replace(project, activities=tuple(activities))


def _dead_end(reason: str) -> NoPlan:
    return NoPlan(f"the paper's method found no plan, as {reason}; --method auto may find one")
