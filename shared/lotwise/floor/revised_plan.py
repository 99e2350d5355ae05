"""A released plan at the times that the events give it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lotwise.floor.fitted_plan import FittedPlan
from lotwise.floor.release import Release, RevisedLag
from lotwise.floor.revising import RevisedTimes
from lotwise.kernels.arrays import Array
from lotwise.plant.model import Plant
from lotwise.schedule.model import ReleasedStart, Rescheduling, Run, Schedule
from lotwise.timing.settle import Settled
from lotwise.work.events import Event
from lotwise.work.forecast import Forecast
from lotwise.work.register import Ruling
from lotwise.work.turns import states_of


@dataclass(frozen=True)
class RevisedPlan:
    """One state of the floor. Later events do not change it."""

    release: Release
    fitted: FittedPlan
    forecasts: tuple[Forecast, ...]
    times: RevisedTimes
    now: int | None
    latest: list[Event]
    """The last few events in time."""
    doubts: list[Ruling]
    """On the reversals that could mean several events."""
    applied: int
    planned_lags: Array
    current_lags: Array

    @property
    def plant(self) -> Plant:
        return self.fitted.network.plant

    @property
    def settled(self) -> Settled:
        return self.times.settled

    @cached_property
    def starts(self) -> Array:
        return self.times.time[self.fitted.timing.starts]

    @cached_property
    def resumes(self) -> Array:
        """When each operation next takes its machine, or its start if it has it or is over."""
        first = self.fitted.timing.starts
        return np.where(self.times.fact[first], self.starts, self.settled.time[first])

    @cached_property
    def ends(self) -> Array:
        return self.settled.time[self.fitted.timing.ends]

    @cached_property
    def setups(self) -> list[int]:
        """Those that lie behind followed what had begun on the machine before."""
        setups: list[int] = self.times.setups.tolist()
        changes, plant = self.fitted.changes, self.plant
        if not changes:
            return setups
        behind = np.flatnonzero(self.times.is_set_up)
        states = states_of(plant, self.release.plan.set_up_for)
        for op in sorted(behind.tolist(), key=lambda op: (self.starts[op], self.ends[op])):
            forecast = self.forecasts[op]
            operation, machine = forecast.operation, forecast.machine
            if machine in states and operation.lots and not forecast.released.started:
                setups[op] = operation.step.setup + changes.from_state(op, states[machine])
                states[machine] = plant.traits(operation.order, operation.step)
        return setups

    @cached_property
    def overdue_operations(self) -> set[int]:
        return {self.fitted.network.owner[lot] for lot in self.times.overdue}

    def lags(self, among: Array | None = None) -> Iterator[RevisedLag]:
        planned, current = self.planned_lags.tolist(), self.current_lags.tolist()
        ops = range(len(current)) if among is None else among.tolist()
        for op in ops:
            here, there = self.forecasts[op].operation, self.forecasts[op + 1].operation
            if there.position:
                yield RevisedLag(
                    here.order.id, here.step.name, there.step.name, planned[op], current[op]
                )

    def late_orders(self) -> int:
        """The unfinished ones that will miss a due date or deadline."""
        late = set()
        for forecast, end in zip(self.forecasts, self.ends.tolist(), strict=True):
            order = forecast.operation.order
            date = order.late_after
            if date is not None and end > date and not forecast.is_finished:
                late.add(order.id)
        return len(late)

    def schedule(self) -> Schedule:
        first, fact = self.fitted.network.first, self.times.fact
        times, plan = self.settled.time.tolist(), self.release.plan
        runs = []
        for op, (forecast, setup) in enumerate(zip(self.forecasts, self.setups, strict=True)):
            run = forecast.run(times[first[op] : first[op + 1]], bool(fact[first[op]]))
            runs.append(run._replace(setup=setup))
        schedule = Schedule(
            runs=tuple(runs),
            breakdowns=self.plant.breakdowns,
            now=self.now,
            former_machines=plan.former_machines,
            set_up_for=tuple(self.times.states.values()),
            rescheduling=self._rescheduling(runs),
        )
        # The bound was about the plan's work, and says nothing once the work is different.
        if all(run.is_placed_like(plan.by_key[run.key]) for run in runs):
            return replace(schedule, lower_bound=min(plan.lower_bound, schedule.makespan))
        return schedule

    def _rescheduling(self, runs: Sequence[Run]) -> Rescheduling:
        released = (
            ReleasedStart(*run.key, forecast.released.ahead)
            for run, forecast in zip(runs, self.forecasts, strict=True)
            if not run.is_finished and run.ahead != forecast.released.ahead
        )
        return Rescheduling(self.release.hold_rule, self.release.estimator, tuple(released))
