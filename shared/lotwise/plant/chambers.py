"""Which lots may share a load, and how much of it each takes."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from lotwise.errors import Mistake
from lotwise.plant.model import Plant
from lotwise.plant.operations import Operation
from lotwise.plant.parts import PAUSE, Order, PlantFile, Step

_MOST_PARTS = 1 << 40


class Program(NamedTuple):
    """What the lots of one load have in common."""

    cycle: int
    traits: tuple[str | None, ...]
    """The values of the chamber's `same`."""


def program_of(plant: Plant, order: Order, step: Step, machine: str) -> Program:
    traits = dict(plant.traits(order, step))
    cycle = math.ceil(plant.step_on(step, machine).cycle)
    return Program(cycle, tuple(traits.get(name) for name in plant.chambers[machine].same))


def takes_all_lots(plant: Plant, operation: Operation, machine: str) -> bool:
    """Only a chamber can be too small."""
    chamber = plant.chambers.get(machine)
    return not chamber or largest_space(operation) <= chamber.holds


def largest_space(operation: Operation) -> Fraction:
    return max((lot.pieces for lot in operation.lots), default=0) * operation.step.space


class Spaces:
    """In whole parts of the plant's unit, for the engines that count in integers."""

    def __init__(self, plant: Plant) -> None:
        self._chambers = plant.chambers
        sizes = [chamber.holds for chamber in plant.chambers.values()]
        spaces = (step.space for product in plant.products.values() for step in product.route)
        exact = math.lcm(*(size.denominator for size in (*sizes, *spaces)))
        self._parts = min(exact, _MOST_PARTS // math.ceil(max(sizes, default=1)))

    def holds(self, machine: str) -> int:
        return max(1, math.floor(self._chambers[machine].holds * self._parts))

    def of(self, step: Step, pieces: int) -> int:
        return min(math.ceil(pieces * step.space * self._parts), _MOST_PARTS)

    def within(self, machine: str, step: Step, pieces: int) -> int:
        """A lot that is booked too large makes do with a load to itself."""
        return min(self.of(step, pieces), self.holds(machine))


def chamber_mistakes(file: PlantFile) -> Iterator[Mistake]:
    """The keys that have no meaning where only a load holds a machine."""
    centers = {name: center for name, center in file.work_centers.items() if center.chamber}
    for name, center in centers.items():
        for key in ("unlimited", "calibration", "changeovers"):
            if getattr(center, key):
                advice = f"a work centre with a chamber cannot have {key}; remove one of the two"
                yield Mistake(f"work_centers.{name}.{key}", advice)
    chambers = {machine for name in centers for machine in file.machines_in(name)}
    if not chambers:
        return
    for name, product in file.products.items():
        for index, step in enumerate(product.route):
            own = [machine for machine in file.machines_for(step) if machine in chambers]
            found = dict(pair for machine in own for pair in _misfits(step, machine))
            for key, advice in found.items():
                yield Mistake(f"products.{name}.route[{index}].{key}", advice)


def _misfits(step: Step, machine: str) -> Iterator[tuple[str, str]]:
    there, times = f"{machine} is a chamber, where", step.machines.get(machine)
    if step.at_shift_end == PAUSE:
        yield "at_shift_end", f"{there} a firing cannot pause; write run-on or finish-before"
    if step.batch > 1:
        yield "batch", f"{there} each lot takes one cycle; remove it, and give each piece's `space`"
    for key in ("needs", "setup_needs"):
        if any(getattr(step, key).values()):
            yield key, f"{there} a load holds no crew; remove it, or make loading a step of its own"
    own_setup, own_cycle = (times.setup, times.cycle) if times else (None, None)
    if step.setup if own_setup is None else own_setup:
        key = "setup" if own_setup is None else f"machines.{machine}.setup"
        yield key, f"{there} nothing is set up; remove it, and count that time in the cycle"
    if not (step.cycle if own_cycle is None else own_cycle):
        key = "cycle" if own_cycle is None else f"machines.{machine}.cycle"
        yield key, f"{there} the cycle is the length of a firing; write one such as 5h"
