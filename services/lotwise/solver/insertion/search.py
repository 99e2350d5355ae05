"""One annealing run, as Python sees it."""

import math
from typing import NamedTuple

import numpy as np

from lotwise.kernel import Array, ints, zeros
from lotwise.plant.spans import NEVER
from lotwise.schedule.model import Schedule
from lotwise.schedule.problem import Objective
from lotwise.solver.insertion import annealing
from lotwise.solver.insertion.annealing import ANNEAL, TOTALS, Annealing, Plan
from lotwise.solver.insertion.bookings import Draft
from lotwise.solver.insertion.profiles import book, empty_profiles, stage
from lotwise.solver.insertion.shop import ShopBuilder
from lotwise.solver.machines import name_machines
from lotwise.timing.layout import points_of

_ORDINARY_SPREAD = 10
"""A deadline outweighs an order of up to so many times the typical weight as it is."""


class Recipe(NamedTuple):
    """All that the insertion needs in order to make the same plan again."""

    sequence: Array
    placing: Array


class Search:
    def __init__(self, builder: ShopBuilder, seed: int, steady: bool = False) -> None:
        """`steady` counts the price of moving work from where the floor has it."""
        self._builder, shop = builder, builder.shop
        self._count = count = shop.job_count
        resources = range(len(builder.capacities))
        profiles = empty_profiles(builder.capacities, [builder.bookings[r] for r in resources])
        for resource, start, end, amount in builder.standing:
            book(profiles, resource, stage(profiles, 0, start, end, amount))
        trial, current, best = (self._blank_plan() for _ in range(3))
        points = points_of(ints(builder.network.work))._replace(time=trial.time)
        is_tardiness = builder.problem.objective == Objective.TARDINESS
        _, typical, heaviest = builder.weights
        self._state = Annealing(
            shop=shop,
            draft=Draft(points, profiles, trial.option, trial.placing),
            trial=trial,
            current=current,
            best=best,
            status=ints([1 + (seed * 2654435761 + 12345) % 2147483646, 0, 0, 0, -1]),
            position=zeros(count),
            booked=zeros(count),
            low=0,
            high=count,
            effort=0,
            temperature=0,
            tardiness=int(is_tardiness),
            weight=0.0,
            firmness=max(1.0, heaviest / typical / _ORDINARY_SPREAD) if is_tardiness else 1.0,
            now=builder.problem.now,
            move_price=float(builder.problem.move_price if steady else 0),
        )
        self._improved = False

    def compile(self) -> None:
        ANNEAL.compile(self._state)

    def follow(self, recipe: Recipe) -> None:
        """Makes the recipe's plan the current one."""
        state = self._state = self._state._replace(low=0, high=self._count)
        for plan in (state.trial, state.current):
            np.asarray(plan.sequence)[:], np.asarray(plan.placing)[:] = recipe
        state.status[annealing.BUILT] = 0
        self._improved |= bool(ANNEAL(state))

    def focus(self, low: int, high: int, ends_weight: float) -> None:
        """`ends_weight` is what the mean end of these jobs counts for, beside the last end."""
        # Any tardiness is to outweigh a good many moves.
        tardiness_weight = (10 if self._state.move_price else 1) / self._builder.weights.typical
        weight = tardiness_weight if self._state.tardiness else ends_weight / (high - low)
        if self._state.status[annealing.BUILT] or high == self._count:
            self._state = self._state._replace(low=low, high=high, weight=weight)

    def anneal(self, effort: int, temperature: float) -> None:
        state = self._state._replace(effort=effort, temperature=int(temperature))
        self._improved |= bool(ANNEAL(state))

    def current(self) -> tuple[float, Recipe]:
        state = self._state
        built = state.status[annealing.BUILT]
        cost = annealing.cost(state, state.current, state.high) if built else math.inf
        return cost, _recipe(state.current)

    def best_recipe(self) -> Recipe:
        return _recipe(self._state.best if self._overrun() < NEVER else self._state.current)

    def news(self) -> Schedule | None:
        """The best plan, if it is new since the last call and keeps every hard limit."""
        improved, self._improved = self._improved, False
        if not improved or self._overrun():
            return None
        builder, best = self._builder, self._state.best
        times, first = np.asarray(best.time).tolist(), builder.shop.options.first
        groups = {
            op: builder.options[op][best.option[op] - first[op]]
            for job in builder.jobs.operations
            for op in job
        }
        return builder.problem.schedule(times, name_machines(builder.problem, groups, times))

    def stuck_at(self) -> list[int]:
        """The operations of the last job that could not be inserted, if any."""
        job = self._state.status[annealing.STUCK]
        return self._builder.jobs.operations[job] if job >= 0 else []

    def moved_jobs(self) -> list[int]:
        """Of the current plan, in its order."""
        shop, plan, jobs = self._state.shop, self._state.current, self._builder.jobs.operations
        sequence = np.asarray(plan.sequence).tolist() if self._state.status[annealing.BUILT] else []
        return [n for n in sequence if any(annealing.has_moved(shop, plan, op) for op in jobs[n])]

    def _overrun(self) -> int:
        return self._state.best.totals[TOTALS * self._count + annealing.OVERRUN]

    def _blank_plan(self) -> Plan:
        network, fixed = self._builder.network, self._builder.network.fixed_times
        time, totals = zeros(network.size), zeros(TOTALS * (self._count + 1))
        time[list(fixed)] = list(fixed.values())
        totals[annealing.MAKESPAN] = max([0, *fixed.values()])
        totals[TOTALS * self._count + annealing.OVERRUN] = NEVER
        operations = len(network.operations)
        return Plan(zeros(self._count), zeros(operations), time, zeros(operations), totals)


def _recipe(plan: Plan) -> Recipe:
    return Recipe(np.array(plan.sequence), np.array(plan.placing))
