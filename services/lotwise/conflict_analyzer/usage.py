"""How much of each resource a schedule uses, against how much there is."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lotwise.kernels.arrays import Array
from lotwise.kernels.tables import from_rows, joined, selected
from lotwise.plant.clock import after, windows
from lotwise.plant.model import Plant, Resource
from lotwise.plant.spans import Span, common, length
from lotwise.timing.network import LOT_END, Network
from lotwise.timing.profiles import levels_at

_NO_OPERATION = -1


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


class Shares(NamedTuple):
    """Held over available, in a supply's open time."""

    overall: float
    by_period: list[float]


class _Uses(NamedTuple):
    op: Array
    start: Array
    end: Array
    amount: Array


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
        is_for_setup = network.is_for_setup(hold)
        if is_for_setup:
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
                yield machine, op, times[lot], times[lot + LOT_END]


class Usage:
    def __init__(self, network: Network, times: Sequence[int], machines: Sequence[str]) -> None:
        self._plant = network.plant
        by_supply: dict[Supply, list[Taken]] = defaultdict(list)
        for taken in takings(network, times, machines):
            by_supply[taken.supply].append(taken)
        self._uses = {supply: _table_of(takes) for supply, takes in by_supply.items()}
        self.supplies = list(by_supply)
        self._turns: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
        for machine, op, start, end in _turns(network, times, machines):
            self._turns[machine].append((op, start, end))

    def are_busy(self, machines: Sequence[str], span: Span, instead_of: range) -> bool:
        """Whether other operations have each of these machines at some time in the span."""
        since, until = span
        return all(
            any(
                op not in instead_of and max(start, since) < min(end, until)
                for op, start, end in self._turns.get(machine, ())
            )
            for machine in machines
        )

    def is_short(self, wanted: Sequence[Taken], instead_of: range) -> bool:
        """Whether these, all of one supply, would not fit beside what other operations take."""
        supply = wanted[0].supply
        size, _, outages = _provision(self._plant, supply)
        planned = self._uses.get(supply) or _table_of([])
        others = selected(
            planned, (planned.op < instead_of.start) | (planned.op >= instead_of.stop)
        )
        missing = from_rows(_Uses, ((_NO_OPERATION, *outage) for outage in outages))
        own = _table_of(wanted)
        uses = joined(_Uses, [others, own, missing])
        edges = np.unique(np.append(uses.start, uses.end))
        level = levels_at(edges, uses.start, uses.end, uses.amount)
        firsts, lasts = np.searchsorted(edges, own.start), np.searchsorted(edges, own.end)
        return any(level[a:b].max(initial=0) > size for a, b in zip(firsts, lasts, strict=True))

    def shares(self, supply: Supply, edges: Sequence[int]) -> Shares:
        """Each period lies between two edges."""
        size, hours, outages = _provision(self._plant, supply)
        _, start, end, amount = self._uses[supply]
        used, there = [], []
        for period in pairwise(edges):
            spans = common(hours, [period])
            held = (np.clip(end, *span) - np.clip(start, *span) for span in spans)
            used.append(sum(int(seconds @ amount) for seconds in held))
            lost = (
                count * length(common(spans, [(since, until)])) for since, until, count in outages
            )
            there.append(size * length(spans) - sum(lost))
        return Shares(_share(sum(used), sum(there)), list(map(_share, used, there)))


def _table_of(takes: Sequence[Taken]) -> _Uses:
    return from_rows(_Uses, ((taken.op, taken.start, taken.end, taken.amount) for taken in takes))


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
    if supply.kind == "carrier":
        return plant.carriers[supply.name].count, plant.open_time(None), []
    return plant.storages[supply.name].places, plant.open_time(None), []


def _share(used: int, there: int) -> float:
    return round(min(1.0, used / there), 4) if there > 0 else 0.0
