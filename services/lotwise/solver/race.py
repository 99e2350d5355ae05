"""Gives the time to the search that gains most on this plant.

Inserting whole orders is strong where carriers bind, tabu search where machines do, and annealing
over sequences where crews, calendars or due dates do. Rather than guess, each gets a short heat
from the same plan. Those that end near the best get a longer one, and the most promising the rest.
"""

import math
import threading
from collections import deque
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from lotwise.requests.budget import Budget
from lotwise.requests.pace import Chore, seconds_for
from lotwise.requests.problem import Cost, Objective
from lotwise.schedule.model import Schedule
from lotwise.solver.incumbent import Incumbent
from lotwise.solver.insertion.rounds import Insertion
from lotwise.solver.lanes import Report
from lotwise.solver.sequencing.rounds import Sequencing
from lotwise.solver.shop.builder import ShopBuilder

# Shares of the time
_FIRST_HEAT = 0.025
_SECOND_HEAT = 0.05
_POLISH = 0.03

_SETTING_OUT = 3
"""A heat is at least so many times as long as it takes to send a plan."""
_FEWEST_HEATS = 3
"""On a large shop, a first heat alone can gain more than insertion ever would."""
_NEAR = 0.03
_SHARE_OF_GAIN = 0.25
"""A search stays in the race if it is near the best, or short of it by this share of its gain."""
_STALLED = 0.01
_TURNS = 4
_MOMENTUM = 2
"""The rest of the time is expected to gain so many times what the last heat has."""
_SPAN_BESIDE_TARDINESS = 1e-6
_LARGEST_GOAL = Fraction(10**300)  # weights may be too large for a float
_LOADING = 3  # seconds that cached kernels may take
_COMPILING = 120  # seconds that others may


class _Runner(NamedTuple):
    run: Callable[[Schedule, Budget, Report], None]
    began: float
    reached: float
    """The goal before its last heat, and after it."""
    goes_its_own_way: bool = False
    """From its own best, since it cannot take up another's plan."""

    @property
    def promise(self) -> float:
        return self.reached - _MOMENTUM * max(0, self.began - self.reached)


def improve(
    builder: ShopBuilder,
    budget: Budget,
    earlier: Schedule | None,
    report: Report,
    on_inserted: Callable[[], None] = lambda: None,
    on_cold: Callable[[], None] = lambda: None,
) -> None:
    """`on_inserted` is called once insertion has had its first tries, however late that is."""
    race = _Race(builder, budget, report)
    insertion = Insertion(builder, budget)
    if builder.problem.steady and builder.problem.anchors:
        insertion.stay_near(race.take(race.left / 2), race.note)
    insertion.begin(earlier, race.note)
    on_inserted()
    if not race.plan:
        insertion.anneal(race.take(race.left / 2), race.note)
    race.run(insertion, on_cold)


class _Race:
    def __init__(self, builder: ShopBuilder, budget: Budget, report: Report) -> None:
        self._builder, self._budget = builder, budget
        self._best = Incumbent(builder.problem, report)
        self._given = 0.0

    @property
    def plan(self) -> Schedule | None:
        return self._best.plan

    @property
    def left(self) -> float:
        return self._budget.left - (self._given if self._budget.reproducible else 0)

    def take(self, seconds: float) -> Budget:
        part = self._budget.part(min(seconds, self.left))
        self._given += part.seconds
        return part

    def note(self, plan: Schedule) -> Cost:
        return self._best.offer(plan)

    def run(self, insertion: Insertion, on_cold: Callable[[], None]) -> None:
        shortest = _SETTING_OUT * seconds_for(self._builder.plant, Chore.SEND)
        if not self.plan or _FEWEST_HEATS * shortest > self.left:
            insertion.anneal(self.take(self.left), self.note)
            return
        sequencing = Sequencing(self._builder)
        if not self._load(sequencing, self.plan, on_cold):
            insertion.anneal(self.take(self.left), self.note)
            return
        whole = self.left
        first, second = (max(shortest, whole * share) for share in (_FIRST_HEAT, _SECOND_HEAT))
        finalists = self._finalists(self._runners(insertion, sequencing), first, second)
        polishing = max(shortest, whole * _POLISH)
        if self.left > 2 * polishing:
            self._final(finalists, polishing)
        sequencing.polish(self.plan, self.take(self.left), self.note)

    def _finalists(self, runners: list[_Runner], first: float, second: float) -> list[_Runner]:
        """The most promising first. Insertion needs all the time at once, so it has no company."""
        plan, goal = self.plan, _goal(self._best.cost)
        runners = _near_the_best([self._lap(runner, plan, goal, first) for runner in runners])
        if len(runners) == 1:
            return runners
        plan, goal = self.plan, _goal(self._best.cost)
        inserting = [runner for runner in runners if runner.goes_its_own_way]
        others = [self._lap(r, plan, goal, second) for r in runners if not r.goes_its_own_way]
        if inserting and all(runner.reached > goal * (1 - _STALLED) for runner in others):
            return inserting  # on a large plant it gains late
        others.sort(key=lambda runner: runner.promise)
        inserting = [self._lap(runner, plan, goal, second) for runner in inserting]
        return inserting if inserting and inserting[0].promise < others[0].promise else others

    def _final(self, finalists: list[_Runner], to_spare: float) -> None:
        """One that gains nothing in its turn hands over to the next."""
        waiting = deque(finalists)
        turns = _TURNS if len(waiting) > 1 else 1
        for turns_left in range(turns, 0, -1):
            goal = _goal(self._best.cost)
            lap = self._lap(waiting[0], self.plan, goal, (self.left - to_spare) / turns_left)
            if lap.reached >= goal:
                waiting.rotate(-1)

    def _load(self, sequencing: Sequencing, plan: Schedule, on_cold: Callable[[], None]) -> bool:
        """False if it cannot start from the plan, or there is no time to compile its kernels."""
        loading = threading.Thread(target=sequencing.prepare, args=(plan,), daemon=True)
        loading.start()
        loading.join(None if self._budget.reproducible else max(_LOADING, self.left - _COMPILING))
        if loading.is_alive():
            on_cold()
        return sequencing.is_ready

    def _runners(self, insertion: Insertion, sequencing: Sequencing) -> list[_Runner]:
        """Of equals, the first wins."""

        def insert(_plan: Schedule, budget: Budget, report: Report) -> None:
            insertion.anneal(budget, report)

        goal = _goal(self._best.cost)
        runners = [
            _Runner(insert, began=goal, reached=goal, goes_its_own_way=True),
            _Runner(sequencing.anneal, began=goal, reached=goal),
        ]
        if self._builder.problem.objective == Objective.MAKESPAN:
            runners.insert(0, _Runner(sequencing.seek, began=goal, reached=goal))
        return runners

    def _lap(self, runner: _Runner, plan: Schedule | None, goal: float, seconds: float) -> _Runner:
        assert plan
        began = runner.reached if runner.goes_its_own_way else goal
        strain = self._builder.problem.cost(plan).strain
        costs: list[Cost] = []
        runner.run(plan, self.take(seconds), lambda found: costs.append(self.note(found)))
        reached = _goal(min((cost for cost in costs if cost.strain <= strain), default=None))
        is_kept = runner.goes_its_own_way and reached > began
        return runner._replace(began=began, reached=began if is_kept else reached)


def _near_the_best(runners: list[_Runner]) -> list[_Runner]:
    best = min(runners, key=lambda runner: runner.reached)
    margin = max(_NEAR * best.reached, _SHARE_OF_GAIN * (best.began - best.reached))
    return [runner for runner in runners if runner.reached <= best.reached + margin]


def _goal(cost: Cost | None) -> float:
    """The cost as one number. The span counts for little beside any tardiness."""
    if cost is None:
        return math.inf
    tardiness: Fraction = min(cost.tardiness, _LARGEST_GOAL)
    return float(tardiness) + _SPAN_BESIDE_TARDINESS * cost.span
