"""The ways in which an operation can run: on which machines, at what pace, in what hours."""

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

from lotwise.plant.clock import Clock
from lotwise.plant.model import Plant
from lotwise.plant.operations import Operation
from lotwise.plant.parts import Step
from lotwise.timing.network import Network, work_of
from lotwise.timing.remainder import Remainder


class Way(NamedTuple):
    machines: tuple[str, ...]
    """All of one work centre, and alike to this operation."""
    operation: Operation
    """With the times that it has there, and no changeover."""
    clock: Clock
    lot_clock: Clock
    setting: Clock
    longest_changeover: int
    """Whatever has run before it."""

    @property
    def step(self) -> Step:
        return self.operation.step


def way_on(network: Remainder, op: int, machines: tuple[str, ...]) -> Way:
    plant, machine = network.plant, machines[0]
    operation = network.on(op, machine)
    return Way(
        machines,
        operation,
        plant.clock(operation.step, machine),
        plant.lot_clock(operation.step, machine),
        plant.setup_clock(operation.step, machine),
        _longest_changeover(plant, operation) if machine in plant.changeovers else 0,
    )


def ways_of(network: Remainder, op: int, machines: Iterable[str]) -> list[Way]:
    """One for each kind among these machines. Those with the least downtime come first."""
    plant, step = network.plant, network.operations[op].step
    kinds: dict[tuple[object, ...], list[str]] = {}
    for machine in machines:
        kind: tuple[object, ...] = (plant.downtime(machine),)
        if step.machines:
            own = plant.step_on(step, machine)
            kind += (own.work_center, own.cycle, own.setup)
        kinds.setdefault(kind, []).append(machine)
    groups = sorted(kinds.values(), key=lambda alike: len(plant.downtime(alike[0])))
    return [way_on(network, op, tuple(alike)) for alike in groups]


def may_be_fired(ways: Iterable[Way]) -> bool:
    return any(way.step.is_fired for way in ways)


def is_always_fired(ways: Sequence[Way]) -> bool:
    return bool(ways) and all(way.step.is_fired for way in ways)


def always_may_pause(ways: Iterable[Way]) -> bool:
    """A step that may pause in a chamber may not on its other machines."""
    return all(way.step.may_pause for way in ways)


def least_offsets(way: Way) -> list[int]:
    """For each point, the work since the operation's start. In a chamber, lots may go at once."""
    work = work_of(way.operation)
    if way.step.is_fired:
        return [0, *work[:-2], max(work)]
    return list(accumulate(work[:-1], initial=0))


def least_work(network: Network, ways: Sequence[Sequence[Way]]) -> list[int]:
    """`network.work`, with each setup and each lot at its quickest."""
    work = list(network.work)
    for op, own in enumerate(ways):
        if own and network.operations[op].step.machines:
            columns = zip(*(work_of(way.operation) for way in own), strict=True)
            work[network.start(op) : network.end(op) + 1] = map(min, columns)
    return work


def _longest_changeover(plant: Plant, operation: Operation) -> int:
    if not operation.lots:
        return 0
    rows, total = plant.work_centers[operation.step.work_center].changeovers, 0
    for trait, value in plant.traits(operation.order, operation.step):
        fitting = (row.takes for row in rows if row.trait == trait and row.new in (None, value))
        total += math.ceil(max(fitting, default=0))
    return total
