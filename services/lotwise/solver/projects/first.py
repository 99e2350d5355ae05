"""A first schedule, or the proof that there is none, from each cycle structure alone."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from ortools.sat.python import cp_model

from lotwise.project.model import Project
from lotwise.requests.budget import Budget
from lotwise.solver import cpsat
from lotwise.solver.projects.model import ProjectModel
from lotwise.solver.projects.structures import Contradiction, Structure, part_of


def first_schedule(
    project: Project, structures: Sequence[Structure], budget: Budget
) -> list[int] | None:
    """Small structures go first, since any one that has no schedule settles the matter."""
    starts = [0] * len(project.activities)
    cyclic = sorted((s.members for s in structures if len(s.members) > 1), key=len)
    pool = ThreadPoolExecutor(budget.cores)
    try:
        shapes = pool.map(lambda members: _shape(part_of(project, members), budget), cyclic)
        for members, shape in zip(cyclic, shapes, strict=True):
            if shape is None:
                return None
            for member, start in zip(members, shape, strict=True):
                starts[member] = start - min(shape)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return _in_a_row(project, structures, starts)


def _shape(part: Project, budget: Budget) -> list[int] | None:
    model = ProjectModel(part, part.horizon())
    model.model.add_decision_strategy(
        model.starts, cp_model.CHOOSE_LOWEST_MIN, cp_model.SELECT_MIN_VALUE
    )
    solver = cpsat.light_solver(budget.left, budget.seed, budget.reproducible)
    solver.parameters.cp_model_presolve = False
    status = cpsat.solve(solver, model.model)
    if status == cp_model.INFEASIBLE:
        raise Contradiction
    return None if status == cp_model.UNKNOWN else [solver.value(start) for start in model.starts]


def _in_a_row(
    project: Project, structures: Sequence[Structure], shapes: Sequence[int]
) -> list[int]:
    starts, end = list(shapes), 0
    incoming: list[list[tuple[int, int]]] = [[] for _ in shapes]
    for source, target, length in project.lags:
        incoming[target].append((source, length))
    for members, _ in structures:
        inside = set(members)
        shift = end
        for member in members:
            for source, length in incoming[member]:
                if source not in inside:
                    shift = max(shift, starts[source] + length - shapes[member])
        for member in members:
            starts[member] += shift
            end = max(end, starts[member] + project.activities[member].duration)
    return starts
