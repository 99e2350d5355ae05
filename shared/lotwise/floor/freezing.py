"""Which operations a replan leaves as they are on the floor.

The frozen ones must keep every capacity whatever becomes of the others. So with an operation go
the earlier steps of its order, and those that must free carriers or places for its lots, or
that leave its machine in the state from which it is changed over.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from lotwise.kernels.arrays import Array, ints
from lotwise.kernels.tables import from_rows
from lotwise.plant.clock import after, worked
from lotwise.plant.model import Plant
from lotwise.plant.operations import Key
from lotwise.plant.spans import NEVER
from lotwise.plant.units import DAY, REACH
from lotwise.schedule.model import Run, Schedule
from lotwise.schedule.pinning import binding_pin, keeps
from lotwise.timing.network import lots_of, network_of
from lotwise.timing.profiles import levels_at
from lotwise.work.turns import changeover_in, turns_of


class _Shortage(NamedTuple):
    taker: int
    freer: int | None
    """The operation that had made room for it on the floor, or had its machine before it."""


class _Holds(NamedTuple):
    take: Array
    free: Array
    amount: Array


def frozen_runs(plant: Plant, current: Schedule, until: int) -> tuple[Run, ...]:
    """Those that are finished or running, or start before `until`, and can stay where they are."""
    return _Freezer(plant, current).frozen(until)


def kept_runs(plant: Plant, current: Schedule, frozen: Collection[Run]) -> tuple[Run, ...]:
    """All that can stay, beside those that are frozen already."""
    return _Freezer(plant, current).kept({run.key for run in frozen})


class _Freezer:
    def __init__(self, plant: Plant, current: Schedule) -> None:
        self._plant = plant = plant.only(current.completions)
        self._now = current.now or 0
        self._network = network = network_of(plant, current)
        self._runs = [current.by_key[operation.key] for operation in network.operations]
        self._is_frozen = ints(run.is_finished for run in self._runs)
        self._is_barred = ints(not run.machine or run.end > REACH for run in self._runs)
        self._states = current.set_up_for
        if plant.pins:
            self._bar_against_pins(current.now)
        self._time, self._past = ints(network.times_of(current)), ints(network.past_of(current))
        self._owner = ints(network.owner)
        holds = [h for h in network.holds if h.resource.kind != "pool" and not self._past[h.free]]
        self._holds = {
            resource: from_rows(
                _Holds, ((h.take, h.free, h.amount) for h in holds if h.resource == resource)
            )
            for resource in dict.fromkeys(hold.resource for hold in holds)
        }

    def frozen(self, until: int) -> tuple[Run, ...]:
        wanted = [self._is_due(run, until) for run in self._runs]
        for op in np.flatnonzero(wanted).tolist():
            self._is_barred[op] |= self._is_stranded(op, until)
        for op in np.flatnonzero(wanted).tolist():
            # To stand idle for a step that is yet to get its machine is no work worth keeping.
            earlier = ((wanted[n], self._runs[n]) for n in self._up_to(op))
            is_fed = all(is_due or run.is_running or run.is_finished for is_due, run in earlier)
            if is_fed or not self._stands_idle(op):
                self._freeze(op)
        return self._closed()

    def kept(self, frozen: Collection[Key]) -> tuple[Run, ...]:
        for op, run in enumerate(self._runs):
            self._is_frozen[op] |= run.key in frozen
            self._freeze(op)
        return self._closed()

    def _bar_against_pins(self, now: int | None) -> None:
        for op, run in enumerate(self._runs):
            pin = binding_pin(self._plant, run.key, run, now)
            self._is_barred[op] |= bool(pin and not keeps(pin, run))

    def _is_due(self, run: Run, until: int) -> bool:
        """Between its loads, an operation in a chamber holds nothing."""
        if run.machine in self._plant.chambers and run.open_lots:
            return run.open_lots[0].ahead < until
        return run.is_running or run.ahead < until

    def _up_to(self, op: int) -> range:
        return range(op - self._network.operations[op].position, op + 1)

    def _freeze(self, op: int) -> bool:
        ops = [n for n in self._up_to(op) if not self._is_frozen[n]]
        is_possible = not self._is_barred[ops].any()
        self._is_frozen[ops] = is_possible
        return is_possible

    def _thaw(self, op: int) -> None:
        self._is_barred[op] = 1
        for later in range(op, self._network.routes[self._runs[op].order].stop):
            self._is_frozen[later] = self._runs[later].is_finished

    def _closed(self) -> tuple[Run, ...]:
        while shortage := self._shortage() or self._changed_setup():
            if shortage.freer is None or not self._freeze(shortage.freer):
                self._thaw(shortage.taker)
        runs = (self._runs[op] for op in np.flatnonzero(self._is_frozen))
        return tuple(run._replace(frozen=True, good=run.good or 0) for run in runs)

    def _is_stranded(self, op: int, until: int) -> bool:
        """Its machine is down beyond the frozen window, and another would be done sooner.

        A window keeps it there even so, unless the machine has broken down or the gain is large.
        """
        run, operation, plant = self._runs[op], self._network.operations[op], self._plant
        if not any(down < run.end and up > until for down, up in plant.downtime(run.machine)):
            return False
        if operation.step.is_unbroken and any(lot.ahead < self._now for lot in run.open_lots):
            return False  # a lot is under way, and will be through before the machine is down
        outages = (outage for outage in plant.breakdowns if outage.machine == run.machine)
        is_broken = any(outage.start <= self._now < outage.end for outage in outages)
        least_gain = 0 if is_broken or until == self._now else DAY
        own = self._end_on(run.machine, op)
        ends = (self._end_on(machine, op) for machine in plant.machines_for(operation.step))
        return any(end + least_gain < own for end in ends)

    def _end_on(self, machine: str, op: int) -> int:
        """Were it to go on there at once."""
        plant, run = self._plant, self._runs[op]
        step = plant.step_on(self._network.operations[op].step, machine)
        work = sum(lot.work for lot in lots_of(plant, step, run) if lot.number not in run.done)
        setup = step.setup if run.lots and machine != run.machine else 0
        return after(plant.lot_clock(step, machine), self._now, setup + work)

    def _stands_idle(self, op: int) -> bool:
        run, operation = self._runs[op], self._network.operations[op]
        if operation.step.is_fired:
            return False
        clock = self._plant.clock(operation.step, run.machine)
        work = sum(lot.work for lot in operation.lots if lot.number not in run.done)
        ahead = worked(clock, run.end) - worked(clock, max(self._now, run.ahead))
        return ahead > work + operation.setup

    def _changed_setup(self) -> _Shortage | None:
        """Where frozen work would need another changeover if only the frozen work stayed."""
        plant, index = self._plant, self._network.index
        if not plant.changeovers:
            return None
        frozen = (self._runs[op] for op in np.flatnonzero(self._is_frozen))
        for turn in turns_of(plant, frozen, self._states):
            op = index[turn.run.key]
            if turn.changeover != changeover_in(plant, self._network.operations[op].step, turn.run):
                return _Shortage(op, self._loose_predecessors().get(op))
        return None

    def _loose_predecessors(self) -> dict[int, int]:
        index, turns = self._network.index, turns_of(self._plant, self._runs, self._states)
        pairs = ((index[turn.run.key], index[turn.after.key]) for turn in turns if turn.after)
        return {op: before for op, before in pairs if not self._is_frozen[before]}

    def _shortage(self) -> _Shortage | None:
        """Where frozen work takes what only other work would free."""
        for resource, holds in self._holds.items():
            take, free, amount = holds
            is_freed = self._is_frozen[self._owner[free]] == 1
            end = np.where(is_freed, self._time[free], NEVER)
            is_open = (self._past[take] == 0) & (self._time[take] < end)
            counts = (self._past[take] == 1) | (is_open & (self._is_frozen[self._owner[take]] == 1))
            start = np.where(is_open, np.maximum(self._time[take], self._now), -NEVER)
            level = levels_at(start, start, end, amount * counts)
            over = np.flatnonzero(counts & is_open & (level > self._plant.capacity(resource)))
            if not len(over):
                continue
            first = over[np.argmin(start[over])]
            frees = free[counts & ~is_freed & (self._time[free] <= start[first])]
            freer = int(self._owner[frees[np.argmin(self._time[frees])]]) if len(frees) else None
            return _Shortage(int(self._owner[take[first]]), freer)
        return None
