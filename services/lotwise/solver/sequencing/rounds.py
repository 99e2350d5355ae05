"""Runs the searches over sequences on all cores, from a plan and for a time."""

from collections.abc import Callable
from typing import NamedTuple

from lotwise.requests.budget import Budget
from lotwise.requests.pace import Chore, seconds_for
from lotwise.requests.problem import Objective
from lotwise.schedule.model import Schedule
from lotwise.solver.incumbent import Incumbent
from lotwise.solver.lanes import LaneBudget, Report, in_lanes, on_the_way, seeds_for
from lotwise.solver.sequencing.annealer import Annealer
from lotwise.solver.sequencing.annealing import ANNEAL
from lotwise.solver.sequencing.lags import relaxed_from
from lotwise.solver.sequencing.outset import Outset, outset_of
from lotwise.solver.sequencing.seats import Seating
from lotwise.solver.sequencing.tabu import SEARCH
from lotwise.solver.sequencing.tabu_search import TabuSearch
from lotwise.solver.shop.builder import ShopBuilder

_BATCH = 20_000  # operations to lay out
_TABU_BATCH = 300_000  # operations to measure
_TABU_STEP = 500  # what a step costs besides, in operations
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
        Cooling(share=5, heat=(0.1, 0.03), ends=(1, 1), spread=3),
        Cooling(share=3, heat=(0.06, 0.015), ends=(1, 0.5), spread=3),
        Cooling(share=2, heat=(0.03, 0.005), ends=(0.5, 0.2)),
    ],
    Objective.TARDINESS: [
        Cooling(share=4, heat=(0.3, 0.1), ends=(0.3, 0.013), presses=True, spread=4),
        *[Cooling(share=4, heat=(0.3, 0.1), ends=(0.3, 0.013), presses=True)] * 2,
        *[Cooling(share=2, heat=(0.2, 0.05), ends=(0.1, 0.003), presses=True)] * 3,
        Cooling(share=2, heat=(0.2, 0.05), ends=(0.03, 0.005), spread=3),
        Cooling(share=1, heat=(0.1, 0.01), ends=(0.02, 0.002)),
    ],
}


def compile_sequencing() -> None:
    SEARCH.compile()
    ANNEAL.compile()


class Sequencing:
    """Each method calls `report` with the plans that it finds, better or not."""

    def __init__(self, builder: ShopBuilder) -> None:
        self._builder, self._seating = builder, Seating(builder)
        self._coolings = _COOLINGS[builder.problem.objective]
        self._pause = 0.5 + 8 * seconds_for(builder.plant, Chore.SEND)
        operations = builder.network.operations
        self._mean_lots = 2 + sum(len(operation.lots) for operation in operations) / len(operations)
        self._runs = 0
        self.is_ready = False

    def prepare(self, plan: Schedule) -> None:
        """It gets ready only if it can start from the plan."""
        if outset_of(self._builder, self._seating, plan):
            compile_sequencing()
            self.is_ready = True

    def anneal(self, plan: Schedule, budget: Budget, report: Report) -> None:
        self._cool(plan, self._coolings, budget, report)

    def polish(self, plan: Schedule, budget: Budget, report: Report) -> None:
        self._cool(plan, self._coolings[-1:], budget, report)

    def seek(self, plan: Schedule, budget: Budget, report: Report) -> None:
        """By tabu search."""
        outset = outset_of(self._builder, self._seating, plan)
        if not outset:
            return
        relaxed = relaxed_from(outset)
        steps = 1 + _TABU_BATCH // (_TABU_STEP + len(outset.listed))

        def lane(_number: int, seed: int) -> None:
            search = TabuSearch(outset, relaxed, seed)
            own_budget = LaneBudget(budget, self._pause)
            shown = search.length
            while True:
                search.search(steps)
                used = own_budget.share_used(search.effort / _TABU_EFFORT_A_SECOND)
                is_over = used >= 1 or search.is_exhausted
                if search.length < shown and (is_over or own_budget.is_time_to_report()):
                    shown = search.length
                    annealer = Annealer(outset, search.best(), seed)
                    if annealer.lay_out() and (found := annealer.news()):
                        report(found)
                if is_over:
                    return

        self._on_all_cores(lane, budget)

    def _cool(
        self, plan: Schedule, coolings: list[Cooling], budget: Budget, report: Report
    ) -> None:
        """After each round, all go on from the best that any has found."""
        best = Incumbent(self._builder.problem, plan=plan)

        def note(found: Schedule) -> None:
            best.offer(found)
            report(found)

        for index, cooling in enumerate(coolings):
            time = budget.share(index, [each.share for each in coolings])
            if outset := outset_of(self._builder, self._seating, best.plan or plan):
                self._round(outset, cooling, time, note)

    def _round(self, outset: Outset, cooling: Cooling, budget: Budget, report: Report) -> None:
        is_tardiness = self._builder.problem.objective == Objective.TARDINESS
        orders = self._builder.shop.job_count if is_tardiness else 1

        def lane(number: int, seed: int) -> None:
            annealer = Annealer(outset, outset.sequences(), seed)
            own_budget = LaneBudget(budget, self._pause)
            if not annealer.lay_out():
                return
            used = counted = 0.0
            while used < 1:
                if cooling.presses:
                    annealer.press()
                ends_weight = orders * on_the_way(*cooling.ends, used)
                heat = on_the_way(*cooling.heat, used) * (cooling.spread if number % 2 else 1)
                annealer.anneal(_BATCH, heat, ends_weight)
                counted += _BATCH * self._mean_lots / _LOTS_A_SECOND
                used = own_budget.share_used(counted)
                if (used >= 1 or own_budget.is_time_to_report()) and (found := annealer.news()):
                    report(found)

        self._on_all_cores(lane, budget)

    def _on_all_cores(self, lane: Callable[[int, int], None], budget: Budget) -> None:
        self._runs += 1
        seeds = seeds_for(budget, self._runs)
        # Lanes report as they go, and of equal plans the first counts.
        in_lanes(lambda n: lane(n, seeds[n]), len(seeds), in_turn=budget.reproducible)
