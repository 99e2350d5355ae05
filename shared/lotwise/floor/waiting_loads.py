"""The loads that a late lot holds up, and what it would gain to fire them without it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lotwise.floor.cargo import Cargo
from lotwise.floor.loading import OpenLoad
from lotwise.floor.revised_plan import RevisedPlan
from lotwise.kernels.arrays import Array, zeros
from lotwise.plant.clock import first_fit
from lotwise.plant.units import DAY, MINUTE
from lotwise.timing.network import LOT_END

_LEAST_GAIN = 15 * MINUTE
_LOOKS_AHEAD = DAY


class WaitingLoad(NamedTuple):
    machine: str
    ready: list[Cargo]
    late: list[Cargo]
    start: int
    start_without: int
    """Of the ready lots, were the late ones left behind."""

    @property
    def gain(self) -> int:
        return self.start - self.start_without


def waiting_loads(revised: RevisedPlan) -> Iterator[WaitingLoad]:
    """The first in each chamber, of those that could start within a day."""
    if not revised.times.loads:
        return
    time, now, arrivals = revised.settled.time, revised.now or 0, _arrivals(revised)
    for machine, loads in revised.times.loads.items():
        free = now
        for load in loads:
            splits = () if load.firing else _splits(revised, machine, load, arrivals, free)
            best = max(splits, key=lambda split: split.gain * len(split.ready), default=None)
            if best and best.start_without <= now + _LOOKS_AHEAD:
                yield best
                break
            free = max(free, int(time[load.points[0] + LOT_END]))


def _arrivals(revised: RevisedPlan) -> Array:
    """For each point, when its lot is there."""
    flow = revised.fitted.flow
    arrivals = zeros(revised.fitted.network.size)
    np.maximum.at(arrivals, flow.target, revised.settled.time[flow.source] + flow.lag)
    return arrivals


def _splits(
    revised: RevisedPlan, machine: str, load: OpenLoad, arrivals: Array, free: int
) -> Iterator[WaitingLoad]:
    """One for each arrival at which the load could go. None goes earlier than released."""
    timing, first = revised.fitted.timing, load.lots[0]
    start = int(revised.settled.time[first.point])
    soonest = max(free, int(revised.fitted.released_time[load.points].min()))
    if start - soonest < _LEAST_GAIN:
        return
    clock, lot_clock = timing.clocks[first.op], timing.lot_clocks[first.op]
    for time in sorted({max(soonest, int(arrivals[point])) for point in load.points}):
        sooner = first_fit(clock, lot_clock, time, load.program.cycle)
        late = _late(load.lots, arrivals, sooner)
        ready = [lot for lot in load.lots if lot not in late]
        if ready and late and start - sooner >= _LEAST_GAIN:
            yield WaitingLoad(machine, ready, late, start, sooner)


def _late(lots: Sequence[Cargo], arrivals: Array, time: int) -> list[Cargo]:
    """With the lots that must start after them."""
    late: list[Cargo] = []
    for lot in sorted(lots):
        if arrivals[lot.point] > time or any(other.op == lot.op for other in late):
            late.append(lot)
    return late
