"""The solver's operations, free of any transport."""

import threading
from collections.abc import Iterator

from lotwise.project.model import Activity, Engine, Project, Solution
from lotwise.schedule.budget import Budget
from lotwise.schedule.model import Schedule
from lotwise.schedule.problem import Problem
from lotwise.solver.bounds import heads_of, lower_bound, refute
from lotwise.solver.insertion.recipes import first_recipes
from lotwise.solver.insertion.search import Search
from lotwise.solver.insertion.shop import ShopBuilder
from lotwise.solver.plants import solve_plant
from lotwise.solver.projects.improver import Improver, tables_of
from lotwise.solver.projects.solving import solve_project
from lotwise.solver.projects.structures import Structure
from lotwise.timing.settle import Timing


class Solver:
    def solve_plant(
        self,
        problem: Problem,
        budget: Budget,
        stop: threading.Event,
        earlier: Schedule | None = None,
    ) -> Iterator[Schedule]:
        return solve_plant(problem, budget, stop, earlier)

    def solve_project(
        self, project: Project, budget: Budget, engine: Engine, stop: threading.Event
    ) -> Iterator[Solution]:
        return solve_project(project, budget, engine, stop)

    def bound(self, problem: Problem) -> int:
        """No plan has a shorter makespan. Raises Refuted if that breaks a limit."""
        refute(problem, bound := lower_bound(problem, heads_of(problem)))
        return bound

    def insert(self, problem: Problem) -> Schedule | None:
        builder = ShopBuilder(problem)
        search, plan = Search(builder, seed=0), None
        for recipe in first_recipes(builder):
            search.follow(recipe)
            plan = search.news() or plan
        return plan


def compile_kernels(example: Problem) -> None:
    """Fills Numba's cache on disk. Any problem will do."""
    Search(ShopBuilder(example), seed=0).compile()
    Timing(example.network, [None] * len(example.network.operations)).compile()
    project = Project((Activity(1),))
    Improver(tables_of(project, [Structure([0], None)], horizon=2), seed=0).compile()
