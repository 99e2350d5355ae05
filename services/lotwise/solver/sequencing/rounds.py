"""Runs the searches over sequences on all cores, from a plan and for a time."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from lotwise.requests.budget import Budget
from lotwise.requests.pace import Chore, seconds_for
from lotwise.requests.problem import Objective
from lotwise.schedule.model import Schedule
from lotwise.solver.lanes import Report, Stint, seeds_for
from lotwise.solver.sequencing.annealer import Annealer
from lotwise.solver.sequencing.lags import relaxed_from
from lotwise.solver.sequencing.outset import Outset, outset_of
from lotwise.solver.sequencing.seats import Seating
from lotwise.solver.sequencing.tabu_search import TabuSearch
from lotwise.solver.shop.builder import ShopBuilder

_BATCH = 20_000  # operations to lay out
_TABU_BATCH = 300_000  # operations to measure
# On one core of a slow machine; they turn seconds into work when work is counted.
_LOTS_A_SECOND = 12_000_000
_TABU_EFFORT_A_SECOND = 60_000_000


class Cooling(NamedTuple):
    """Each pair is for the start of a round and for its end."""

    share: float  # of the time
    heat: tuple[float, float]  # in mean operations
    ends: tuple[float, float]  # what the mean end counts for: beside the last, or for each order
    presses: bool = False
    spread: float = 1
    """Every other lane is so much hotter. Plants differ in what suits them."""


_COOLINGS = {
    Objective.MAKESPAN: [
        Cooling(5, (0.1, 0.03), (1, 1), spread=3),
        Cooling(3, (0.06, 0.015), (1, 0.5), spread=3),
        Cooling(2, (0.03, 0.005), (0.5, 0.2)),
    ],
    Objective.TARDINESS: [
        Cooling(4, (0.3, 0.1), (0.3, 0.013), presses=True, spread=4),
        *[Cooling(4, (0.3, 0.1), (0.3, 0.013), presses=True)] * 2,
        *[Cooling(2, (0.2, 0.05), (0.1, 0.003), presses=True)] * 3,
        Cooling(2, (0.2, 0.05), (0.03, 0.005), spread=3),
        Cooling(1, (0.1, 0.01), (0.02, 0.002)),
    ],
}


class Sequencing:
    """Each method calls `report` with the plans that it finds, better or not."""

    def __init__(self, builder: ShopBuilder) -> None:
        self._builder, self._seating = builder, Seating(builder)
        self._coolings = _COOLINGS[builder.problem.objective]
        self._pause = 0.5 + 8 * seconds_for(builder.plant, Chore.SEND)
        operations = builder.network.operations
        self._mean_lots = 2 + sum(len(operation.lots) for operation in operations) / len(operations)
        self._runs = 0
        self.is_compiled = False

    def compile(self, plan: Schedule) -> None:
        if outset := outset_of(self._builder, self._seating, plan):
            TabuSearch(outset, relaxed_from(outset), seed=0).compile()
            Annealer(outset, outset.sequences(), seed=0).compile()
            self.is_compiled = True

    def anneal(self, plan: Schedule, budget: Budget, report: Report) -> None:
        self._cool(plan, self._coolings, budget, report)

    def polish(self, plan: Schedule, budget: Budget, report: Report) -> None:
        self._cool(plan, self._coolings[-1:], budget, report)

    def seek(self, plan: Schedule, budget: Budget, report: Report) -> None:
        """By tabu search."""
        if not (outset := outset_of(self._builder, self._seating, plan)):
            return
        relaxed, steps = relaxed_from(outset), 1 + _TABU_BATCH // (500 + len(outset.listed))

        def lane(_number: int, seed: int) -> None:
            search, stint = TabuSearch(outset, relaxed, seed), Stint(budget, self._pause)
            shown = search.length
            while True:
                search.search(steps)
                used = stint.share_used(search.effort / _TABU_EFFORT_A_SECOND)
                is_over = used >= 1 or search.is_exhausted
                if search.length < shown and (is_over or stint.is_time_to_report()):
                    shown, annealer = search.length, Annealer(outset, search.best(), seed)
                    if annealer.lay_out() and (found := annealer.news()):
                        report(found)
                if is_over:
                    return

        self._on_all_cores(lane, budget)

    def _cool(
        self,
        plan: Schedule,
        coolings: list[Cooling],
        budget: Budget,
        report: Report,
    ) -> None:
        """After each round, all go on from the best that any has found."""
        best, lock = plan, threading.Lock()

        def note(found: Schedule) -> None:
            nonlocal best
            with lock:
                best = min(best, found, key=self._builder.problem.cost)
            report(found)

        for index, cooling in enumerate(coolings):
            time = budget.share(index, [each.share for each in coolings])
            if outset := outset_of(self._builder, self._seating, best):
                self._round(outset, cooling, time, note)

    def _round(self, outset: Outset, cooling: Cooling, budget: Budget, report: Report) -> None:
        is_tardiness = self._builder.problem.objective == Objective.TARDINESS
        orders = self._builder.shop.job_count if is_tardiness else 1

        def lane(number: int, seed: int) -> None:
            annealer, stint = Annealer(outset, outset.sequences(), seed), Stint(budget, self._pause)
            used, counted = 0.0 if annealer.lay_out() else 1.0, 0.0
            while used < 1:
                if cooling.presses:
                    annealer.press()
                ends_weight = orders * _between(cooling.ends, used)
                heat = _between(cooling.heat, used) * (cooling.spread if number % 2 else 1)
                annealer.anneal(_BATCH, heat, ends_weight)
                counted += _BATCH * self._mean_lots / _LOTS_A_SECOND
                used = stint.share_used(counted)
                if (used >= 1 or stint.is_time_to_report()) and (found := annealer.news()):
                    report(found)

        self._on_all_cores(lane, budget)

    def _on_all_cores(self, lane: Callable[[int, int], None], budget: Budget) -> None:
        self._runs += 1
        seeds = seeds_for(budget, self._runs)
        with ThreadPoolExecutor(1 if budget.reproducible else len(seeds)) as pool:
            list(pool.map(lane, range(len(seeds)), seeds))


def _between(ends: tuple[float, float], share: float) -> float:
    first, last = ends
    return float(first * (last / first) ** share)
