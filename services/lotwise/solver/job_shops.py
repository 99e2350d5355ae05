"""Solves a job shop with the search for plants, and trusts nothing that it has not checked."""

import threading
from collections.abc import Iterator
from typing import NamedTuple

from lotwise.errors import BadInput, LotwiseError
from lotwise.jobshop.checker import faults
from lotwise.jobshop.model import JobShop
from lotwise.jobshop.plants import obstacle, placements_of, plant_of
from lotwise.jobshop.projects import project_of
from lotwise.project.model import Engine, Solution, Status
from lotwise.requests.budget import Budget
from lotwise.requests.problem import Problem
from lotwise.schedule.model import Schedule
from lotwise.solver.core import Solver

_NOT_FOR_MIP = "the time-indexed model has no choice of machines and no setups; use --engine cp-sat"


class Answer(NamedTuple):
    solution: Solution
    machines: tuple[int, ...] | None = None
    """That of each operation, once a job shop has a schedule."""


def solve_job_shop(
    shop: JobShop, budget: Budget, engine: Engine, stop: threading.Event
) -> Iterator[Answer]:
    """Each better schedule or bound. The last is the answer, and there may be none."""
    refusal = _NOT_FOR_MIP if engine == Engine.MIP else obstacle(shop)
    if not refusal:
        return _as_plant(shop, budget, stop)
    if shop.is_classic:
        return _as_project(shop, budget, engine, stop)
    raise BadInput(refusal)


def _as_plant(shop: JobShop, budget: Budget, stop: threading.Event) -> Iterator[Answer]:
    for plan in Solver().solve_plant(Problem(plant_of(shop)), budget, stop):
        yield checked_answer(shop, plan)
        # The search goes on to tidy a shortest plan. When it shows one depends on the clock.
        if plan.status == Status.OPTIMAL and not budget.reproducible:
            return


def _as_project(
    shop: JobShop, budget: Budget, engine: Engine, stop: threading.Event
) -> Iterator[Answer]:
    machines = tuple(machine for times in shop.operations for machine in times)
    for solution in Solver().solve_project(project_of(shop), budget, engine, stop):
        yield Answer(solution, None if solution.starts is None else machines)


def checked_answer(shop: JobShop, plan: Schedule) -> Answer:
    placements = placements_of(shop, plan)
    if fault := next(faults(shop, placements), None):
        raise LotwiseError(f"in the plan found, {fault}; please report this with the file")
    makespan = shop.makespan(placements)
    status = Status.OPTIMAL if plan.lower_bound == makespan else Status.FEASIBLE
    starts = tuple(placement.start for placement in placements)
    machines = tuple(placement.machine for placement in placements)
    return Answer(Solution(status, starts, makespan, plan.lower_bound), machines)
