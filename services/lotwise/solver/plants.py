"""Oversees the searches for a plant's plan.

The first plan is made by the interpreted kernel, while another worker loads or compiles it.
Small plants, and those that insertion cannot plan, go to the exact model.
"""

import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

from lotwise.errors import NoPlan
from lotwise.plant.limits import Refuted
from lotwise.requests.budget import Budget
from lotwise.requests.pace import Chore, seconds_for
from lotwise.requests.problem import Objective, Problem, as_float
from lotwise.runtime.children import Task
from lotwise.schedule.checker import check
from lotwise.schedule.model import Schedule
from lotwise.solver import searches
from lotwise.solver.progress import (
    Bound,
    Cold,
    Compiled,
    Inserted,
    Inserting,
    LastResort,
    Proven,
    TardinessBound,
)
from lotwise.solver.workers import Ended, Workers
from lotwise.timing.retime import retimed, with_prompt_loads

_HEAD_START = 0.8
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
        yield _with_bounds(problem, plan, plan.makespan, problem.tardiness(plan.completions))
        return
    is_to_hasten = _has_unbroken_lots(problem) and not (problem.known or problem.current)
    if is_to_hasten:
        budget = budget.less(seconds_for(problem.plant, Chore.RETIME, Chore.CHECK))
    is_small, waiting = searches.is_small(problem), _helpers(problem, budget)
    # Each plan shown is checked, which takes time from the search and must not delay the last.
    checking = seconds_for(problem.plant, Chore.CHECK)
    pause = 0.5 + min(problem.network.size / 8000, 5 + 2 * checking)
    crashes, shown, next_show = 0, None, 0.0
    is_to_tighten = searches.tightens_later(problem, budget)

    def is_over() -> bool:
        return stop.is_set() or (budget.is_spent and best.is_tried)

    with Workers(budget.background) as workers:
        first = searches.in_turn if budget.reproducible else searches.begin
        workers.start(first, problem, budget, earlier)
        for batch in workers.results(is_over):
            for item in batch:
                if isinstance(item, Refuted) and not best.plan:
                    if not best.last_resort:
                        raise item
                    best.proven = True
                if isinstance(item, Ended) and item.crashed:
                    crashes += 1
                    if crashes <= _RESTARTS:
                        reseeded = replace(budget, seed=budget.seed + crashes)
                        workers.start(item.task, problem, reseeded, best.plan or earlier)
                best.consider(item)
            if is_over() or (best.is_final and (not budget.reproducible or best.proven)):
                break
            if best.is_overtaken and not is_small:
                workers.dismiss(searches.begin)
            while waiting and (not workers.running or waiting[0][0] <= _used(budget)):
                workers.start(waiting.pop(0)[1], problem, budget, best.plan or earlier)
            is_due = budget.spent >= next_show and budget.left > 1.5 * checking
            if best.plan and (not shown or (is_due and best.plan != shown)):
                yield (shown := best.plan)
                next_show = budget.spent + pause
            if shown and is_to_tighten and not is_over():
                workers.start(searches.tighten, problem, budget, shown)
                is_to_tighten = False
    has_loaded = is_small or best.is_compiled
    if best.is_cold or (not has_loaded and budget.is_spent and budget.spent > _LOADING):
        on_cold()
    best.consider(best.plan or best.last_resort)
    if is_to_hasten:
        best.end_idle_waits()
    if best.plan and best.plan != shown:
        yield best.plan
    if not best.plan and crashes > _RESTARTS:
        raise NoPlan("the search's workers keep dying; check that they have enough memory")


def _helpers(problem: Problem, budget: Budget) -> list[tuple[float, Task]]:
    """The searches that join the first, each after so many seconds of the budget."""
    if budget.reproducible:
        return []
    helpers: list[tuple[float, Task]] = [
        (_HEAD_START if searches.is_small(problem) else 0, searches.anneal)
    ]
    getting_ready = max(1, seconds_for(problem.plant, Chore.SIMULATE))
    if budget.seconds * _POLISH_SHARE > getting_ready and not problem.current:
        helpers.append((budget.seconds * (1 - _POLISH_SHARE), searches.polish))
    return helpers


def _has_unbroken_lots(problem: Problem) -> bool:
    steps = (step for product in problem.plant.products.values() for step in product.route)
    return bool(problem.plant.chambers) or any(step.is_unbroken for step in steps)


def _used(budget: Budget) -> float:
    """It stands still at the limit, so that no more workers start while a first plan is late."""
    return min(budget.spent, max(0, budget.seconds))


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


def _with_bounds(problem: Problem, plan: Schedule, makespan: int, tardiness: Fraction) -> Schedule:
    """The plan itself if it has them already, since it keeps what it has worked out."""
    lower_bound, tardiness_bound = min(makespan, plan.makespan), None
    if problem.objective == Objective.TARDINESS:
        least = min(tardiness, problem.tardiness(plan.completions))
        tardiness_bound = as_float(least)
    if (plan.lower_bound, plan.tardiness_bound) == (lower_bound, tardiness_bound):
        return plan
    return replace(plan, lower_bound=lower_bound, tardiness_bound=tardiness_bound)


class _Best:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._bound = problem, 0
        self._least_tardiness = Fraction(0)
        self.plan: Schedule | None = None
        self.last_resort: Schedule | None = None
        self.proven = self.is_compiled = self.is_cold = False
        self._is_inserting = self._is_inserted = False

    @property
    def is_tried(self) -> bool:
        """No time limit ends a search before insertion has had its try."""
        return self.plan is not None or self._is_inserted

    @property
    def is_overtaken(self) -> bool:
        """Whether the interpreted insertion is still at what the compiled one does far sooner."""
        is_interpreting = self._is_inserting and not self._is_inserted
        return is_interpreting and self.is_compiled and self.plan is not None

    @property
    def is_final(self) -> bool:
        if self.plan is None or self.proven:
            return self.proven
        cost = self._problem.cost(self.plan)
        is_punctual = not (cost.strain or cost.moves) and cost.tardiness <= self._least_tardiness
        # A small plant is worth the moment that the exact model takes to tidy its plan.
        return (
            is_punctual and self.plan.status == "optimal" and not searches.is_small(self._problem)
        )

    def end_idle_waits(self) -> None:
        """A search lets a load wait for more lots, and knows only afterwards when the last came.

        This may cost work in progress, which matters less than to miss a shift.
        """
        problem, plan = self._problem, self.plan
        prompt = plan and with_prompt_loads(problem.plant, plan)
        if not plan or not prompt or not _is_a_plan_for(problem, prompt):
            return
        if problem.cost(prompt)._replace(work_in_progress=0) <= problem.cost(plan):
            self.plan = _with_bounds(problem, prompt, self._bound, self._least_tardiness)

    def consider(self, item: object) -> None:
        problem = self._problem
        if isinstance(item, Bound):
            self._bound = max(self._bound, item.value)
        elif isinstance(item, TardinessBound):
            self._least_tardiness = max(self._least_tardiness, item.least)
        elif isinstance(item, Proven):
            self.proven = True
        elif isinstance(item, Compiled):
            self.is_compiled = True
        elif isinstance(item, Cold):
            self.is_cold = True
        elif isinstance(item, Inserting):
            self._is_inserting = True
        elif isinstance(item, Inserted):
            self._is_inserted = True
        elif isinstance(item, LastResort):
            self.last_resort = item.plan
        elif isinstance(item, Schedule):
            self.plan = min(self.plan or item, item, key=problem.cost)
        if self.plan:
            self.plan = _with_bounds(problem, self.plan, self._bound, self._least_tardiness)
