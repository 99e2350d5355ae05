"""Fix and optimize for plants: the parts of a plan that the exact model replans."""

import math
import random
from collections import Counter
from collections.abc import Callable, Sequence

from lotwise.plant.units import DAY
from lotwise.requests.budget import Budget
from lotwise.requests.problem import Objective, Problem, lateness
from lotwise.schedule.model import Schedule
from lotwise.solver.exact.model import ExactModel
from lotwise.solver.exact.scope import Scope
from lotwise.solver.fixing import Subproblem, Tuning, optimize_parts
from lotwise.solver.lanes import Report

_TUNING = Tuning(
    first_size=80,  # lots
    least_size=10,
    most_size=math.inf,
    growth=1.25,
    shrinkage=1.25,
    seconds_each=1.0,
    least_seconds=0.3,
    presolves=True,
)
_GOAL_BESIDE_ENDS = 10


def fix_and_optimize(
    problem: Problem,
    heads: Sequence[int],
    budget: Budget,
    incumbent: Callable[[], Schedule],
    report: Report,
) -> None:
    rng = random.Random(budget.seed)

    def part_of_size(lots: int) -> Subproblem | None:
        plan = incumbent()
        ranking = rng.choice([_last_window, _critical_orders, _bottleneck])
        ranked = ranking(problem, plan, rng)
        scope = _scope(problem, plan, heads, ranked, lots, slack=rng.choice([1, 3]) * DAY)
        if not scope.free:
            return None
        exact = ExactModel(problem, scope)
        exact.model.minimize(_GOAL_BESIDE_ENDS * exact.rough_goal() + exact.completions())
        exact.hint(plan)
        return Subproblem(exact.model, lambda solver: report(exact.schedule(solver.value)))

    optimize_parts(part_of_size, _TUNING, budget, rng)


def _scope(
    problem: Problem,
    plan: Schedule,
    heads: Sequence[int],
    ranked: Sequence[int],
    lots: int,
    slack: int,
) -> Scope:
    network, free = problem.network, list[int]()
    for op in ranked:
        if op not in problem.fixed and lots > 0:
            free.append(op)
            lots -= len(network.operations[op].lots)
    earliest, latest = network.times_of(plan), network.times_of(plan)
    for op in free:
        deadline = network.operations[op].order.deadline
        limit = plan.makespan if deadline is None else min(plan.makespan, deadline)
        for point in range(network.start(op), network.end(op) + 1):
            earliest[point] = min(earliest[point], max(heads[point], earliest[point] - slack))
            latest[point] = min(limit, latest[point] + slack)
    kept = {op: plan.by_key[key] for key, op in network.index.items() if op not in free}
    return Scope(free, earliest, latest, kept)


def _worst_order(problem: Problem, plan: Schedule, rng: random.Random) -> str:
    late = lateness(problem.plant, plan) if problem.objective == Objective.TARDINESS else {}
    if late:
        return rng.choice(sorted(late))
    return max(plan.completions, key=plan.completions.__getitem__)


def _last_window(problem: Problem, plan: Schedule, rng: random.Random) -> list[int]:
    """The operations that end nearest to the end of the worst order."""
    end = plan.completions[_worst_order(problem, plan, rng)]
    return sorted(range(len(plan.runs)), key=lambda op: abs(end - plan.runs[op].end))


def _critical_orders(problem: Problem, plan: Schedule, rng: random.Random) -> list[int]:
    """Whole routes from the back: the worst order's, then those of orders that end near it."""
    end = plan.completions[_worst_order(problem, plan, rng)]
    orders = sorted(plan.completions, key=lambda o: abs(end - plan.completions[o]) * rng.random())
    return [op for order in orders for op in reversed(problem.network.routes[order])]


def _bottleneck(problem: Problem, plan: Schedule, rng: random.Random) -> list[int]:
    """Operations on the work centre that is held the most, each with the rest of its route."""
    plant, operations, held = problem.plant, problem.network.operations, Counter[str]()
    centers = [plant.work_center_of.get(run.machine) for run in plan.runs]
    for center, run in zip(centers, plan.runs, strict=True):
        if center and center not in plant.unlimited:
            held[center] += (run.end - run.start) // len(plant.machines_in(center))
    if not held:
        return _last_window(problem, plan, rng)
    [(busiest, _)] = held.most_common(1)
    there = [op for op in _last_window(problem, plan, rng) if centers[op] == busiest]
    routes = problem.network.routes
    rests = (range(op, routes[operations[op].order.id].stop) for op in there)
    return list(dict.fromkeys(op for rest in rests for op in rest))
