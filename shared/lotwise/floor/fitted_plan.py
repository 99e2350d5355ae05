"""The released sequences, fitted to the lots, machines and downtime as they now are."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotwise.floor.blocks import Block
from lotwise.floor.changing import Changes
from lotwise.floor.points import Columns
from lotwise.floor.sequences import UNPLANNED, ReleasedSequences
from lotwise.kernels.arrays import Array, ints, zeros
from lotwise.kernels.tables import joined
from lotwise.plant.model import Plant
from lotwise.timing.arcs import ArcTable, arc_table, arcs_between
from lotwise.timing.capacity import Capacities, HoldTable
from lotwise.timing.lags import Lags
from lotwise.timing.network import FIRST_LOT, NEXT_LOT, Network, Rule
from lotwise.timing.settle import Timing


class _Pairs(NamedTuple):
    """Holds that follow each other on a unit."""

    earlier: Array
    later: Array


class FittedPlan:
    """The orders' blocks side by side. It lasts while they keep their machines and their lots.

    Here every operation that is not over waits for its machine. `revising` lets the running ones
    go on.
    """

    def __init__(self, sequences: ReleasedSequences, plant: Plant, blocks: Sequence[Block]) -> None:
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
        self._first_point = ints(network.first[op] for op in self._first_op[:-1])
        self._columns = np.zeros((len(Columns._fields), network.size), np.int64)
        column = dict(zip(Columns._fields, self._columns, strict=True))
        self.fact, self.given = column["fact"], column["given"]
        self.has_begun, self.began = column["has_begun"], column["began"]
        self.not_before, self.work = column["not_before"], column["work"]
        self.released_time, self.is_unscheduled = column["released_time"], column["is_unscheduled"]
        # Each operation has an even number of points, so its lots start at the odd ones.
        self.is_start = np.arange(network.size) % NEXT_LOT == FIRST_LOT
        """Of an operation or a lot."""
        self.is_start[self.timing.starts] = True
        self.is_start[self.timing.ends] = False
        self.holds = self._join_holds(blocks)
        self.capacities = Capacities(self.timing, list(sequences.resources), self.holds)
        self._chain_holds(blocks)
        self.rules = self._join_rules(blocks)
        self.flow = self.rules.where(self.rules.rule == Rule.FLOW)
        self.lags = Lags(network, machines, self.flow, column["plain_work"])
        for index, block in enumerate(blocks):
            self.update(index, block)
        is_frozen = ints(forecast.released.frozen for forecast in forecasts) == 1
        self.limits = self._limits_kept(is_frozen)

    def update(self, index: int, block: Block) -> None:
        """With a block of the same shape."""
        ops = slice(self._first_op[index], self._first_op[index + 1])
        holds = slice(self._first_hold[index], self._first_hold[index + 1])
        first = self.network.first
        self._columns[:, first[ops.start] : first[ops.stop]] = block.columns
        self.timing.pausing[ops] = [own.may_pause for own in block.points]
        self.timing.yielding[ops] = [self._lets_starve and not p.may_pause for p in block.points]
        self.timing.off_shift[ops] = [own.is_off_shift for own in block.points]
        self.holds.amount[holds] = block.holds.amount

    def chains_for(self, past: Array) -> tuple[ArcTable, ArcTable]:
        """Work that has begun leaves its chains, and those around it close ranks.

        Second come the arcs from setups that have begun and whose first lot is open. Such a setup
        ends at a time of its own, however late that lot is.
        """
        is_taken = past[self.holds.take] == 1
        closing_ranks = self._pairs(np.flatnonzero(~is_taken[self._slot]), least_step=2)
        pairs = joined(_Pairs, [self._neighbours, closing_ranks])
        arcs = self._arcs_of(pairs)
        is_begun_setup = is_taken & self.capacities.is_for_setup
        is_setting = is_begun_setup[pairs.earlier] & (self.fact[arcs.source] == 0)
        is_ahead = past[arcs.target] == 0
        has_left = (past[arcs.source] & self.has_begun[arcs.source]) == 1
        return arcs.where(is_ahead & ~is_setting & ~has_left), arcs.where(is_ahead & is_setting)

    def _join_rules(self, blocks: Sequence[Block]) -> ArcTable:
        arcs = joined(ArcTable, [block.arcs for block in blocks])
        shift = np.repeat(self._first_point, ints(block.arcs.size for block in blocks))
        arcs = arcs._replace(source=arcs.source + shift, target=arcs.target + shift)
        return arcs.plus(arc_table(self.network.linking_arcs))

    def _join_holds(self, blocks: Sequence[Block]) -> HoldTable:
        holds = joined(HoldTable, [block.holds for block in blocks])
        shift = np.repeat(self._first_point, np.diff(self._first_hold))
        return holds._replace(take=holds.take + shift, free=holds.free + shift)

    def _chain_holds(self, blocks: Sequence[Block]) -> None:
        """As released, without the holds that have gone since."""
        sequences = self.sequences
        released = np.concatenate([zeros(0), *(block.released_holds for block in blocks)])
        self.shared = sequences.shared[released]
        current = np.full(len(sequences.shared), UNPLANNED)
        current[released] = np.arange(len(released))
        slots = current[sequences.slot_hold]
        is_left = slots != UNPLANNED
        self._slot, self._unit = slots[is_left], sequences.slot_unit[is_left]
        self._neighbours = self._pairs(np.arange(len(self._slot)))
        self.chains = self._arcs_of(self._neighbours)

    def _pairs(self, slots: Array, least_step: int = 1) -> _Pairs:
        """The holds of those of these slots that follow each other on a unit."""
        earlier, later = slots[:-1], slots[1:]
        keep = (self._unit[earlier] == self._unit[later]) & (later - earlier >= least_step)
        return _Pairs(self._slot[earlier[keep]], self._slot[later[keep]])

    def _arcs_of(self, pairs: _Pairs) -> ArcTable:
        frees, takes = self.holds.free[pairs.earlier], self.holds.take[pairs.later]
        return arcs_between(frees, takes, Rule.SEQUENCE)

    def _limits_kept(self, is_frozen: NDArray[np.bool_]) -> ArcTable:
        """A replan cannot move frozen work for a max_wait or a link, so its revisions do not."""
        limits = self.rules.where(self.rules.rule != Rule.FLOW)
        time = self.released_time
        was_broken = time[limits.target] < time[limits.source] + limits.lag
        is_max_wait = limits.rule == Rule.MAX_WAIT
        is_waived = is_frozen[self.timing.owner[limits.target]] & (is_max_wait | was_broken)
        if not self.hold_rule.holds_for_max_wait:
            is_waived |= is_max_wait
        return limits.where(~is_waived)
