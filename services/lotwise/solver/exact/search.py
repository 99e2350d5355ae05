"""Solves a small problem to optimality, or proves that it has no plan."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from ortools.sat.python import cp_model

from lotwise.plant.units import DAY
from lotwise.requests.budget import Budget
from lotwise.requests.problem import Objective, Problem
from lotwise.runtime.children import Emit
from lotwise.schedule.model import Schedule
from lotwise.solver import cpsat
from lotwise.solver.exact.feasibility import first_plan
from lotwise.solver.exact.horizons import worthwhile_horizon
from lotwise.solver.exact.model import ExactModel, Expression, size_of
from lotwise.solver.exact.scope import Rules, Scope, floor_is_stricter, whole_scope
from lotwise.solver.exact.tardiness import minimise_tardiness
from lotwise.solver.progress import Bound, Proven, TardinessBound

_WORTH_TRYING = 12_000
_TIDYING_SECONDS = 1.0
_REPORTING_SECONDS = 0.2


def solve_exactly(
    emit: Emit, problem: Problem, budget: Budget, heads: Sequence[int], plan: Schedule | None
) -> None:
    plan = plan or first_plan(problem, budget, heads)
    if plan is None:
        return
    emit(plan)
    for_makespan = problem.objective == Objective.MAKESPAN
    horizon = plan.makespan if for_makespan else worthwhile_horizon(problem, plan)
    if problem.cost(plan).strain:  # a longer plan may keep more limits
        horizon = min(problem.plant.horizon, 2 * horizon - problem.now + DAY)
    scope = whole_scope(problem, heads, horizon)
    if size_of(problem, scope) > _WORTH_TRYING:
        return
    descent = _Descent(emit, ExactModel(problem, scope), budget, plan)
    exact, proves = descent.exact, not floor_is_stricter(problem)
    if problem.network.limits and not descent.minimise(exact.strain()):
        return
    goal = exact.last_end if for_makespan else minimise_tardiness(exact, descent.least)
    if goal is None or not descent.minimise(goal, emits_bound=for_makespan and proves):
        return
    # The checker passes any strain, so the best plan with the least of it bounds nothing.
    bounds_tardiness = not for_makespan and not problem.network.limits
    if bounds_tardiness and proves and descent.best is not plan:
        emit(TardinessBound(problem.tardiness(descent.best.completions)))
    if not for_makespan and not descent.minimise(exact.last_end):
        return
    if problem.steady and not descent.minimise(exact.unrest()):
        return
    descent.minimise(exact.tidiness(), most_seconds=_TIDYING_SECONDS)
    if for_makespan and not proves:
        emit(_bound_by_the_checker(problem, budget, heads, descent.best))
    if bounds_tardiness and not proves:
        emit(_tardiness_by_the_checker(problem, budget, scope, descent.best))
    emit(Proven())


class _Descent:
    """Minimises one goal after the other, and emits each plan on the way."""

    def __init__(self, emit: Emit, exact: ExactModel, budget: Budget, plan: Schedule) -> None:
        self._emit, self._budget = emit, budget
        self.exact, self.best = exact, plan

    def minimise(
        self, goal: Expression, *, emits_bound: bool = False, most_seconds: float = math.inf
    ) -> bool:
        """Then holds the goal at its value. Returns whether that is proven least."""
        solver = _solver_for_a_goal(self._budget, most_seconds)
        status = self._solve(solver, goal)
        if status in cpsat.SOLVED:
            self.exact.model.add(goal <= solver.value(goal))
            if emits_bound:
                self._emit(Bound.rounded_up(solver.best_objective_bound))
        # A plan in which running work keeps its setup may beat all that this model has.
        return status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)

    def least(self, goal: Expression) -> Callable[[Expression], int] | None:
        """The values in a proven optimum."""
        solver = _solver_for_a_goal(self._budget)
        return solver.value if self._solve(solver, goal) == cp_model.OPTIMAL else None

    def _solve(self, solver: cp_model.CpSolver, goal: Expression) -> cp_model.CpSolverStatus:
        exact, emit = self.exact, self._emit
        exact.model.minimize(goal)
        exact.hint(self.best)
        status = cpsat.solve(solver, exact.model, lambda found: emit(exact.schedule(found.value)))
        if status in cpsat.SOLVED:
            self.best = exact.schedule(solver.value)
        return status


def _solver_for_a_goal(budget: Budget, most_seconds: float = math.inf) -> cp_model.CpSolver:
    seconds = budget.seconds / 2 if budget.reproducible else budget.left - _REPORTING_SECONDS
    return cpsat.solver_for(
        min(seconds, most_seconds), budget.seed, budget.cores, budget.reproducible
    )


def _bound_by_the_checker(
    problem: Problem, budget: Budget, heads: Sequence[int], plan: Schedule
) -> Bound:
    """The best plan for the floor is optimal only if the checker would pass no shorter one."""
    exact = ExactModel(problem, whole_scope(problem, heads, plan.makespan), Rules.OF_THE_CHECKER)
    exact.model.minimize(exact.last_end)
    exact.hint(plan)
    solver = _solver_for_a_goal(budget)
    if cpsat.solve(solver, exact.model) not in cpsat.SOLVED:
        return Bound(0)
    return Bound.rounded_up(solver.best_objective_bound)


def _tardiness_by_the_checker(
    problem: Problem, budget: Budget, scope: Scope, plan: Schedule
) -> TardinessBound:
    """The same for the least tardy plan."""
    if not problem.tardiness(plan.completions):
        return TardinessBound(Fraction(0))
    exact = ExactModel(problem, scope, Rules.OF_THE_CHECKER)

    def least(goal: Expression) -> Callable[[Expression], int] | None:
        exact.model.minimize(goal)
        exact.hint(plan)
        solver = _solver_for_a_goal(budget)
        return solver.value if cpsat.solve(solver, exact.model) == cp_model.OPTIMAL else None

    goal = minimise_tardiness(exact, least)
    value = None if goal is None else least(goal)
    if not value:
        return TardinessBound(Fraction(0))
    return TardinessBound(problem.tardiness(plan.completions | exact.ends(value)))
