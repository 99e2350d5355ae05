"""Solves a small problem to optimality, or proves that it has no plan."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from ortools.sat.python import cp_model

from lotwise.plant.clock import after, first_fit
from lotwise.plant.limits import Limit, Refuted, to_blame
from lotwise.plant.model import Plant
from lotwise.plant.spans import NEVER
from lotwise.plant.units import DAY, REACH, WEEK
from lotwise.requests.budget import Budget
from lotwise.requests.problem import Objective, Problem
from lotwise.runtime.children import Emit
from lotwise.schedule.model import Schedule
from lotwise.solver import cpsat
from lotwise.solver.bounds import heads_of
from lotwise.solver.exact.model import ExactModel, Expression, size_of
from lotwise.solver.exact.scope import Rules, Scope, floor_is_stricter, whole_scope
from lotwise.solver.exact.tardiness import minimise_tardiness
from lotwise.solver.progress import Bound, Proven, TardinessBound
from lotwise.timing.ways import Way

_WORTH_TRYING = 12_000
_LARGEST = 250_000
_TIDYING_SECONDS = 1.0


def solve_exactly(
    emit: Emit, problem: Problem, budget: Budget, heads: Sequence[int], plan: Schedule | None
) -> None:
    plan = plan or _first_plan(problem, budget, heads)
    if plan is None:
        return
    emit(plan)
    for_makespan = problem.objective == Objective.MAKESPAN
    horizon = plan.makespan if for_makespan else _worthwhile_horizon(problem, plan)
    if problem.cost(plan).strain:  # a longer plan may keep more limits
        horizon = min(problem.plant.horizon, 2 * horizon - problem.now + DAY)
    scope = whole_scope(problem, heads, horizon)
    if size_of(problem, scope) > _WORTH_TRYING:
        return
    exact, best = ExactModel(problem, scope), plan
    proves = not floor_is_stricter(problem)

    def solve(
        goal: Expression, seconds: float
    ) -> tuple[cp_model.CpSolver, cp_model.CpSolverStatus]:
        nonlocal best
        exact.model.minimize(goal)
        exact.hint(best)
        solver = cpsat.solver_for(seconds, budget.seed, budget.cores, budget.reproducible)
        status = cpsat.solve(solver, exact.model, lambda found: emit(exact.schedule(found.value)))
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            best = exact.schedule(solver.value)
        return solver, status

    def minimise(goal: Expression, seconds: float, is_makespan: bool = False) -> bool:
        """Then holds the goal at its value. Returns whether that is proven least."""
        solver, status = solve(goal, seconds)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            exact.model.add(goal <= solver.value(goal))
            if is_makespan and proves:
                emit(Bound(math.ceil(solver.best_objective_bound - 1e-6)))
        # A plan in which running work keeps its setup may beat all that this model has.
        return status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)

    def least(goal: Expression) -> Callable[[Expression], int] | None:
        solver, status = solve(goal, seconds())
        return solver.value if status == cp_model.OPTIMAL else None

    def seconds() -> float:
        return budget.seconds / 2 if budget.reproducible else budget.left - 0.2

    if problem.network.limits and not minimise(exact.strain(), seconds()):
        return
    goal = exact.last_end if for_makespan else minimise_tardiness(exact, least)
    is_proven = goal is not None and minimise(goal, seconds(), is_makespan=for_makespan)
    # The checker passes any strain, so the best plan with the least of it bounds nothing.
    bounds_tardiness = is_proven and not for_makespan and not problem.network.limits
    if bounds_tardiness and proves and best is not plan:
        emit(TardinessBound(problem.tardiness(best.completions)))
    if is_proven and (for_makespan or minimise(exact.last_end, seconds())):
        if problem.steady and not minimise(exact.unrest(), seconds()):
            return
        minimise(exact.tidiness(), min(seconds(), _TIDYING_SECONDS))
        if for_makespan and not proves:
            emit(_bound_by_the_checker(problem, budget, heads, best, seconds()))
        if bounds_tardiness and not proves:
            emit(_tardiness_by_the_checker(problem, budget, scope, best, seconds))
        emit(Proven())


def _bound_by_the_checker(
    problem: Problem, budget: Budget, heads: Sequence[int], plan: Schedule, seconds: float
) -> Bound:
    """The best plan for the floor is optimal only if the checker would pass no shorter one."""
    exact = ExactModel(problem, whole_scope(problem, heads, plan.makespan), Rules.OF_THE_CHECKER)
    exact.model.minimize(exact.last_end)
    exact.hint(plan)
    solver = cpsat.solver_for(seconds, budget.seed, budget.cores, budget.reproducible)
    is_solved = cpsat.solve(solver, exact.model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return Bound(math.ceil(solver.best_objective_bound - 1e-6) if is_solved else 0)


def _tardiness_by_the_checker(
    problem: Problem, budget: Budget, scope: Scope, plan: Schedule, seconds: Callable[[], float]
) -> TardinessBound:
    """The same for the least tardy plan."""
    if not problem.tardiness(plan.completions):
        return TardinessBound(Fraction(0))
    exact = ExactModel(problem, scope, Rules.OF_THE_CHECKER)

    def least(goal: Expression) -> Callable[[Expression], int] | None:
        exact.model.minimize(goal)
        exact.hint(plan)
        solver = cpsat.solver_for(seconds(), budget.seed, budget.cores, budget.reproducible)
        return solver.value if cpsat.solve(solver, exact.model) == cp_model.OPTIMAL else None

    goal = minimise_tardiness(exact, least)
    if goal is None or not (value := least(goal)):
        return TardinessBound(Fraction(0))
    return TardinessBound(problem.tardiness(plan.completions | exact.ends(value)))


def refute_orders(problem: Problem, orders: Sequence[str], budget: Budget) -> None:
    """A plant is infeasible if some of its orders are, and fewer are quicker to refute."""
    if 0 < len(orders) < len(problem.plant.orders) and not problem.known and not problem.current:
        part = replace(problem, plant=problem.plant.only(orders))
        _any_plan(part, budget, heads_of(part), Rules.AMONG_OTHERS, blame=True)


def _first_plan(problem: Problem, budget: Budget, heads: Sequence[int]) -> Schedule | None:
    """That there is none for the floor is a proof only if the checker would pass none either."""
    if not floor_is_stricter(problem):
        return _any_plan(problem, budget, heads, Rules.OF_THE_FLOOR, blame=True)
    try:
        return _any_plan(problem, budget, heads, Rules.OF_THE_FLOOR, blame=False)
    except Refuted:
        _any_plan(problem, budget, heads, Rules.OF_THE_CHECKER, blame=True)
        return None


def _any_plan(
    problem: Problem, budget: Budget, heads: Sequence[int], rules: Rules, *, blame: bool
) -> Schedule | None:
    """Looks ever further ahead. Raises Refuted when there is no use in looking further."""
    head, furthest = max(heads, default=0), _furthest(problem)
    horizon = min(furthest, 2 * head + DAY)
    while True:
        scope = whole_scope(problem, heads, horizon)
        if size_of(problem, scope) > _LARGEST:
            return None
        exact = ExactModel(problem, scope, rules)
        solver = cpsat.solver_for(budget.left, budget.seed, budget.cores, budget.reproducible)
        status = cpsat.solve(solver, exact.model, confirm=blame and horizon == furthest)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return exact.schedule(solver.value)
        if status != cp_model.INFEASIBLE:
            return None
        if horizon == furthest or max(scope.latest) < horizon:
            raise Refuted(_blamed(problem, budget, rules) if blame else ())
        horizon = min(furthest, 4 * horizon)


def _blamed(problem: Problem, budget: Budget, rules: Rules) -> tuple[Limit, ...]:
    share = budget.part(budget.left / 2)

    def is_refuted(plant: Plant) -> bool:
        eased = replace(problem, plant=plant)
        try:
            if share.left > 0:
                _any_plan(eased, share.part(share.left / 3), heads_of(eased), rules, blame=False)
        except Refuted:
            return True
        return False

    return to_blame(problem.plant, is_refuted)[0]


def _furthest(problem: Problem) -> int:
    """If there is a plan at all, one ends by then.

    That is all work and waits in a row, after the last dated exception. With calendars it gets
    another year, in which every kind of week comes round, clock changes included.
    """
    plant, operations = problem.plant, problem.network.operations
    time = max([plant.last_exception, problem.not_before, *problem.network.not_before.values()])
    time = max([time, *(run.end for run in problem.frozen)])
    has_calendars = False
    for operation, ways in zip(operations, problem.ways, strict=True):
        ends = [end for way in ways if (end := _end_from(way, time)) <= REACH]
        time = max(ends, default=NEVER if ways else time)
        if time > REACH:
            return plant.horizon
        time += operation.step.min_wait * len(operation.lots)
        for step in [way.operation.step for way in ways] or [operation.step]:
            setters = (plant.pools[pool].calendar for pool in step.setup_needs)
            has_calendars |= any((*plant.calendars_of(step), *setters))
    time += sum(max(link.min, -(link.max or 0), 0) for link in plant.links)
    return min(plant.horizon, time + 54 * WEEK * has_calendars)


def _end_from(way: Way, start: int) -> int:
    """With the longest changeover, or with none if no setter is ever there for it."""
    operation = way.operation
    set_up = after(way.setting, start, operation.setup + way.longest_changeover)
    if set_up > REACH:
        set_up = after(way.setting, start, operation.setup)
    if not way.step.is_unbroken:
        return after(way.clock, set_up, operation.work - operation.setup)
    for lot in operation.lots:
        set_up = first_fit(way.clock, way.lot_clock, min(set_up, NEVER), lot.work) + lot.work
    return set_up


def _worthwhile_horizon(problem: Problem, plan: Schedule) -> int:
    """No order ends later in a plan that is less tardy than this one."""
    tardiness, weights = problem.cost(plan).tardiness, problem.weights
    latest, furthest = plan.makespan, max(plan.makespan, _furthest(problem))
    for order in problem.plant.orders.values():
        if order.due is None or not order.weight:
            return furthest
        weight = weights.whole[order.id] * weights.unit
        latest = max(latest, order.due + math.ceil(tardiness / weight))
    return min(latest, furthest, problem.plant.horizon)
