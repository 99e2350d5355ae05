"""The changeovers that a fitted plan's operations need, given the times of their turns."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lotwise.kernels.arrays import Array, ints, zeros
from lotwise.plant.changeovers import Traits
from lotwise.timing.network import Network


class _Changing(NamedTuple):
    machine: str
    traits: Traits


class Changes:
    """The operations of a fitted plan whose setups depend on what runs before them."""

    def __init__(self, network: Network, machines: Sequence[str]) -> None:
        self._plant = plant = network.plant
        placed = zip(network.operations, machines, strict=True)
        self._changing = {
            op: _Changing(machine, plant.traits(operation.order, operation.step))
            for op, (operation, machine) in enumerate(placed)
            if machine in plant.changeovers and operation.lots
        }
        self._ops = ints(self._changing)
        self.own = ints(op.step.setup if op.lots else 0 for op in network.operations)
        """For each operation, its setup without any changeover."""
        self.as_released = ints(operation.setup for operation in network.operations)

    def __bool__(self) -> bool:
        return bool(self._changing)

    def from_state(self, op: int, old: Traits) -> int:
        """The changeover."""
        if op not in self._changing:
            return 0
        machine, new = self._changing[op]
        return self._plant.changeovers[machine].between(old, new)

    def in_turn(
        self, starts: Array, ends: Array, is_waiting: Array, states: Mapping[str, Traits]
    ) -> Array:
        """The changeover of each operation that waits for its machine, and 0 for the others."""
        ops = self._ops[is_waiting[self._ops]]
        seconds, states = zeros(len(starts)), dict(states)
        for op in ops[np.lexsort((ends[ops], starts[ops]))].tolist():
            machine, traits = self._changing[op]
            seconds[op] = self.from_state(op, states[machine])
            states[machine] = traits
        return seconds
