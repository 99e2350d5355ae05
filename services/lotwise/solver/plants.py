"""Oversees the searches for a plant's plan.

The first plan is made by the interpreted kernel, while another worker loads or compiles it.
Small plants, and those that insertion cannot plan, go to the exact model.
"""

import threading
from collections.abc import Callable, Iterator
from dataclasses import replace

from lotwise.plant.limits import Refuted
from lotwise.runtime.children import Task
from lotwise.schedule.budget import Budget
from lotwise.schedule.checker import check
from lotwise.schedule.model import Schedule
from lotwise.schedule.problem import Problem
from lotwise.solver import tasks
from lotwise.solver.findings import Bound, Compiled, Inserted, LastResort, Proven
from lotwise.solver.workers import Ended, Workers
from lotwise.timing.retime import retimed

_HEAD_START = 1.5
"""Seconds in which a small plant is usually solved, before annealing is started for it."""
_LOADING = 1.5  # seconds that even a cached kernel may take
_POLISH_SHARE = 0.12
_RESTARTS = 3


def solve_plant(
    problem: Problem,
    budget: Budget,
    stop: threading.Event,
    earlier: Schedule | None,
    on_cold: Callable[[], None],
) -> Iterator[Schedule]:
    """Ever better plans, each with the best bound so far. Raises Refuted if there is none."""
    best = _Best(problem)
    if earlier and earlier.by_key.keys() == problem.network.index.keys():
        runs = tuple(earlier.by_key[key] for key in problem.network.index)
        best.consider(_adapted(problem, replace(earlier, runs=runs, lower_bound=0)))
    if len(problem.fixed) == len(problem.network.operations):
        plan = problem.schedule([], [""] * len(problem.fixed))
        yield replace(plan, lower_bound=plan.makespan)
        return
    bare = replace(problem)  # without the cached network, which is quicker built than sent
    waiting: list[tuple[float, Task]] = [
        (_HEAD_START if tasks.is_small(problem) else 0, tasks.anneal)
    ]
    if budget.seconds * _POLISH_SHARE > 1 and not problem.current:
        waiting.append((budget.seconds * (1 - _POLISH_SHARE), tasks.polish))
    restarts, shown, next_show, is_cold = 0, None, 0.0, not tasks.is_small(problem)
    with Workers() as workers:
        workers.start(tasks.in_turn if budget.reproducible else tasks.begin, bare, budget, earlier)
        for batch in workers.results(lambda: stop.is_set() or (budget.is_spent and best.is_tried)):
            for item in batch:
                if isinstance(item, Refuted) and not best.plan:
                    if not best.last_resort:
                        raise item
                    best.proven = True
                if isinstance(item, Ended) and item.crashed and restarts < _RESTARTS:
                    restarts += 1
                    reseeded = replace(budget, seed=budget.seed + restarts)
                    workers.start(item.task, bare, reseeded, best.plan or earlier)
                is_cold = is_cold and not isinstance(item, Compiled)
                best.consider(item)
            if best.is_final and (not budget.reproducible or best.proven):
                break
            while waiting and not budget.reproducible:
                if budget.spent < waiting[0][0] and workers.running:
                    break
                workers.start(waiting.pop(0)[1], bare, budget, best.plan or earlier)
            # Each plan shown is simulated and checked, which takes time from the search.
            if best.plan and best.plan != shown and budget.spent >= next_show:
                yield (shown := best.plan)
                next_show = budget.spent + 0.5 + problem.network.size / 8000
    if is_cold and budget.is_spent and budget.seconds > _LOADING:
        on_cold()
    best.consider(best.plan or best.last_resort)
    if best.plan and best.plan != shown:
        yield best.plan


def _adapted(problem: Problem, plan: Schedule) -> Schedule | None:
    """The plan itself, or else its sequences at new times, if that is valid here."""
    if _is_a_plan_for(problem, plan):
        return plan
    moved = None if problem.known or problem.current else retimed(problem.plant, plan)
    return moved if moved and _is_a_plan_for(problem, moved) else None


def _is_a_plan_for(problem: Problem, plan: Schedule) -> bool:
    fits = all(
        run == problem.fixed[op]
        if op in problem.fixed
        else not run.frozen and run.ahead >= problem.earliest(op)
        for op, run in enumerate(plan.runs)
    )
    now = problem.current.now if problem.current else None
    has_same_basis = (plan.breakdowns, plan.now) == (problem.plant.breakdowns, now)
    return fits and has_same_basis and not check(problem.plant, plan)


class _Best:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._bound = problem, 0
        self.plan: Schedule | None = None
        self.last_resort: Schedule | None = None
        self.proven = self._is_inserted = False

    @property
    def is_tried(self) -> bool:
        """A replan waits for its first plan, even if reading the floor has used the time up."""
        return self.plan is not None or self._is_inserted or not self._problem.current

    @property
    def is_final(self) -> bool:
        if self.plan is None or self.proven:
            return self.proven
        cost = self._problem.cost(self.plan)
        is_punctual = not (cost.strain or cost.tardiness or cost.moves)
        # A small plant is worth the moment that the exact model takes to tidy its plan.
        return is_punctual and self.plan.status == "optimal" and not tasks.is_small(self._problem)

    def consider(self, item: object) -> None:
        problem = self._problem
        if isinstance(item, Bound):
            self._bound = max(self._bound, item.value)
        elif isinstance(item, Proven):
            self.proven = True
        elif isinstance(item, Inserted):
            self._is_inserted = True
        elif isinstance(item, LastResort):
            self.last_resort = item.plan
        elif isinstance(item, Schedule):
            self.plan = min(self.plan or item, item, key=problem.cost)
        if self.plan and self.plan.lower_bound != (bound := min(self._bound, self.plan.makespan)):
            self.plan = replace(self.plan, lower_bound=bound)
