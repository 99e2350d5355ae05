"""The setups of one revision: how long each takes in its turn, and when it has its setters."""

import numpy as np

from lotwise.floor.fitted_plan import FittedPlan
from lotwise.floor.machine_states import MachineStates
from lotwise.kernels.arrays import Array
from lotwise.kernels.tables import from_rows
from lotwise.plant.clock import after, windows
from lotwise.timing.arcs import ArcTable
from lotwise.timing.capacity import Blockages
from lotwise.work.turns import states_of


class SettingUp:
    """It keeps the fitted plan's timing and capacities in step with its `seconds`."""

    def __init__(self, fitted: FittedPlan, now: int, states: MachineStates) -> None:
        self._fitted, self._now, self._found = fitted, now, states.before
        self._timing, self._changes = fitted.timing, fitted.changes
        self._starts = fitted.timing.starts
        self._states = states_of(fitted.network.plant, states.now.values())
        self.seconds = fitted.changes.as_released.copy()
        """For each operation, with its changeover; as released if that lies behind."""
        self.is_behind = fitted.fact[self._starts] == 1

    def let_run(self, op: int, is_set_up: bool) -> None:
        """It holds its machine."""
        if not is_set_up:
            changeover = self._changes.from_state(op, self._found.get(op, ()))
            self.seconds[op] = self._changes.own[op] + changeover
        self.is_behind[op] = is_set_up
        self._timing.work[self._starts[op]] = 0 if is_set_up else self.seconds[op]

    def let_wait(self, op: int) -> None:
        """It has given its machine up."""
        self.seconds[op] = self._changes.as_released[op]
        self.is_behind[op] = False
        self._timing.work[self._starts[op]] = self._fitted.work[self._starts[op]]

    def fit(self, time: Array) -> bool:
        """Whether they are those of the turns at these times."""
        return not self._changes or np.array_equal(self._in_turn(time), self.seconds)

    def follow(self, time: Array) -> None:
        """Gives the waiting operations the setups of their turns at these times."""
        if self._changes:
            seconds = self._in_turn(time)
            self._timing.work[self._starts] += seconds - self.seconds
            self.seconds = seconds
        if self._fitted.capacities.is_for_setup.any():
            self._call_setters()

    def hold_back(self, arcs: ArcTable) -> None:
        """Each arc's target waits for the end of the setup before its source, which is a lot."""
        fitted, not_before = self._fitted, self._timing.not_before
        for lot, target in zip(arcs.source.tolist(), arcs.target.tolist(), strict=True):
            op = fitted.network.owner[lot]
            set_up = fitted.began[lot] if fitted.has_begun[lot] else self._end_of_running(op)
            not_before[target] = max(not_before[target], set_up)

    def _end_of_running(self, op: int) -> int:
        timing, start = self._timing, self._starts[op]
        return after(timing.setup_clocks[op], int(timing.given[start]), int(timing.work[start]))

    def _in_turn(self, time: Array) -> Array:
        is_waiting = self._timing.fact[self._starts] == 0
        starts, ends = time[self._starts], time[self._timing.ends]
        changeovers = self._changes.in_turn(starts, ends, is_waiting, self._states)
        return np.where(is_waiting, self._changes.own + changeovers, self.seconds)

    def _call_setters(self) -> None:
        """A setup that lies ahead has them until its next lot, and one under way until its end."""
        fitted, timing, capacities = self._fitted, self._timing, self._fitted.capacities
        holds = np.flatnonzero(capacities.is_for_setup)
        ops = timing.owner[capacities.take[holds]]
        is_needed = (self.seconds > 0) & ~self.is_behind
        clocks = np.where(is_needed, fitted.setup_clock_numbers, timing.clock_numbers)
        timing.setup_clock_numbers = clocks
        capacities.amount, capacities.free = fitted.holds.amount.copy(), fitted.holds.free.copy()
        capacities.amount[holds[~is_needed[ops]]] = 0
        has_begun = (fitted.has_begun[self._starts] == 1) & is_needed
        taken = []
        for hold in holds[has_begun[ops]].tolist():
            start = int(capacities.take[hold])
            op = fitted.network.owner[start]
            lots = fitted.network.lot_starts(op)
            if not timing.fact[start]:
                capacities.free[hold] = next(lot for lot in lots if not timing.fact[lot])
            elif not any(capacities.past[lot] for lot in lots):
                since = max(int(timing.given[start]), self._now)
                for span in windows(timing.setup_clocks[op], since, self._end_of_running(op)):
                    taken.append((capacities.resource[hold], *span, capacities.amount[hold]))
        capacities.taken = from_rows(Blockages, taken)
