"""The paper's time-indexed model, equations (1) to (8), solved by SCIP through OR-Tools."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import TypeAlias

from ortools.linear_solver import pywraplp

from lotwise.project.model import Lag, Project, Renewable, Restriction, Stock, outage_steps
from lotwise.requests.budget import Budget
from lotwise.runtime.children import Emit
from lotwise.solver.progress import Bound, Proven
from lotwise.solver.projects.windows import time_windows

_Terms: TypeAlias = Sequence[tuple[pywraplp.Variable, int]]


def solve_mip(emit: Emit, project: Project, budget: Budget, horizon: int) -> None:
    """`horizon` is d: if there is a schedule at all, one ends by then."""
    windows = time_windows(project, horizon)
    if windows is None:
        emit(Proven())
        return
    model = _TimeIndexed(project, windows, horizon)
    solver = model.solver
    solver.SetTimeLimit(max(1, int(1000 * (budget.left - 0.3))))
    exactly = pywraplp.MPSolverParameters()
    exactly.SetDoubleParam(exactly.RELATIVE_MIP_GAP, 0)
    status = solver.Solve(exactly)
    if status in (solver.OPTIMAL, solver.FEASIBLE):
        emit(model.starts())
        emit(Bound.rounded_up(solver.Objective().BestBound()))
    if status in (solver.OPTIMAL, solver.INFEASIBLE):
        emit(Proven())


class _TimeIndexed:
    """(6), (7): x[i][t] is 1 if activity i starts at t. One more activity is the project's end."""

    def __init__(self, project: Project, windows: Sequence[range], horizon: int) -> None:
        self.solver = pywraplp.Solver.CreateSolver("SCIP")
        self._horizon, self._end = horizon, len(project.activities)
        self._durations = [activity.duration for activity in project.activities]
        ends = range(project.makespan([window[0] for window in windows]), horizon + 1)
        self._x = [{t: self.solver.BoolVar("") for t in window} for window in (*windows, ends)]
        self._minimise_the_end()
        self._start_each_once()
        to_the_end = [Lag(i, self._end, duration) for i, duration in enumerate(self._durations)]
        for lag in (*project.lags, *to_the_end):
            self._lag(lag)
        for renewable in project.renewables:
            self._renewable(renewable)
        for stock in (*project.stocks, *map(_as_stock, project.restrictions)):
            self._stock(stock)

    def starts(self) -> list[int]:
        return [max(x, key=lambda t: x[t].solution_value()) for x in self._x[: self._end]]

    def _minimise_the_end(self) -> None:
        """(1)."""
        for t, variable in self._x[self._end].items():
            self.solver.Objective().SetCoefficient(variable, t)

    def _start_each_once(self) -> None:
        """(2)."""
        for starts in self._x:
            self._row(1, 1, [(variable, 1) for variable in starts.values()])

    def _lag(self, lag: Lag) -> None:
        """(3): S[j] - S[i] >= δ[i, j]."""
        target = [(variable, t) for t, variable in self._x[lag.target].items()]
        source = [(variable, -t) for t, variable in self._x[lag.source].items()]
        self._row(lag.length, math.inf, target + source)

    def _renewable(self, renewable: Renewable) -> None:
        """(4): the demand in progress <= the capacity at that time."""
        running: dict[int, list[tuple[pywraplp.Variable, int]]] = defaultdict(list)
        for i, amount in renewable.demands:
            for start, variable in self._x[i].items():
                for t in range(start, start + self._durations[i]):
                    running[t].append((variable, amount))
        outages = outage_steps(renewable)
        for t, terms in running.items():
            out = sum(outage.amount for outage in outages if outage.start <= t < outage.end)
            self._row(-math.inf, renewable.capacity - out, terms)

    def _stock(self, stock: Stock) -> None:
        """(5): taken so far - added so far <= the opening stock.

        The sums up to t are carried in a level, which keeps the matrix sparse.
        """
        times = range(self._horizon + 1)
        levels = [self.solver.NumVar(-math.inf, stock.opening, "") for _ in times]
        for t in times:
            terms = [(levels[t], -1)]
            if t:
                terms.append((levels[t - 1], 1))
            for i, taken, added in stock.changes:
                for start, amount in ((t, taken), (t - self._durations[i], -added)):
                    if start in self._x[i]:
                        terms.append((self._x[i][start], amount))
            self._row(0, 0, terms)

    def _row(self, least: float, most: float, terms: _Terms) -> None:
        constraint = self.solver.Constraint(least, most)
        for variable, factor in terms:
            constraint.SetCoefficient(variable, constraint.GetCoefficient(variable) + factor)


def _as_stock(restriction: Restriction) -> Stock:
    """(8): a dummy resource of one unit, which each run takes first and gives back last."""
    first, last, other_first, other_last = restriction
    return Stock(1, ((first, 1, 0), (last, 0, 1), (other_first, 1, 0), (other_last, 0, 1)))
