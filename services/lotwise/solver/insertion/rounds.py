"""Anneals on all cores, in rounds. After each, all go on from the best that any has reached.

A small plant is annealed whole. A large one is annealed a window of jobs at a time, from first
to last, since trying a move on 200 orders would cost as much as ten tries on 20.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from time import monotonic
from typing import NamedTuple

from lotwise.requests.budget import Budget
from lotwise.requests.pace import Chore, seconds_for
from lotwise.schedule.model import Schedule
from lotwise.solver.insertion.recipes import first_recipes, steady_recipes
from lotwise.solver.insertion.search import InsertionSearch, Recipe
from lotwise.solver.lanes import LaneBudget, Report, in_lanes, on_the_way, seeds_for
from lotwise.solver.shop.builder import ShopBuilder

_WINDOW = 40  # jobs
_BATCH = 8000  # operations to place
_LAST_HEAT = 0.1  # of the first in a round
_INSERTING_SHARE = 0.25
_LOTS_A_SECOND = 7_000_000
"""Placed on one core of a slow machine; it turns seconds into work when work is counted."""


class _Round(NamedTuple):
    share: float  # of the time
    low: int
    high: int
    heat: float  # the first temperature, in mean operations
    ends_weight: float


class Insertion:
    """It keeps its best recipe from one call to the next."""

    def __init__(self, builder: ShopBuilder, budget: Budget) -> None:
        self._builder, self._jobs = builder, builder.shop.job_count
        self._searches = _lanes(builder, budget)
        self._pace = 0.0

    def stay_near(self, budget: Budget, report: Report) -> None:
        """Looks near the floor's schedule."""
        builder, searches = self._builder, _lanes(self._builder, budget, steady=True)
        rounds = [
            _Round(share=1, low=0, high=self._jobs, heat=heat, ends_weight=0.02)
            for heat in (0.1, 0.05, 0.02)
        ]
        pace = _follow(searches[0], steady_recipes(builder, searches[0]), report)
        _cool(builder, searches, _affordable(rounds, budget, pace), budget, report)

    def begin(self, earlier: Schedule | None, report: Report) -> None:
        recipes = first_recipes(self._builder, earlier or self._builder.problem.current)
        self._pace = _follow(self._searches[0], recipes, report)

    def anneal(self, budget: Budget, report: Report) -> None:
        rounds = _affordable(list(_rounds(self._jobs)), budget, self._pace)
        _cool(self._builder, self._searches, rounds, budget, report)
        self._searches.sort(key=InsertionSearch.current_cost)


def _follow(search: InsertionSearch, recipes: Iterable[Recipe], report: Report) -> float:
    """Returns the seconds that it takes to insert all jobs."""
    pace = 0.0
    for recipe in recipes:
        began = monotonic()
        search.follow(recipe)
        pace = monotonic() - began
        if plan := search.news():
            report(plan)
    return pace


def _affordable(rounds: list[_Round], budget: Budget, pace: float) -> list[_Round]:
    """Each round begins by inserting all jobs. If time is short for that, the last ones count."""
    if budget.reproducible or not pace:
        return rounds
    count = max(1, int(budget.left * _INSERTING_SHARE / pace))
    return rounds[-count:]


def _lanes(builder: ShopBuilder, budget: Budget, steady: bool = False) -> list[InsertionSearch]:
    return [InsertionSearch(builder, seed, steady) for seed in seeds_for(budget)]


def _cool(
    builder: ShopBuilder,
    searches: list[InsertionSearch],
    rounds: list[_Round],
    budget: Budget,
    report: Report,
) -> None:
    pause = 0.5 + 4 * seconds_for(builder.plant, Chore.SEND)
    recipe = searches[0].best_recipe()
    operations = builder.network.operations
    mean_work = max(1, sum(operation.work for operation in operations) / len(operations))
    mean_lots = 3 + sum(len(operation.lots) for operation in operations) / len(operations)

    def cool(start: Recipe, round_: _Round, time: Budget, lane: int) -> Schedule | None:
        search = searches[lane]
        search.follow(start)
        search.focus(round_.low, round_.high, round_.ends_weight)
        own_budget, counted = LaneBudget(time, pause), 0.0
        while (used := own_budget.share_used(counted)) < 1:
            search.anneal(_BATCH, round_.heat * mean_work * on_the_way(1, _LAST_HEAT, used))
            counted += _BATCH * mean_lots / _LOTS_A_SECOND
            if own_budget.is_time_to_report() and (plan := search.news()):
                report(plan)
        return search.news()

    for index, round_ in enumerate(rounds):
        time = budget.share(index, [each.share for each in rounds])
        plans = in_lanes(partial(cool, recipe, round_, time), len(searches))
        for plan in filter(None, plans):
            report(plan)
        if round_.high == builder.shop.job_count:
            for search in searches:
                search.follow(search.best_recipe())
        recipe = min(searches, key=InsertionSearch.current_cost).current_recipe()


def _rounds(jobs: int) -> Iterator[_Round]:
    if jobs <= _WINDOW:
        for share, heat in ((1, 0.2), (4, 0.3), (4, 0.25), (4, 0.2), (2, 0.08)):
            yield _Round(share, low=0, high=jobs, heat=heat, ends_weight=0.2)
        return
    for low in range(0, jobs - _WINDOW, _WINDOW // 2):
        yield _Round(share=1, low=low, high=low + _WINDOW, heat=0.05, ends_weight=1.0)
    yield _Round(share=1, low=jobs - _WINDOW, high=jobs, heat=0.1, ends_weight=0.3)
    yield _Round(share=1, low=jobs - _WINDOW // 2, high=jobs, heat=0.1, ends_weight=0.2)
