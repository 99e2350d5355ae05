"""δ: the least time from an operation's start to the next one's at which that never starves."""

from collections.abc import Sequence

from lotwise.kernels.arrays import Array, ints
from lotwise.schedule.model import Schedule
from lotwise.timing.arcs import NO_ARCS, ArcTable, arc_table
from lotwise.timing.network import Network, Rule
from lotwise.timing.settle import Timing


class Lags:
    def __init__(
        self, network: Network, machines: Sequence[str], flow: ArcTable, work: Array | None = None
    ) -> None:
        """`work` may be changed between calls."""
        self._timing, self._flow = Timing(network, machines, work), flow

    def at(self, time: Array, setups: Array | None = None) -> Array:
        """For each operation but the last, given when the lots leave it."""
        timing, flow = self._timing, self._flow
        timing.not_before[:] = 0
        timing.not_before[flow.target] = time[flow.source] + flow.lag
        starts = timing.starts
        if setups is not None:
            timing.work[starts] = setups
        return timing.settle(NO_ARCS).time[starts[1:]] - time[starts[:-1]]


def planned_lags(network: Network, plan: Schedule) -> Array:
    flow = arc_table([arc for arc in network.arcs if arc.rule == Rule.FLOW])
    time = ints(network.times_of(plan))
    time[network.first[:-1]] = [plan.by_key[op.key].start for op in network.operations]
    return Lags(network, network.machines_of(plan), flow).at(time)
