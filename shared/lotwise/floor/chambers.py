"""The loads of all chambers in one revision."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from lotwise.floor.cargo import work_by_chamber
from lotwise.floor.fitted_plan import FittedPlan
from lotwise.floor.loading import ChamberLoads, OpenLoad
from lotwise.kernels.arrays import Array, ints
from lotwise.timing.arcs import ArcTable, arc_table
from lotwise.timing.network import LOT_END, Arc, Rule
from lotwise.timing.pushing import NONE
from lotwise.work.forecast import Forecast


class OpenLoads:
    def __init__(
        self, fitted: FittedPlan, forecasts: Sequence[Forecast], reported: Mapping[str, int]
    ) -> None:
        """The fitted plan's timing must have this revision's `not_before` and `now`."""
        self._fitted, sequences = fitted, fitted.sequences
        by_chamber = work_by_chamber(sequences, fitted.network, forecasts)
        self._chambers = {
            machine: ChamberLoads(
                fitted.timing, work, sequences.spaces.holds(machine), reported.get(machine, 0)
            )
            for machine, work in by_chamber.items()
            if work.cargo
        }
        # A load that is to go without its late lots has waited for them so far.
        turns = set(sequences.left_behind.values())
        timing = fitted.timing
        for work in by_chamber.values():
            for lot in work.cargo:
                if lot.turn in turns:
                    timing.not_before[lot.point] = max(timing.not_before[lot.point], timing.now)

    def __bool__(self) -> bool:
        return bool(self._chambers)

    def arcs(self) -> ArcTable:
        return arc_table([arc for own in self._chambers.values() for arc in own.arcs()])

    def loads(self) -> dict[str, list[OpenLoad]]:
        return {machine: [*own.begun, *own.ahead] for machine, own in self._chambers.items()}

    def fit(self, time: Array) -> bool:
        return all(own.fits(time) for own in self._chambers.values())

    def regroup(self, time: Array, may_wait: bool) -> bool:
        """Returns whether the times must be settled again."""
        changes = [own.regroup(time, may_wait) for own in self._chambers.values()]
        return any(changes)

    def gates(self) -> ArcTable:
        """The loads as arcs with no cycle: the first lot of each waits for all, and they for it."""
        gates: list[Arc] = []
        stands_for = np.full(self._fitted.network.size, NONE)
        for loads in self.loads().values():
            for first, *others in (load.points for load in loads):
                stands_for[ints(others)] = first
                gates += (Arc(first, other, 0, Rule.LOAD) for other in others)
            gates += (
                Arc(a.points[0] + LOT_END, b.points[0], 0, Rule.LOAD) for a, b in pairwise(loads)
            )
        flow = self._fitted.flow
        arrivals = flow.where(stands_for[flow.target] != NONE)
        return arc_table(gates).plus(arrivals._replace(target=stands_for[arrivals.target]))
