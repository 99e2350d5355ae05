"""Fix and optimize: CP-SAT solves one part after another, while the rest stays as it is."""

import random
from collections.abc import Callable
from typing import NamedTuple

from ortools.sat.python import cp_model

from lotwise.requests.budget import Budget
from lotwise.solver import cpsat


class Subproblem(NamedTuple):
    model: cp_model.CpModel
    on_solved: Callable[[cp_model.CpSolver], object]


class Tuning(NamedTuple):
    first_size: float
    least_size: float
    most_size: float
    growth: float
    shrinkage: float
    seconds_each: float
    least_seconds: float
    """With no more than this left, no part is begun."""
    presolves: bool


def optimize_parts(
    part_of_size: Callable[[int], Subproblem | None],
    tuning: Tuning,
    budget: Budget,
    rng: random.Random,
) -> None:
    """The parts grow while CP-SAT finishes them in time, and shrink when it does not."""
    size = tuning.first_size
    while budget.left > tuning.least_seconds:
        part = part_of_size(int(size))
        if part is None:
            return
        solver = cpsat.light_solver(min(tuning.seconds_each, budget.left), rng.getrandbits(30))
        solver.parameters.cp_model_presolve = tuning.presolves
        status = cpsat.solve(solver, part.model)
        if status == cp_model.OPTIMAL:
            size = min(tuning.most_size, size * tuning.growth)
        else:
            size = max(tuning.least_size, size / tuning.shrinkage)
        if status in cpsat.SOLVED:
            part.on_solved(solver)
