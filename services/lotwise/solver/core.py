"""The solver's operations, free of any transport."""

import threading
from collections.abc import Callable, Iterator

from lotwise.project.model import Engine, Project, Solution
from lotwise.requests.budget import Budget
from lotwise.requests.problem import Problem
from lotwise.schedule.model import Schedule
from lotwise.solver.bounds import heads_of, lower_bound, refute
from lotwise.solver.insertion.recipes import inserted
from lotwise.solver.nudging import nudged
from lotwise.solver.plants import solve_plant
from lotwise.solver.projects.solving import solve_project


class Solver:
    def __init__(self, on_cold: Callable[[], None] = lambda: None) -> None:
        """`on_cold` is called when a search's time ran out while it was still compiling."""
        self._on_cold = on_cold

    def solve_plant(
        self,
        problem: Problem,
        budget: Budget,
        stop: threading.Event,
        earlier: Schedule | None = None,
    ) -> Iterator[Schedule]:
        return solve_plant(problem, budget, stop, earlier, self._on_cold)

    def solve_project(
        self, project: Project, budget: Budget, engine: Engine, stop: threading.Event
    ) -> Iterator[Solution]:
        return solve_project(project, budget, engine, stop)

    def bound(self, problem: Problem) -> int:
        """No plan has a shorter makespan. Raises Refuted if that breaks a limit."""
        heads = heads_of(problem)
        bound = lower_bound(problem, heads)
        refute(problem, heads, bound)
        return bound

    def insert(self, problem: Problem) -> Schedule | None:
        """A plan at once, with next to no search. A steady one keeps near the floor's."""
        return nudged(problem) if problem.steady else inserted(problem)
