"""The current schedule, as a function of the release and the events that stand."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lotwise.floor.release import Lag, Release
from lotwise.kernel import Array
from lotwise.plant.model import Plant
from lotwise.plant.spans import NEVER
from lotwise.rescheduler.estimators import WEIGHTS, Weights
from lotwise.rescheduler.forecast import Forecast, forecast_order
from lotwise.rescheduler.frame import Frame, Sequences
from lotwise.rescheduler.ledger import Ledger
from lotwise.schedule.model import Schedule
from lotwise.timing.capacity import Overload
from lotwise.timing.network import Network
from lotwise.timing.settle import Settled


@dataclass(frozen=True)
class Outlook:
    """One state of the floor. Later events do not change it."""

    release: Release
    frame: Frame
    forecasts: tuple[Forecast, ...]
    settled: Settled
    fact: Array
    overloads: list[Overload]
    now: int | None
    applied: int
    planned_lags: Array
    current_lags: Array

    @property
    def plant(self) -> Plant:
        return self.frame.network.plant

    @cached_property
    def starts(self) -> Array:
        return self.settled.time[self.frame.timing.first[:-1]]

    @cached_property
    def ends(self) -> Array:
        return self.settled.time[self.frame.timing.first[1:] - 1]

    def lags(self, among: Array | None = None) -> Iterator[Lag]:
        planned, current = self.planned_lags.tolist(), self.current_lags.tolist()
        for op in range(len(current)) if among is None else among.tolist():
            here, there = self.forecasts[op].operation, self.forecasts[op + 1].operation
            if there.position:
                yield Lag(here.order.id, here.step.name, there.step.name, planned[op], current[op])

    def late_orders(self) -> int:
        """The unfinished ones that will miss a due date or deadline."""
        late = set()
        for forecast, end in zip(self.forecasts, self.ends.tolist(), strict=True):
            order = forecast.operation.order
            dates = [date for date in (order.due, order.deadline) if date is not None]
            if dates and end > min(dates) and not forecast.is_finished:
                late.add(order.id)
        return len(late)

    def schedule(self) -> Schedule:
        network = Network(self.plant, [forecast.operation for forecast in self.forecasts])
        times, plan = self.settled.time.tolist(), self.release.plan
        runs = tuple(
            network.run(op, times, f.machine)._replace(
                started=f.start is not None, done=(*sorted(f.done),)
            )
            for op, f in enumerate(self.forecasts)
        )
        schedule = Schedule(runs, breakdowns=self.plant.breakdowns, now=self.now)
        # The bound was about the plan's work, and says nothing once the work is different.
        as_planned = all(run[:6] == plan.by_key[run.key][:6] for run in runs)
        return (
            replace(schedule, lower_bound=min(plan.lower_bound, schedule.makespan))
            if as_planned
            else schedule
        )


class Rescheduler:
    """Book events in the ledger, then ask for the outlook. Only what they touch is redone."""

    def __init__(self, release: Release, weights: Weights | None = None) -> None:
        self.release, self.ledger = release, Ledger(release)
        self._weights = weights or WEIGHTS[release.estimator]
        self._sequences = Sequences(release)
        self._routes: Mapping[str, range] = self._sequences.network.routes
        self._plant = self._sequences.plant
        self._forecasts = [forecast for order in self._routes for forecast in self._forecast(order)]
        self._frame = Frame(self._sequences, self._plant, self._forecasts)
        planned = (
            Frame(self._sequences, self._plant, self._as_released())
            if self._has_progress()
            else self._frame
        )
        self._planned_lags = planned.lags(
            np.array(planned.network.times_of(release.plan), np.int64)
        )

    def compile(self) -> None:
        self._frame.timing.compile()

    def outlook(self) -> Outlook:
        ledger, touched = self.ledger, list(self.ledger.touched)
        ledger.touched = {}
        is_stale = (breakdowns := ledger.breakdowns()) != self._plant.breakdowns
        if is_stale:
            self._plant, touched = self._plant.with_breakdowns(breakdowns), list(self._routes)
        for order in touched:
            route, forecasts = self._routes[order], self._forecast(order)
            self._forecasts[route.start : route.stop] = forecasts
            is_stale = is_stale or not self._frame.fits(route, forecasts)
            if not is_stale:
                self._frame.update(route, forecasts)
        if is_stale:
            self._frame = Frame(self._sequences, self._plant, self._forecasts)
        settled, overloads = self._frame.settle(-NEVER if ledger.now is None else ledger.now)
        return Outlook(
            release=self.release,
            frame=self._frame,
            forecasts=tuple(self._forecasts),
            settled=settled,
            fact=self._frame.timing.fact.copy(),
            overloads=overloads,
            now=ledger.now,
            applied=ledger.applied,
            planned_lags=self._planned_lags,
            current_lags=self._frame.lags(settled.time),
        )

    def _forecast(self, order: str) -> list[Forecast]:
        route = self._routes[order]
        keys = [self._sequences.network.operations[op].key for op in route]
        return forecast_order(
            self._plant,
            self._plant.orders[order],
            [self.release.plan.by_key[key] for key in keys],
            [self.ledger.reports(key) for key in keys],
            self._weights,
            leads=route[0] not in self._sequences.followers,
        )

    def _has_progress(self) -> bool:
        return any(run.frozen for run in self.release.plan.runs)

    def _as_released(self) -> list[Forecast]:
        """A plan made from the live state has other lots than the plant alone gives."""
        pairs = zip(self._forecasts, self._sequences.network.operations, strict=True)
        return [replace(forecast, operation=operation) for forecast, operation in pairs]
