"""The released sequences, fitted to the lots, machines and downtime as they now are."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from lotwise.floor.blocks import Block
from lotwise.floor.changing import Changes
from lotwise.floor.points import Columns
from lotwise.floor.sequences import UNPLANNED, Sequences
from lotwise.kernels.arrays import Array, ints, zeros
from lotwise.plant.model import Plant
from lotwise.timing.capacity import Capacities, HoldTable
from lotwise.timing.lags import Lags
from lotwise.timing.network import Network, Rule
from lotwise.timing.settle import Timing, arc_table, arcs_between


class FittedPlan:
    """The orders' blocks side by side. It lasts while they keep their machines and their lots.

    Here every operation that is not over waits for its machine. `revising` lets the running ones
    go on.
    """

    def __init__(self, sequences: Sequences, plant: Plant, blocks: Sequence[Block]) -> None:
        forecasts = [forecast for block in blocks for forecast in block.forecasts]
        self.network = network = Network(plant, [forecast.operation for forecast in forecasts])
        self.sequences = sequences
        self.hold_rule, self.pricer = sequences.hold_rule, sequences.pricer
        self._lets_starve = self.hold_rule.lets_starve
        self.orders = [block.forecasts[0].operation.order.id for block in blocks]
        self.machines = machines = [forecast.machine for forecast in forecasts]
        self.timing = Timing(network, machines, zeros(0))
        self.setup_clock_numbers = self.timing.setup_clock_numbers
        self.changes = Changes(network, machines)
        self._first_op = list(accumulate((len(block.forecasts) for block in blocks), initial=0))
        self._first_hold = list(accumulate((len(b.released_holds) for b in blocks), initial=0))
        self._columns = zeros(len(Columns._fields) * network.size).reshape(len(Columns._fields), -1)
        self.fact, self.given, self.has_begun, self.began = self._columns[:4]
        self.not_before, self.work, plain_work, self.released_time, self.is_unscheduled = (
            self._columns[4:]
        )
        # Each operation has an even number of points, so its lots start at the odd ones.
        self.is_start = np.arange(network.size) % 2 == 1
        """Of an operation or a lot."""
        self.is_start[self.timing.first[:-1]], self.is_start[self.timing.first[1:] - 1] = (
            True,
            False,
        )
        self._join(sequences, blocks)
        self.flow = self.rules[self.rules[:, 3] == Rule.FLOW]
        self.lags = Lags(network, machines, self.flow, plain_work)
        for index, block in enumerate(blocks):
            self.update(index, block)
        is_frozen = ints(forecast.released.frozen for forecast in forecasts) == 1
        self.limits = self._limits_kept(is_frozen)

    def update(self, index: int, block: Block) -> None:
        """With a block of the same shape."""
        ops, first = slice(*self._first_op[index : index + 2]), self.network.first
        self._columns[:, first[ops.start] : first[ops.stop]] = block.columns
        self.timing.pausing[ops] = [setup.may_pause for setup in block.setups]
        self.timing.yielding[ops] = [self._lets_starve and not s.may_pause for s in block.setups]
        self.timing.off_shift[ops] = [setup.is_off_shift for setup in block.setups]
        self.holds.amount[slice(*self._first_hold[index : index + 2])] = block.holds.amount

    def chains_for(self, past: Array) -> tuple[Array, Array]:
        """Work that has begun leaves its chains, and those around it close ranks.

        Second come the arcs from setups that have begun and whose first lot is open. Such a setup
        ends at a time of its own, however late that lot is.
        """
        is_taken = past[self.holds.take] == 1
        pairs = np.vstack([self._neighbours, self._pairs(np.flatnonzero(~is_taken[self._slot]), 2)])
        arcs = self._arcs_of(pairs)
        sources, targets = arcs[:, 0], arcs[:, 1]
        is_setting = (is_taken & self.capacities.is_for_setup)[pairs[:, 0]] & (
            self.fact[sources] == 0
        )
        is_ahead = past[targets] == 0
        is_kept = is_ahead & ~is_setting & ((past[sources] & self.has_begun[sources]) == 0)
        return arcs[is_kept], arcs[is_ahead & is_setting]

    def _join(self, sequences: Sequences, blocks: Sequence[Block]) -> None:
        network, nothing = self.network, zeros(0)
        offsets = ints(network.first[op] for op in self._first_op[:-1])
        arcs = np.vstack([arc_table([]), *(block.arcs for block in blocks)])
        arcs[:, :2] += np.repeat(offsets, ints(len(block.arcs) for block in blocks))[:, None]
        self.rules = np.vstack([arcs, arc_table(network.linking_arcs)])
        fields = range(len(HoldTable._fields))
        holds = HoldTable(
            *(np.concatenate([nothing, *(b.holds[n] for b in blocks)]) for n in fields)
        )
        shift = np.repeat(offsets, np.diff(self._first_hold))
        holds = holds._replace(take=holds.take + shift, free=holds.free + shift)
        self.holds = holds
        self.capacities = Capacities(self.timing, list(sequences.resources), holds)
        released = np.concatenate([nothing, *(block.released_holds for block in blocks)])
        self.shared = sequences.shared[released]
        current = np.full(len(sequences.shared), UNPLANNED)
        current[released] = np.arange(len(released))
        slots = current[sequences.slot_hold]
        self._slot, self._unit = slots[slots != UNPLANNED], sequences.slot_unit[slots != UNPLANNED]
        self._neighbours = self._pairs(np.arange(len(self._slot)))
        self.chains = self._arcs_of(self._neighbours)

    def _pairs(self, slots: Array, least_step: int = 1) -> Array:
        """The holds of those of these slots that follow each other on a unit."""
        a, b = slots[:-1], slots[1:]
        keep = (self._unit[a] == self._unit[b]) & (b - a >= least_step)
        return np.column_stack([self._slot[a[keep]], self._slot[b[keep]]])

    def _arcs_of(self, pairs: Array) -> Array:
        frees, takes = self.holds.free[pairs[:, 0]], self.holds.take[pairs[:, 1]]
        return arcs_between(frees, takes, Rule.SEQUENCE)

    def _limits_kept(self, is_frozen: NDArray[np.bool_]) -> Array:
        """A replan cannot move frozen work for a max_wait or a link, so its revisions do not."""
        limits = self.rules[self.rules[:, 3] != Rule.FLOW]
        source, target, lag, rule = limits.T
        was_broken = self.released_time[target] < self.released_time[source] + lag
        is_waived = is_frozen[self.timing.owner[target]] & ((rule == Rule.MAX_WAIT) | was_broken)
        if not self.hold_rule.holds_for_max_wait:
            is_waived |= rule == Rule.MAX_WAIT
        kept: Array = limits[~is_waived]
        return kept
