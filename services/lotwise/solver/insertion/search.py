"""One annealing run, from the first plan on."""

import heapq
from collections.abc import Callable, Sequence

import numpy as np

from lotwise.kernel import ints, zeros
from lotwise.plant.spans import NEVER
from lotwise.schedule.model import Schedule
from lotwise.schedule.problem import Objective
from lotwise.solver.insertion import annealing
from lotwise.solver.insertion.annealing import ANNEAL, Annealing, Plan
from lotwise.solver.insertion.bookings import Draft
from lotwise.solver.insertion.profiles import book, empty_profiles
from lotwise.solver.insertion.shop import ShopBuilder
from lotwise.solver.machines import name_machines
from lotwise.timing.layout import points_of


class Search:
    def __init__(self, builder: ShopBuilder, seed: int) -> None:
        self._builder, shop = builder, builder.shop
        network, count = builder.network, shop.job_count
        resources = range(len(builder.capacities))
        profiles = empty_profiles(builder.capacities, [builder.bookings[r] for r in resources])
        for booking in builder.standing:
            book(profiles, *booking)
        trial, current, best = (self._blank_plan() for _ in range(3))
        points = points_of(ints(network.work))._replace(time=trial.time)
        self._state = Annealing(
            shop=shop,
            draft=Draft(points, profiles, trial.option),
            trial=trial,
            current=current,
            best=best,
            status=ints([1 + (seed * 2654435761 + 12345) % 2147483646, 0, 0, 0]),
            position=zeros(2 * count),
            effort=0,
            temperature=0,
            tardiness=int(builder.problem.objective == Objective.TARDINESS),
            reach=count,
        )

    def compile(self) -> None:
        ANNEAL.compile(self._state)

    def start(self, sequence: Sequence[int], late: Sequence[int]) -> bool:
        np.asarray(self._state.trial.sequence)[:] = sequence
        np.asarray(self._state.trial.late)[:] = late
        return bool(ANNEAL(self._state))

    def anneal(self, effort: int, temperature: float) -> bool:
        return bool(ANNEAL(self._state._replace(effort=effort, temperature=int(temperature))))

    def schedule(self) -> Schedule | None:
        """The best plan so far, if it keeps every hard limit."""
        builder, best = self._builder, self._state.best
        if best.totals[4 * builder.shop.job_count + annealing.OVERRUN]:
            return None
        times, first = np.asarray(best.time).tolist(), builder.shop.options.first
        groups = {
            op: builder.options[op][best.option[op] - first[op]]
            for job in builder.jobs.operations
            for op in job
        }
        return builder.problem.schedule(times, name_machines(builder.problem, groups, times))

    def _blank_plan(self) -> Plan:
        network, count = self._builder.network, self._builder.shop.job_count
        time, totals = zeros(network.size), zeros(4 * count + 4)
        time[list(self._builder.fixed_times)] = list(self._builder.fixed_times.values())
        totals[4 * count + annealing.OVERRUN] = NEVER if count else 0
        operations = len(network.operations)
        return Plan(ints(range(count)), zeros(operations), time, zeros(operations), totals)
