"""How much of each resource a schedule uses, against how much there is."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lotwise.kernels.arrays import Array, ints
from lotwise.plant.clock import after, windows
from lotwise.plant.model import Plant, Resource
from lotwise.plant.spans import Span, common
from lotwise.timing.network import Network


class Supply(NamedTuple):
    kind: str
    """machine (a whole work centre), crew, carrier or storage. A crew counts in parts."""
    name: str


class Taken(NamedTuple):
    supply: Supply
    op: int
    start: int
    end: int
    amount: int
    is_for_setup: bool = False


def takings(network: Network, times: Sequence[int], machines: Sequence[str]) -> Iterator[Taken]:
    """An unlimited work centre is no supply, since it is never short."""
    plant = network.plant
    for machine, op, start, end in _turns(network, times, machines):
        center = plant.work_center_of.get(machine, network.operations[op].step.work_center)
        if center not in plant.unlimited:
            yield Taken(Supply("machine", center), op, start, end, 1)
    for hold in network.holds:
        resource, take, free, amount = hold
        op = network.owner[take]
        step, until = network.operations[op].step, times[free]
        if resource.kind != "pool":
            yield Taken(Supply(*resource), op, times[take], until, amount)
            continue
        clock = plant.clock(step, machines[op])
        if is_for_setup := network.is_for_setup(hold):
            clock = plant.setup_clock(step, machines[op])
            until = min(until, after(clock, times[take], network.work[take]))
        for span in windows(clock, times[take], until):
            yield Taken(Supply("crew", resource.name), op, *span, amount, is_for_setup)


def _turns(
    network: Network, times: Sequence[int], machines: Sequence[str]
) -> Iterator[tuple[str, int, int, int]]:
    """Machine, operation, start and end. A load counts once, for its first operation."""
    loads = set[tuple[str, int]]()
    for op, machine in enumerate(machines):
        if machine not in network.plant.chambers:
            yield machine, op, times[network.start(op)], times[network.end(op)]
            continue
        for lot in network.lot_starts(op):
            if (machine, times[lot]) not in loads:
                loads.add((machine, times[lot]))
                yield machine, op, times[lot], times[lot + 1]


class Usage:
    def __init__(self, network: Network, times: Sequence[int], machines: Sequence[str]) -> None:
        self._plant = network.plant
        rows: dict[Supply, list[tuple[int, ...]]] = defaultdict(list)
        for taken in takings(network, times, machines):
            rows[taken.supply].append(taken[1:5])
        self._rows: dict[Supply, Array] = {
            supply: np.array(r, np.int64) for supply, r in rows.items()
        }
        self.supplies = list(rows)
        self._turns: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
        for machine, op, start, end in _turns(network, times, machines):
            self._turns[machine].append((op, start, end))

    def are_busy(self, machines: Sequence[str], span: Span, instead_of: range) -> bool:
        """Whether other operations have each of these machines at some time in the span."""
        return all(
            any(
                op not in instead_of and max(start, span[0]) < min(end, span[1])
                for op, start, end in self._turns.get(machine, ())
            )
            for machine in machines
        )

    def is_short(self, wanted: Sequence[Taken], instead_of: range) -> bool:
        """Whether these, all of one supply, would not fit beside what other operations take."""
        supply = wanted[0].supply
        size, _, outages = _provision(self._plant, supply)
        rows = self._rows.get(supply, np.zeros((0, 4), np.int64))
        others = rows[(rows[:, 0] < instead_of.start) | (rows[:, 0] >= instead_of.stop), 1:]
        more = ints(v for row in (*(taken[2:5] for taken in wanted), *outages) for v in row)
        start, end, amount = np.vstack([others, more.reshape(-1, 3)]).T
        edges, where = np.unique(np.append(start, end), return_inverse=True)
        level = np.cumsum(np.bincount(where, np.append(amount, -amount)))
        places = np.searchsorted(edges, [taken[2:4] for taken in wanted])
        return any(level[a:b].max(initial=0) > size for a, b in places)

    def shares(self, supply: Supply, edges: Sequence[int]) -> tuple[float, list[float]]:
        """Held over available, in the supply's open time: in all, and between each two edges."""
        size, hours, outages = _provision(self._plant, supply)
        start, end, amount = self._rows[supply][:, 1:].T
        used, there = [], []
        for period in pairwise(edges):
            spans = common(hours, [period])
            held = (np.clip(end, a, b) - np.clip(start, a, b) for a, b in spans)
            used.append(sum(int(seconds @ amount) for seconds in held))
            lost = (n * _length(common(spans, [(a, b)])) for a, b, n in outages)
            there.append(size * _length(spans) - sum(lost))
        return _share(sum(used), sum(there)), list(map(_share, used, there))


def _provision(
    plant: Plant, supply: Supply
) -> tuple[int, Sequence[Span], list[tuple[int, int, int]]]:
    """Its size, its open time, and when how much of it is missing."""
    if supply.kind == "machine":
        center = plant.work_centers[supply.name]
        down = [(*span, 1) for machine in center.machines for span in plant.downtime(machine)]
        return len(center.machines), plant.open_time(center.calendar), down
    if supply.kind == "crew":
        pool = Resource("pool", supply.name)
        absences = [(a.start, a.end, a.count) for a in plant.absences(pool)]
        return plant.capacity(pool), plant.open_time(plant.pools[pool.name].calendar), absences
    size = (
        plant.carriers[supply.name].count
        if supply.kind == "carrier"
        else plant.storages[supply.name].places
    )
    return size, plant.open_time(None), []


def _length(spans: Sequence[Span]) -> int:
    return sum(end - start for start, end in spans)


def _share(used: int, there: int) -> float:
    return round(min(1.0, used / there), 4) if there > 0 else 0.0
