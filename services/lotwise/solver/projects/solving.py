"""Oversees the search for a project's schedule, and trusts nothing that it has not checked."""

import math
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace

from lotwise.errors import BadInput
from lotwise.project.checker import faults
from lotwise.project.model import Engine, Project, Solution, Status
from lotwise.requests.budget import Budget
from lotwise.runtime.children import Emit
from lotwise.solver.progress import Bound, Proven
from lotwise.solver.projects.windows import time_windows
from lotwise.solver.workers import RESTARTS, Ended, Workers

_MOST_COEFFICIENTS = 4_000_000


def solve_project(
    project: Project, budget: Budget, engine: Engine, stop: threading.Event
) -> Iterator[Solution]:
    """Each better schedule or bound. The last solution is the answer."""
    best = Solution(Status.UNKNOWN)
    if not project.activities:
        yield Solution(Status.OPTIMAL, (), 0)
        return
    if engine == Engine.MIP:
        _require_small(project)
    task = _mip if engine == Engine.MIP else _cp_sat
    with Workers() as workers:
        workers.start(task, project, budget, None)
        restarts = 0
        for batch in workers.results(lambda: stop.is_set() or budget.is_spent):
            before = best
            for item in batch:
                if not isinstance(item, Ended):
                    best = _updated(project, best, item)
                elif item.crashed and restarts < RESTARTS:
                    restarts += 1
                    reseeded = replace(budget, seed=budget.seed + restarts)
                    workers.start(task, project, reseeded, best.starts)
            if best != before:
                yield best
            if best.status in (Status.OPTIMAL, Status.INFEASIBLE):
                return
    yield best


def _updated(project: Project, best: Solution, item: Bound | Proven | Sequence[int]) -> Solution:
    if isinstance(item, Proven):
        if best.makespan is None:
            return Solution(Status.INFEASIBLE)
        best = best._replace(lower_bound=best.makespan)
    elif isinstance(item, Bound):
        best = best._replace(lower_bound=max(best.lower_bound, item.value))
    elif project.makespan(item) < (best.makespan or math.inf) and not any(faults(project, item)):
        best = best._replace(starts=tuple(item), makespan=project.makespan(item))
    if best.makespan is None:
        return best
    status = Status.OPTIMAL if best.lower_bound >= best.makespan else Status.FEASIBLE
    return best._replace(status=status, lower_bound=min(best.lower_bound, best.makespan))


def _require_small(project: Project) -> None:
    windows = time_windows(project, project.horizon())
    if not windows:
        return
    widths = [len(window) for window in windows]
    size = sum(widths[i] + widths[j] for i, j, _ in project.lags)
    for renewable in project.renewables:
        size += sum(widths[i] * project.activities[i].duration for i, _ in renewable.demands)
    if size > _MOST_COEFFICIENTS:
        raise BadInput(
            f"the time-indexed model would have {size:,} coefficients, and the limit is "
            f"{_MOST_COEFFICIENTS:,}; use --engine cp-sat"
        )


# The engines are imported in the worker alone, so OR-Tools is never loaded into a service.
def _cp_sat(emit: Emit, project: Project, budget: Budget, hint: Sequence[int] | None) -> None:
    from lotwise.solver.projects.search import search

    search(emit, project, budget, hint)


def _mip(emit: Emit, project: Project, budget: Budget, hint: Sequence[int] | None) -> None:
    from lotwise.solver.projects.mip import solve_mip

    solve_mip(emit, project, budget, project.makespan(hint) if hint else project.horizon())
