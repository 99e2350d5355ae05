"""Anneals on all cores, in rounds. After each, all go on from the best that any has reached.

A small plant is annealed whole. A large one is annealed a window of jobs at a time, from first
to last, since trying a move on 200 orders would cost as much as ten tries on 20.
"""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from time import monotonic
from typing import NamedTuple

from lotwise.requests.budget import Budget
from lotwise.requests.pace import Chore, seconds_for
from lotwise.schedule.model import Schedule
from lotwise.solver.insertion.recipes import first_recipes, steady_recipes
from lotwise.solver.insertion.search import Recipe, Search
from lotwise.solver.lanes import Report, Stint, seeds_for
from lotwise.solver.shop.builder import ShopBuilder

_WINDOW = 40
_BATCH = 8000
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
        rounds = [_Round(1, 0, self._jobs, heat, 0.02) for heat in (0.1, 0.05, 0.02)]
        pace = _follow(searches[0], steady_recipes(builder, searches[0]), report)
        _cool(builder, searches, _affordable(rounds, budget, pace), budget, report)

    def begin(self, earlier: Schedule | None, report: Report) -> None:
        recipes = first_recipes(self._builder, earlier or self._builder.problem.current)
        self._pace = _follow(self._searches[0], recipes, report)

    def anneal(self, budget: Budget, report: Report) -> None:
        rounds = _affordable(list(_rounds(self._jobs)), budget, self._pace)
        _cool(self._builder, self._searches, rounds, budget, report)
        self._searches.sort(key=lambda search: search.current()[0])


def _follow(search: Search, recipes: Iterable[Recipe], report: Report) -> float:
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
    return rounds[-max(1, int(budget.left * _INSERTING_SHARE / pace)) :]


def _lanes(builder: ShopBuilder, budget: Budget, steady: bool = False) -> list[Search]:
    return [Search(builder, seed, steady) for seed in seeds_for(budget)]


def _cool(
    builder: ShopBuilder,
    searches: list[Search],
    rounds: list[_Round],
    budget: Budget,
    report: Report,
) -> None:
    pause = 0.5 + 4 * seconds_for(builder.plant, Chore.SEND)
    recipe = searches[0].best_recipe()
    operations = builder.network.operations
    mean_work = max(1, sum(operation.work for operation in operations) / len(operations))
    mean_lots = 3 + sum(len(operation.lots) for operation in operations) / len(operations)

    def cool(search: Search, start: Recipe, round_: _Round, time: Budget) -> Schedule | None:
        search.follow(start)
        search.focus(round_.low, round_.high, round_.ends_weight)
        stint, counted = Stint(time, pause), 0.0
        while (used := stint.share_used(counted)) < 1:
            search.anneal(_BATCH, round_.heat * mean_work * 0.1**used)
            counted += _BATCH * mean_lots / _LOTS_A_SECOND
            if stint.is_time_to_report() and (plan := search.news()):
                report(plan)
        return search.news()

    with ThreadPoolExecutor(len(searches)) as pool:
        for index, round_ in enumerate(rounds):
            time = budget.share(index, [each.share for each in rounds])
            runs = [pool.submit(cool, search, recipe, round_, time) for search in searches]
            for plan in filter(None, [run.result() for run in runs]):
                report(plan)
            if round_.high == builder.shop.job_count:
                for search in searches:
                    search.follow(search.best_recipe())
            _, recipe = min((search.current() for search in searches), key=lambda pair: pair[0])


def _rounds(jobs: int) -> Iterator[_Round]:
    if jobs <= _WINDOW:
        for share, heat in ((1, 0.2), (4, 0.3), (4, 0.25), (4, 0.2), (2, 0.08)):
            yield _Round(share, 0, jobs, heat, 0.2)
        return
    for low in range(0, jobs - _WINDOW, _WINDOW // 2):
        yield _Round(1, low, low + _WINDOW, 0.05, 1.0)
    yield _Round(1, jobs - _WINDOW, jobs, 0.1, 0.3)
    yield _Round(1, jobs - _WINDOW // 2, jobs, 0.1, 0.2)
