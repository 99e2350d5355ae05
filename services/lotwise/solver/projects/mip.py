"""The paper's time-indexed model, equations (1) to (8), solved by SCIP through OR-Tools."""

import math
from collections import defaultdict
from collections.abc import Sequence

from ortools.linear_solver import pywraplp

from lotwise.project.model import Project, Restriction, Stock, outage_steps
from lotwise.requests.budget import Budget
from lotwise.runtime.children import Emit
from lotwise.solver.progress import Bound, Proven
from lotwise.solver.projects.windows import time_windows


def solve_mip(emit: Emit, project: Project, budget: Budget, horizon: int) -> None:
    """`horizon` is d: if there is a schedule at all, one ends by then."""
    windows = time_windows(project, horizon)
    if windows is None:
        emit(Proven())
        return
    solver = pywraplp.Solver.CreateSolver("SCIP")
    durations = [*(activity.duration for activity in project.activities), 0]
    windows.append(range(project.makespan([window[0] for window in windows]), horizon + 1))
    x = [{t: solver.BoolVar("") for t in window} for window in windows]  # (6), (7)

    def row(least: float, most: float, terms: Sequence[tuple[pywraplp.Variable, int]]) -> None:
        constraint = solver.Constraint(least, most)
        for variable, factor in terms:
            constraint.SetCoefficient(variable, constraint.GetCoefficient(variable) + factor)

    for t, variable in x[-1].items():  # (1)
        solver.Objective().SetCoefficient(variable, t)
    for starts in x:  # (2)
        row(1, 1, [(variable, 1) for variable in starts.values()])
    to_the_end = [(i, len(x) - 1, durations[i]) for i in range(len(x) - 1)]
    for i, j, lag in [*project.lags, *to_the_end]:  # (3)
        row(
            lag, math.inf, [*((v, t) for t, v in x[j].items()), *((v, -t) for t, v in x[i].items())]
        )
    for renewable in project.renewables:  # (4)
        running: dict[int, list[tuple[pywraplp.Variable, int]]] = defaultdict(list)
        for i, amount in renewable.demands:
            for start, variable in x[i].items():
                for t in range(start, start + durations[i]):
                    running[t].append((variable, amount))
        outages = list(outage_steps(renewable))
        for t, terms in running.items():
            row(-math.inf, renewable.capacity - sum(n for a, b, n in outages if a <= t < b), terms)
    for stock in [*project.stocks, *map(_as_stock, project.restrictions)]:  # (5)
        # The sums up to t are carried in a level, which keeps the matrix sparse.
        levels = [solver.NumVar(-math.inf, stock.opening, "") for _ in range(horizon + 1)]
        for t, level in enumerate(levels):
            terms = [(level, -1), *([(levels[t - 1], 1)] if t else [])]
            for i, taken, added in stock.changes:
                events = ((t, taken), (t - durations[i], -added))
                terms += [(x[i][start], amount) for start, amount in events if start in x[i]]
            row(0, 0, terms)
    solver.SetTimeLimit(max(1, int(1000 * (budget.left - 0.3))))
    exactly = pywraplp.MPSolverParameters()
    exactly.SetDoubleParam(exactly.RELATIVE_MIP_GAP, 0)
    status = solver.Solve(exactly)
    if status in (solver.OPTIMAL, solver.FEASIBLE):
        emit([max(starts, key=lambda t: starts[t].solution_value()) for starts in x[:-1]])
        emit(Bound(math.ceil(solver.Objective().BestBound() - 1e-6)))
    if status in (solver.OPTIMAL, solver.INFEASIBLE):
        emit(Proven())


def _as_stock(restriction: Restriction) -> Stock:
    """(8): a dummy resource of one unit, which each run takes first and gives back last."""
    first, last, other_first, other_last = restriction
    return Stock(1, ((first, 1, 0), (last, 0, 1), (other_first, 1, 0), (other_last, 0, 1)))
