"""Oversees the searches for a plant's plan.

The first plan is made by the interpreted kernel, while another worker loads or compiles it.
Small plants, and those that insertion cannot plan, go to the exact model.
"""

import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from lotwise.errors import NoPlan
from lotwise.plant.limits import Refuted
from lotwise.requests.budget import Budget
from lotwise.requests.pace import Chore, seconds_for
from lotwise.requests.problem import Problem
from lotwise.runtime.children import Task
from lotwise.schedule.model import Schedule
from lotwise.solver import searches
from lotwise.solver.scoreboard import Scoreboard, adapted, with_bounds
from lotwise.solver.workers import RESTARTS, Ended, Workers

_HEAD_START = 0.8
"""Seconds in which a small plant is usually solved, before annealing is started for it."""
_LOADING = 1.5  # seconds that even a cached kernel may take
_POLISH_SHARE = 0.12


class _Helper(NamedTuple):
    """A search that joins the first."""

    task: Task
    after: float  # seconds of the budget


def solve_plant(
    problem: Problem,
    budget: Budget,
    stop: threading.Event,
    earlier: Schedule | None,
    on_cold: Callable[[], None],
) -> Iterator[Schedule]:
    """Ever better plans, each with the best bound so far. Raises Refuted if there is none."""
    best = Scoreboard(problem)
    if earlier and earlier.by_key.keys() == problem.network.index.keys():
        runs = tuple(earlier.by_key[key] for key in problem.network.index)
        best.consider(adapted(problem, replace(earlier, runs=runs, lower_bound=0)))
    if len(problem.fixed) == len(problem.network.operations):
        plan = problem.schedule([], [""] * len(problem.fixed))
        yield with_bounds(problem, plan, plan.makespan, problem.tardiness(plan.completions))
        return
    is_to_hasten = _has_unbroken_lots(problem) and not (problem.known or problem.current)
    if is_to_hasten:
        budget = budget.less(seconds_for(problem.plant, Chore.RETIME, Chore.CHECK))
    is_small, waiting = searches.is_small(problem), _helpers(problem, budget)
    # Each plan shown is checked, which takes time from the search and must not delay the last.
    checking = seconds_for(problem.plant, Chore.CHECK)
    pause = 0.5 + min(problem.network.size / 8000, 5 + 2 * checking)
    crashes = 0
    shown, next_show = None, 0.0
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
                    if crashes <= RESTARTS:
                        reseeded = replace(budget, seed=budget.seed + crashes)
                        workers.start(item.task, problem, reseeded, best.plan or earlier)
                best.consider(item)
            if is_over() or (best.is_final and (not budget.reproducible or best.proven)):
                break
            if best.is_overtaken and not is_small:
                workers.dismiss(searches.begin)
            while waiting and (not workers.running or waiting[0].after <= _used(budget)):
                workers.start(waiting.pop(0).task, problem, budget, best.plan or earlier)
            is_due = budget.spent >= next_show and budget.left > 1.5 * checking
            if best.plan and (not shown or (is_due and best.plan != shown)):
                shown = best.plan
                yield shown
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
    if not best.plan and crashes > RESTARTS:
        raise NoPlan("the search's workers keep dying; check that they have enough memory")


def _helpers(problem: Problem, budget: Budget) -> list[_Helper]:
    if budget.reproducible:
        return []
    helpers = [_Helper(searches.anneal, after=_HEAD_START if searches.is_small(problem) else 0)]
    getting_ready = max(1, seconds_for(problem.plant, Chore.SIMULATE))
    if budget.seconds * _POLISH_SHARE > getting_ready and not problem.current:
        helpers.append(_Helper(searches.polish, after=budget.seconds * (1 - _POLISH_SHARE)))
    return helpers


def _has_unbroken_lots(problem: Problem) -> bool:
    steps = (step for product in problem.plant.products.values() for step in product.route)
    return bool(problem.plant.chambers) or any(step.is_unbroken for step in steps)


def _used(budget: Budget) -> float:
    """It stands still at the limit, so that no more workers start while a first plan is late."""
    return min(budget.spent, max(0, budget.seconds))
