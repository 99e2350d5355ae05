"""The loads of a schedule: the lots that start together in one chamber."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from lotwise.plant.model import Plant
from lotwise.plant.operations import Key, step_at
from lotwise.work.runs import LotRun, Run


class Loaded(NamedTuple):
    """A lot in a load. Of one that is booked in part, this is the rest."""

    key: Key
    lot: int
    pieces: int
    space: Fraction
    end: int
    is_done: bool


class Load(NamedTuple):
    machine: str
    start: int
    lots: tuple[Loaded, ...]
    holds: Fraction

    @property
    def end(self) -> int:
        return max(lot.end for lot in self.lots)

    @property
    def space(self) -> Fraction:
        return sum((lot.space for lot in self.lots), Fraction(0))

    @property
    def fill(self) -> float:
        return float(self.space / self.holds)

    @property
    def open_lots(self) -> list[Loaded]:
        return [lot for lot in self.lots if not lot.is_done]

    @property
    def orders(self) -> list[str]:
        return list(dict.fromkeys(lot.key.order for lot in self.lots))


def loads_of(plant: Plant, runs: Iterable[Run]) -> list[Load]:
    """Machine by machine, each in the order of time."""
    if not plant.chambers:
        return []
    together: dict[tuple[str, int], list[Loaded]] = defaultdict(list)
    for run in runs:
        for machine, lot in _in_chambers(plant, run):
            pieces = lot.pieces - lot.booked
            space = pieces * step_at(plant, run.key).space
            is_done = lot.lot in run.done
            together[machine, lot.ahead].append(
                Loaded(run.key, lot.lot, pieces, space, lot.end, is_done)
            )
    return [
        Load(machine, start, tuple(lots), plant.chambers[machine].holds)
        for (machine, start), lots in sorted(together.items())
    ]


def joins_firing(start: int, firing_start: int, length: int) -> bool:
    """Each lot may be scanned at a time of its own. What starts in the first half is in it."""
    return start <= firing_start + length // 2


def mean_fill(loads: Sequence[Load]) -> float:
    return sum(load.fill for load in loads) / len(loads) if loads else 0.0


def _in_chambers(plant: Plant, run: Run) -> Iterator[tuple[str, LotRun]]:
    """An order's `done` was fired before the plant's start, in loads that nobody has named."""
    if plant.chambers.keys().isdisjoint(run.machines()):
        return
    for lot in run.lots:
        machine = (lot.machine or run.machine) if lot.lot in run.done else run.machine
        if machine in plant.chambers and lot.ahead < lot.end:
            yield machine, lot
