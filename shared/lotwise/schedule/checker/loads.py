"""The rules of a chamber: what may share a load, and one load at a time."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from lotwise.plant.model import Plant
from lotwise.plant.units import spoken
from lotwise.schedule.checker.times import Route
from lotwise.schedule.checker.violation import Violation
from lotwise.schedule.model import LotRun, Run


class _Lot(NamedTuple):
    run: Run
    lot: LotRun
    space: Fraction
    settings: dict[str, str]
    """Its cycle, and the traits that its load must share."""

    def __str__(self) -> str:
        return f"lot {self.lot.lot} of {self.run.key}"


def broken_loads(plant: Plant, routes: Sequence[Route], now: int) -> Iterator[Violation]:
    """Of the lots that are not through by now."""
    if not plant.chambers:
        return
    loads: dict[tuple[str, int], list[_Lot]] = defaultdict(list)
    for route in routes:
        for lot in _in_chambers(plant, route):
            if lot.lot.end > now:
                loads[lot.run.machine, lot.lot.ahead].append(lot)
    last: dict[str, _Lot] = {}
    for (machine, start), lots in sorted(loads.items()):
        blamed = next((lot for lot in lots if not lot.run.is_given), None)
        before = last.get(machine)
        if before and before.lot.end > start and (blamed or not before.run.is_given):
            detail = f"lot {lots[0].lot.lot} starts while {machine} is firing {before}"
            yield Violation("capacity", str(lots[0].run.key), start, detail)
        if blamed:
            for detail in _misfits(plant, machine, lots):
                yield Violation("load", str(blamed.run.key), start, detail)
        last[machine] = max([before or lots[0], *lots], key=lambda lot: lot.lot.end)


def _in_chambers(plant: Plant, route: Route) -> Iterator[_Lot]:
    has_begun = any(run.started for _, run in route)
    for step, run in route:
        chamber = plant.chambers.get(run.machine)
        if not chamber:
            continue
        order = plant.orders[run.order]
        traits = {**plant.products[order.product].traits, **step.traits, **order.traits}
        settings = {f"trait {name}": repr(traits.get(name)) for name in chamber.same}
        settings["cycle"] = f"{spoken(math.ceil(step.cycle))} ({math.ceil(step.cycle)} s)"
        for lot in run.open_lots:
            space = (lot.pieces - lot.booked) * step.space
            # One that the floor has made too large makes do with a load to itself.
            yield _Lot(run, lot, min(space, chamber.holds) if has_begun else space, settings)


def _misfits(plant: Plant, machine: str, lots: Sequence[_Lot]) -> Iterator[str]:
    space, holds = sum(lot.space for lot in lots), plant.chambers[machine].holds
    if space > holds:
        yield f"its load takes {float(space):.12g}, and {machine} holds {float(holds):.12g}"
    first = lots[0]
    for name, value in first.settings.items():
        if other := next((lot for lot in lots if lot.settings[name] != value), None):
            yield (
                f"its load on {machine} mixes the {name} {value}, of {first}, "
                f"with {other.settings[name]}, of {other}"
            )
