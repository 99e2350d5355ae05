"""The default method. Its solver knows every rule, so each iteration is a better plan."""

import threading
import time
from collections.abc import Iterator
from dataclasses import replace

from lotwise.planning.ports import Services
from lotwise.planning.steps import Candidate, Verdict
from lotwise.plant.model import Plant
from lotwise.requests.budget import Budget
from lotwise.requests.demand import Simulation
from lotwise.requests.pace import Chore, seconds_for
from lotwise.requests.planning import Request
from lotwise.schedule.model import Schedule
from lotwise.timing.network import network_of
from lotwise.timing.profiles import profiles_of

_LONGEST_SIMULATION = 2.0
"""Seconds. At mean values a valid plan runs as it stands, so a larger one is only checked."""
_PROMPT = 2.0
"""Seconds for which a search that has been stopped may go on judging its last plan."""
_GRACE = 0.05
"""The share of the time limit by which that may run over otherwise."""


class Auto:
    def __init__(self, services: Services, request: Request, stop: threading.Event) -> None:
        self._services = services
        self._request = request
        self._stop = stop
        self._has_plan = False
        self._last_judging = 0.0

    def solve(self) -> Iterator[Candidate[Schedule]]:
        problem, budget = self._request.problem, self._request.budget
        judging = seconds_for(problem.plant, *_chores(problem.plant))
        began = time.monotonic()
        searching = budget.part(budget.left).less(judging)
        plans = self._services.solver.solve_plant(
            problem, searching, self._stop, self._request.earlier
        )
        for number, plan in enumerate(plans):
            # Beside the search, judging was slower than it is now.
            expected = min(self._last_judging, judging)
            if self._has_plan and _is_too_late(expected, budget, self._stop):
                return
            yield Candidate(number, plan, time.monotonic() - began)
            began = time.monotonic()

    def simulate(self, solution: Schedule) -> Simulation:
        problem = self._request.problem
        if Chore.SIMULATE not in _chores(problem.plant):
            network = network_of(problem.plant, solution) if problem.known else problem.network
            return Simulation(solution, profiles_of(network, solution), starved=0)
        simulation = self._services.simulator.simulate(problem.plant, solution)
        if problem.known or problem.current:  # the simulator cannot tell what is overdue
            return simulation._replace(schedule=solution)
        schedule = replace(
            simulation.schedule,
            lower_bound=solution.lower_bound,
            tardiness_bound=solution.tardiness_bound,
        )
        return simulation._replace(schedule=schedule)

    def restrict(self, solution: Schedule, verdict: Verdict) -> None:
        """The solver needs no restrictions. The verdict only tells when to stop."""
        self._has_plan |= verdict.iteration.plan is not None
        self._last_judging = verdict.seconds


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
