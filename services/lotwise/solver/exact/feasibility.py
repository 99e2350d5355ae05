"""Any plan at all from the exact model, or else the proof that there is none."""

from collections.abc import Sequence
from dataclasses import replace

from ortools.sat.python import cp_model

from lotwise.plant.limits import Limit, Refuted, to_blame
from lotwise.plant.model import Plant
from lotwise.plant.units import DAY
from lotwise.requests.budget import Budget
from lotwise.requests.problem import Problem
from lotwise.schedule.model import Schedule
from lotwise.solver import cpsat
from lotwise.solver.bounds import heads_of
from lotwise.solver.exact.horizons import furthest_end
from lotwise.solver.exact.model import ExactModel, size_of
from lotwise.solver.exact.scope import Rules, floor_is_stricter, whole_scope

_LARGEST = 250_000


def refute_orders(problem: Problem, orders: Sequence[str], budget: Budget) -> None:
    """A plant is infeasible if some of its orders are, and fewer are quicker to refute."""
    if 0 < len(orders) < len(problem.plant.orders) and not problem.known and not problem.current:
        part = replace(problem, plant=problem.plant.only(orders))
        _any_plan(part, budget, heads_of(part), Rules.AMONG_OTHERS, blame=True)


def first_plan(problem: Problem, budget: Budget, heads: Sequence[int]) -> Schedule | None:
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
    head, furthest = max(heads, default=0), furthest_end(problem)
    horizon = min(furthest, 2 * head + DAY)
    while True:
        scope = whole_scope(problem, heads, horizon)
        if size_of(problem, scope) > _LARGEST:
            return None
        exact = ExactModel(problem, scope, rules)
        solver = cpsat.solver_for(budget.left, budget.seed, budget.cores, budget.reproducible)
        status = cpsat.solve(solver, exact.model, confirm=blame and horizon == furthest)
        if status in cpsat.SOLVED:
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
