"""What a lot waits for between its arrival at a chamber and its firing."""

from collections.abc import Iterator, Sequence

from lotwise.plant.clock import first_fit
from lotwise.plant.spans import common, length, without
from lotwise.schedule.model import Schedule
from lotwise.timing.network import Network
from lotwise.work.loads import Load, Loaded, loads_of

Stage = tuple[str, str, int]
"""Cause, what, seconds."""


class LoadWaits:
    def __init__(self, network: Network, schedule: Schedule, times: Sequence[int]) -> None:
        self._network, self._plant, self._times = network, network.plant, times
        self._loads = loads_of(network.plant, schedule.runs)
        self._load_of = {self._point(lot): load for load in self._loads for lot in load.lots}

    def __contains__(self, lot: int) -> bool:
        return lot in self._load_of

    def stages(self, lot: int, since: int, otherwise: tuple[str, str]) -> Iterator[Stage]:
        """Up to the lot's start. `otherwise` is the cause of a wait that has no other."""
        load, start = self._load_of[lot], self._times[lot]
        others = (other for other in self._loads if other.machine == load.machine)
        idle = without([(since, start)], ((x.start, x.end) for x in others if x is not load))
        yield "machine", f"other loads in {load.machine}", max(0, start - since) - length(idle)
        last = max(load.lots, key=self._arrival)
        complete = max(since, self._arrival(last))
        what = f"waits for its load: lot {last.lot} of {last.key}"
        yield "load", what, length(common(idle, [(since, complete)]))
        for free, taken in without(idle, [(since, complete)]):
            opens = min(taken, self._first_start(load, lot, free))
            yield "shift", "off shift, breaks and downtime", opens - free
            cause = otherwise if taken == start else ("machine", f"other loads in {load.machine}")
            yield *cause, taken - opens

    def _point(self, lot: Loaded) -> int:
        return self._network.lot_points[self._network.index[lot.key]][lot.lot]

    def _arrival(self, lot: Loaded) -> int:
        return self._network.arrival(self._network.index[lot.key], lot.lot, self._times)

    def _first_start(self, load: Load, lot: int, time: int) -> int:
        step = self._network.operations[self._network.owner[lot]].step
        clock = self._plant.clock(step, load.machine)
        lot_clock = self._plant.lot_clock(step, load.machine)
        return first_fit(clock, lot_clock, time, self._network.work[lot])
