"""One annealing run, as Python sees it."""

import math
from typing import NamedTuple

import numpy as np

from lotwise.kernels.arrays import Array, ints, zeros
from lotwise.kernels.tables import tabled
from lotwise.plant.spans import NEVER
from lotwise.requests.problem import Objective
from lotwise.schedule.model import Schedule
from lotwise.solver.chance import seeded
from lotwise.solver.insertion import annealing
from lotwise.solver.insertion.annealing import ANNEAL
from lotwise.solver.insertion.changes import has_choice
from lotwise.solver.insertion.state import Annealing, Counters, InsertedPlan, Totals
from lotwise.solver.machines import name_machines
from lotwise.solver.shop.builder import ShopBuilder
from lotwise.solver.shop.tables import ANY_ORDER, NONE, Slots

_TARDINESS_BESIDE_MOVES = 10
"""Any tardiness is to outweigh a good many moves."""


def compile_insertion() -> None:
    ANNEAL.compile()


class Recipe(NamedTuple):
    """All that the insertion needs in order to make the same plan again."""

    sequence: Array
    placing: Array
    wish: Array
    gathering: Array
    lingering: Array


class InsertionSearch:
    def __init__(self, builder: ShopBuilder, seed: int, steady: bool = False) -> None:
        """`steady` counts the price of moving work from where the floor has it."""
        self._builder, shop = builder, builder.shop
        self._count = count = shop.job_count
        trial, current, best = (self._blank_plan() for _ in range(3))
        sketch = builder.sketch(trial.time)._replace(
            option=trial.option,
            changeover=trial.changeover,
            placing=trial.placing,
            wish=trial.wish,
            gathering=trial.gathering,
            lingering=trial.lingering,
        )
        may_fire = set(builder.chambers.users)
        fired = ([(op,) for op in job if op in may_fire] for job in builder.jobs.operations)
        choosers = (sum(has_choice(shop, op) for op in job) for job in builder.jobs.operations)
        is_tardiness = builder.problem.objective == Objective.TARDINESS
        self._state = Annealing(
            shop=shop,
            sketch=sketch,
            trial=trial,
            current=current,
            best=best,
            counters=Counters(
                seed=seeded(seed),
                booked=zeros(1),
                is_built=zeros(1),
                effort=zeros(1),
                stuck=ints([NONE]),
            ),
            position=zeros(count),
            choosers=ints(choosers),
            fired=tabled(Slots, fired),
            line_count=len(sketch.turns.first),
            booked=zeros(count),
            low=0,
            high=count,
            effort=0,
            temperature=0,
            is_tardiness=int(is_tardiness),
            weight=0.0,
            firmness=builder.firmness,
            now=builder.problem.now,
            move_price=float(builder.problem.move_price if steady else 0),
        )
        self._improved = False

    def follow(self, recipe: Recipe) -> None:
        """Makes the recipe's plan the current one."""
        state = self._state = self._state._replace(low=0, high=self._count)
        for plan in (state.trial, state.current):
            for name, values in recipe._asdict().items():
                np.asarray(getattr(plan, name))[:] = values
        state.counters.is_built[0] = 0
        while not self._is_built:
            placing = np.array(state.trial.placing)
            self._improved |= bool(ANNEAL(state))
            if np.array_equal(placing, np.asarray(state.trial.placing)):
                break  # or else some work has had to give up its changeover, and may now fit

    def focus(self, low: int, high: int, ends_weight: float) -> None:
        """`ends_weight` is what the mean end of these jobs counts for, beside the last end."""
        if not self._state.is_tardiness:
            weight = ends_weight / (high - low)
        elif self._state.move_price:
            weight = _TARDINESS_BESIDE_MOVES / self._builder.weights.typical
        else:
            weight = 1 / self._builder.weights.typical
        if self._is_built or high == self._count:
            self._state = self._state._replace(low=low, high=high, weight=weight)

    def anneal(self, effort: int, temperature: float) -> None:
        state = self._state._replace(effort=effort, temperature=int(temperature))
        self._improved |= bool(ANNEAL(state))

    def current_cost(self) -> float:
        state = self._state
        return annealing.cost(state, state.current, state.high) if self._is_built else math.inf

    def current_recipe(self) -> Recipe:
        return _recipe(self._state.current)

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
            op: builder.choices.groups[op][best.option[op] - first[op]]
            for job in builder.jobs.operations
            for op in job
        }
        machines = name_machines(builder.problem, groups, times)
        in_line = (op for op in groups if builder.shop.options.line[best.option[op]] != ANY_ORDER)
        builder.lines.trim_setups(times, machines, {op: best.changeover[op] for op in in_line})
        return builder.problem.schedule(times, machines)

    def stuck_at(self) -> list[int]:
        """The operations of the last job that could not be inserted, if any."""
        job = self._state.counters.stuck[0]
        return self._builder.jobs.operations[job] if job != NONE else []

    def moved_jobs(self) -> list[int]:
        """Of the current plan, in its order."""
        if not self._is_built:
            return []
        shop, plan, jobs = self._state.shop, self._state.current, self._builder.jobs.operations
        sequence = np.asarray(plan.sequence).tolist()
        return [n for n in sequence if any(annealing.has_moved(shop, plan, op) for op in jobs[n])]

    @property
    def _is_built(self) -> bool:
        return bool(self._state.counters.is_built[0])

    def _overrun(self) -> int:
        return self._state.best.totals.overrun[self._count]

    def _blank_plan(self) -> InsertedPlan:
        network = self._builder.network
        operations = len(network.operations)
        totals = Totals._make(zeros(self._count + 1) for _ in Totals._fields)
        totals.makespan[0] = self._builder.fixed_end
        totals.overrun[self._count] = NEVER
        return InsertedPlan(
            sequence=zeros(self._count),
            placing=zeros(operations),
            wish=zeros(operations) + NONE,
            gathering=zeros(operations),
            lingering=zeros(operations),
            time=self._builder.blank_times(),
            option=zeros(operations),
            changeover=zeros(operations),
            totals=totals,
        )


def _recipe(plan: InsertedPlan) -> Recipe:
    return Recipe._make(np.array(getattr(plan, name)) for name in Recipe._fields)
