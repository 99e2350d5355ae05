"""The current schedule, as a function of the release and the events that stand."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lotwise.floor.blocks import Block, block_of
from lotwise.floor.frame import Frame
from lotwise.floor.holders import Holders
from lotwise.floor.ledger import Ledger
from lotwise.floor.machine_states import StateKeeper
from lotwise.floor.release import Lag, Release
from lotwise.floor.revising import Revised, revise
from lotwise.floor.sequences import Sequences
from lotwise.kernel import Array
from lotwise.plant.model import Plant
from lotwise.plant.operations import Key
from lotwise.schedule.model import ReleasedStart, Rescheduling, Run, Schedule
from lotwise.timing.handout import compile_handout
from lotwise.timing.lags import planned_lags
from lotwise.timing.settle import Settled
from lotwise.work.estimators import WEIGHTS
from lotwise.work.events import Event
from lotwise.work.forecast import Forecast, Released, forecast_order
from lotwise.work.hold_rules import HoldRule
from lotwise.work.register import Verdict
from lotwise.work.turns import states_of

_LATEST = 10


@dataclass(frozen=True)
class Outlook:
    """One state of the floor. Later events do not change it."""

    release: Release
    frame: Frame
    forecasts: tuple[Forecast, ...]
    revised: Revised
    now: int | None
    latest: list[Event]
    """The last few events in time."""
    doubts: list[Verdict]
    """On the reversals that could mean several events."""
    applied: int
    planned_lags: Array
    current_lags: Array

    @property
    def plant(self) -> Plant:
        return self.frame.network.plant

    @property
    def settled(self) -> Settled:
        return self.revised.settled

    @cached_property
    def starts(self) -> Array:
        return self.revised.time[self.frame.timing.first[:-1]]

    @cached_property
    def resumes(self) -> Array:
        """When each operation next takes its machine, or its start if it has it or is over."""
        first = self.frame.timing.first[:-1]
        return np.where(self.revised.fact[first], self.starts, self.settled.time[first])

    @cached_property
    def ends(self) -> Array:
        return self.settled.time[self.frame.timing.first[1:] - 1]

    @cached_property
    def setups(self) -> list[int]:
        """Those that lie behind followed what had begun on the machine before."""
        setups: list[int] = self.revised.setups.tolist()
        changes, plant = self.frame.changes, self.plant
        behind = np.flatnonzero(self.revised.is_set_up)
        states = states_of(plant, self.release.plan.set_up_for)
        for op in sorted(
            behind.tolist() if changes else (), key=lambda op: (self.starts[op], self.ends[op])
        ):
            forecast = self.forecasts[op]
            operation, machine = forecast.operation, forecast.machine
            if machine in states and operation.lots and not forecast.released.started:
                setups[op] = operation.step.setup + changes.from_state(op, states[machine])
                states[machine] = plant.traits(operation.order, operation.step)
        return setups

    @cached_property
    def overdue_operations(self) -> set[int]:
        return {self.frame.network.owner[lot] for lot in self.revised.overdue}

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
        first, fact = self.frame.network.first, self.revised.fact
        times, plan = self.settled.time.tolist(), self.release.plan
        runs = tuple(
            forecast.run(times[first[op] : first[op + 1]], bool(fact[first[op]]))
            for op, forecast in enumerate(self.forecasts)
        )
        runs = tuple(
            run._replace(setup=setup) for run, setup in zip(runs, self.setups, strict=True)
        )
        states = tuple(self.revised.states.values())
        schedule = Schedule(
            runs, 0, self.plant.breakdowns, self.now, None, plan.former_machines, states
        )
        schedule = replace(schedule, rescheduling=self._rescheduling(runs))
        # The bound was about the plan's work, and says nothing once the work is different.
        as_planned = all(run[:6] == plan.by_key[run.key][:6] for run in runs)
        return (
            replace(schedule, lower_bound=min(plan.lower_bound, schedule.makespan))
            if as_planned
            else schedule
        )

    def _rescheduling(self, runs: Sequence[Run]) -> Rescheduling:
        released = (
            ReleasedStart(*run.key, forecast.released.ahead)
            for run, forecast in zip(runs, self.forecasts, strict=True)
            if not run.is_finished and run.ahead != forecast.released.ahead
        )
        return Rescheduling(self.release.hold_rule, self.release.estimator, tuple(released))


class Rescheduler:
    """Book events in the ledger, then ask for the outlook. Only what they touch is redone."""

    def __init__(
        self, release: Release, *, known_until: int | None = None, shares_crews: bool = True
    ) -> None:
        """With `shares_crews`, operations that have not begun may take turns with a short crew."""
        self.release, self.ledger = release, Ledger(release, known_until)
        self._weights = WEIGHTS[release.estimator]
        self._may_share_crews = shares_crews and release.hold_rule.lets_starve
        self._sequences = Sequences(release)
        self._routes: Mapping[str, range] = self._sequences.network.routes
        self._plant = self._sequences.plant
        self._numbers = {order: number for number, order in enumerate(self._routes)}
        self._holders, self._blocks = Holders(release.plant.shared_machines), dict[str, Block]()
        self._states = StateKeeper(release.plant, release.plan.set_up_for)
        for order in self._routes:
            self._renew(order)
        self._frame = Frame(self._sequences, self._plant, list(self._blocks.values()))
        self._planned_lags = planned_lags(self._sequences.network, release.plan)

    def compile(self) -> None:
        self._frame.timing.compile()
        compile_handout()
        if self.release.hold_rule == HoldRule.PRICED:
            self._frame.pricer.compile(self._frame.timing)

    def hasten(self, latest: Mapping[Key, int]) -> None:
        """For a replan: the plan's own times hold these operations back until then at most."""
        index = self._sequences.network.index
        self._sequences.latest = {index[key]: time for key, time in latest.items()}
        self.ledger.touched |= {key.order: "" for key in latest}

    def leave_behind(self, lots: Mapping[tuple[int, int], int]) -> None:
        """For a replan. By operation and lot, the turns of the loads that go without them."""
        self._sequences.left_behind = dict(lots)

    def outlook(self) -> Outlook:
        ledger, touched = self.ledger, set(self.ledger.touched)
        ledger.touched = {}
        breakdowns = ledger.breakdowns()
        machines = {outage.machine for outage in {*breakdowns} ^ {*self._plant.breakdowns}}
        if is_stale := bool(machines):
            self._plant = self._plant.with_breakdowns(breakdowns)
            touched |= self._orders_on(machines)
        for order in touched:
            old = self._blocks[order]
            new = self._renew(order, earlier=() if machines else old.forecasts)
            is_stale = is_stale or new.arcs is not old.arcs
        if is_stale:
            self._frame = Frame(self._sequences, self._plant, list(self._blocks.values()))
        for order in () if is_stale else touched:
            self._frame.update(self._numbers[order], self._blocks[order])
        occupancy = self._holders.settle(ledger.strangers())
        running = {self._frame.machines[op]: op for op in occupancy.stints}
        states = self._states.settle(running, ledger.strangers())
        forecasts = tuple(f for block in self._blocks.values() for f in block.forecasts)
        revised = revise(
            self._frame, forecasts, ledger.now, occupancy, states, self._may_share_crews
        )
        return Outlook(
            release=self.release,
            frame=self._frame,
            forecasts=forecasts,
            revised=revised,
            now=ledger.now,
            latest=ledger.latest(_LATEST),
            doubts=ledger.register.doubts(),
            applied=ledger.applied,
            planned_lags=self._planned_lags,
            current_lags=self._frame.lags.at(revised.time, revised.setups),
        )

    def _orders_on(self, machines: set[str]) -> set[str]:
        return {
            order
            for order, block in self._blocks.items()
            for forecast in block.forecasts
            if not machines.isdisjoint((forecast.machine, *forecast.history.uses))
            or forecast.released.machine in machines
        }

    def _renew(self, order: str, earlier: Sequence[Forecast] = ()) -> Block:
        route, plan = self._routes[order], self.release.plan
        keys = [self._sequences.network.operations[op].key for op in route]
        leads = route[0] not in self._sequences.followers
        forecasts = forecast_order(
            self._plant,
            self._plant.orders[order],
            Released([self._sequences.runs[key] for key in keys], plan.now, leads),
            [self.ledger.reports(key) for key in keys],
            self._weights,
            earlier,
        )
        for op, forecast in zip(route, forecasts, strict=True):
            self._holders.update(op, forecast)
            self._states.update(op, forecast)
        block = block_of(self._sequences, self._plant, forecasts, self._blocks.get(order))
        self._blocks[order] = block
        return block
