"""What the workers do for a plant.

What a first plan does not need is imported late, so that it does not wait for that.
"""

from collections.abc import Sequence
from itertools import islice

from lotwise.plant.limits import Refuted
from lotwise.requests.budget import Budget
from lotwise.requests.pace import Chore, seconds_for
from lotwise.requests.problem import Objective, Problem
from lotwise.runtime.children import Emit
from lotwise.schedule.model import Schedule
from lotwise.solver.bounds import heads_of, lower_bound, refute
from lotwise.solver.bounds.tardiness import tardiness_alone
from lotwise.solver.incumbent import Incumbent
from lotwise.solver.insertion.recipes import FIRST_TRIES, first_recipes
from lotwise.solver.insertion.search import InsertionSearch, compile_insertion
from lotwise.solver.keeping import kept_plan
from lotwise.solver.progress import (
    Bound,
    Cold,
    Compiled,
    Inserted,
    Inserting,
    Proven,
    TardinessBound,
)
from lotwise.solver.shop.builder import ShopBuilder

_SMALL_POINTS = 700
_FROZEN_POINTS = 2  # a frozen operation has only its start and its end
_INTERPRETED_POINTS = 50_000
_TIGHTENED_POINTS = 150_000
"""About 4,500 operations of 15 lots. Beyond that, the search has better use for the core."""
_PROVABLE_OPERATIONS = 60
_LONG_SHOT_SHARE = 0.25
"""With more operations a proof is rare, and the exact model takes cores from searches that gain."""
_RELAXED_OPERATIONS = 80
_RELAXED_SECONDS = 4.0


def is_small(problem: Problem) -> bool:
    return problem.network.size - _FROZEN_POINTS * len(problem.fixed) <= _SMALL_POINTS


def tightens_later(problem: Problem, budget: Budget) -> bool:
    """In a worker of its own, so as not to take a core while the first plan is being checked."""
    return _is_worth_tightening(problem) and not is_small(problem) and not budget.reproducible


def _is_worth_tightening(problem: Problem) -> bool:
    return problem.network.size <= _TIGHTENED_POINTS


def _open_operations(problem: Problem) -> int:
    return len(problem.network.operations) - len(problem.fixed)


def begin(emit: Emit, problem: Problem, budget: Budget, earlier: Schedule | None) -> None:
    """A quick bound, a first plan, and the exact model if it stands a chance."""
    incumbent, heads = Incumbent(problem, emit), heads_of(problem)
    try:
        bound = lower_bound(problem, heads)
        emit(Bound(bound))
        if problem.objective == Objective.TARDINESS:
            emit(TardinessBound(tardiness_alone(problem, heads)))
        kept = kept_plan(problem)
        if isinstance(kept, Schedule):
            incumbent.offer(kept)
        else:
            refute(problem, heads, bound)
            emit(kept)
        builder = ShopBuilder(problem)
        search = InsertionSearch(builder, budget.seed)
        if budget.reproducible and problem.network.size > _INTERPRETED_POINTS:
            compile_insertion()  # no other worker does so meanwhile
        emit(Inserting())
        for recipe in islice(first_recipes(builder, earlier), FIRST_TRIES):
            search.follow(recipe)
            if plan := search.news():
                incumbent.offer(plan)
            if incumbent.plan and not is_small(problem):
                break
        emit(Inserted())
        if incumbent.plan and _is_worth_tightening(problem) and not tightens_later(problem, budget):
            _tighten(emit, problem, budget, heads, bound, incumbent.plan)
        if (incumbent.plan and not is_small(problem)) or problem.network.is_overbooked:
            return
        from lotwise.solver.exact.feasibility import refute_orders
        from lotwise.solver.exact.search import solve_exactly

        if not incumbent.plan:
            for orders in _suspects(problem, search):
                refute_orders(problem, orders, budget.part(budget.left / 3))
        is_long_shot = incumbent.plan and _open_operations(problem) > _PROVABLE_OPERATIONS
        time = budget.part(budget.left * _LONG_SHOT_SHARE) if is_long_shot else budget
        solve_exactly(emit, problem, time, heads, incumbent.plan)
    except Refuted as refuted:
        emit(refuted)


def tighten(emit: Emit, problem: Problem, budget: Budget, plan: Schedule) -> None:
    """The tighter bounds, where `begin` has left them out."""
    heads = heads_of(problem)
    _tighten(emit, problem, budget, heads, lower_bound(problem, heads), plan)


def _tighten(
    emit: Emit, problem: Problem, budget: Budget, heads: Sequence[int], bound: int, plan: Schedule
) -> None:
    from lotwise.solver.bounds.tight import tight_bounds

    for found in tight_bounds(problem, heads, bound, plan):
        emit(found)
        if isinstance(found, Bound):
            bound = found.value
    if bound < plan.makespan and _is_worth_relaxing(problem, budget):
        from lotwise.solver.exact.relaxed import relaxed_bound

        emit(relaxed_bound(problem, heads, plan.makespan, budget.part(_RELAXED_SECONDS)))


def _is_worth_relaxing(problem: Problem, budget: Budget) -> bool:
    """Between the plants that the exact model proves and those that are too large for a proof."""
    has_time = budget.seconds >= 2 * _RELAXED_SECONDS and not budget.is_spent
    is_modest = _open_operations(problem) <= _RELAXED_OPERATIONS
    return (
        has_time and is_modest and problem.objective == Objective.MAKESPAN and not is_small(problem)
    )


def anneal(emit: Emit, problem: Problem, budget: Budget, earlier: Schedule | None) -> None:
    from lotwise.solver import race

    builder = ShopBuilder(problem)
    compile_insertion()
    emit(Compiled())
    incumbent = Incumbent(problem, emit)

    def on_inserted() -> None:
        if not incumbent.plan:  # a plan speaks for itself
            emit(Inserted())

    time = budget.less(0.15 + seconds_for(problem.plant, Chore.SEND, Chore.SEND))
    race.improve(builder, time, earlier, incumbent.offer, on_inserted, lambda: emit(Cold()))


def polish(emit: Emit, problem: Problem, budget: Budget, plan: Schedule | None) -> None:
    from lotwise.solver.exact.neighbourhoods import fix_and_optimize

    if plan and plan.by_key.keys() == problem.network.index.keys():
        incumbent = Incumbent(problem, emit, plan)
        fix_and_optimize(
            problem, heads_of(problem), budget, lambda: incumbent.plan or plan, incumbent.offer
        )


def in_turn(emit: Emit, problem: Problem, budget: Budget, earlier: Schedule | None) -> None:
    """One search after the other, so that nothing depends on which is faster."""
    reported: list[object] = []

    def note(item: object) -> None:
        reported.append(item)
        emit(item)

    begin(note, problem, budget.part(budget.seconds / 2), earlier)
    if not any(isinstance(item, Proven | Refuted) for item in reported):
        seconds = budget.seconds / (3 if is_small(problem) else 1.5)
        anneal(emit, problem, budget.part(seconds), earlier)


def _suspects(problem: Problem, search: InsertionSearch) -> list[list[str]]:
    """The orders at which insertion gave up, and those with deadlines, links or pins."""
    network = problem.network
    linked = [network.owner[point] for _, *points in network.links for point in points]
    dated = [
        op
        for op, operation in enumerate(network.operations)
        if operation.order.deadline is not None
    ]
    stuck, pinned = [*search.stuck_at()], [*problem.pins]
    groups = [stuck, linked + dated]
    if pinned:
        groups = [stuck, pinned, stuck + pinned + linked + dated]
    return [sorted({network.operations[op].order.id for op in group}) for group in groups]
