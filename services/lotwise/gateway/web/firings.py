"""The chambers' loads, as the board draws them and the tablet lists them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lotwise.floor.release import Document
from lotwise.plant.chambers import program_of
from lotwise.plant.model import Plant
from lotwise.plant.operations import Key, step_at
from lotwise.plant.parts import Order, Step
from lotwise.schedule.model import Schedule
from lotwise.work.loads import Load, Loaded, joins_firing, loads_of


class _Place(NamedTuple):
    machine: str
    start: int
    end: int


def firings_view(plant: Plant, schedule: Schedule, before: Schedule | None) -> Iterator[Document]:
    loads = _as_fired(loads_of(plant, schedule.runs))
    places = _places(plant, before) if before and loads else {}
    for load in loads:
        first = load.lots[0].key
        step = step_at(plant, first)
        program = program_of(plant, plant.orders[first.order], step, load.machine)
        traits = zip(plant.chambers[load.machine].same, program.traits, strict=True)
        were = {places.get((lot.key, lot.lot)) for lot in load.lots}
        yield {
            "machine": load.machine,
            "start": load.start,
            "end": load.end,
            "cycle": program.cycle,
            "traits": [(name, value) for name, value in traits if value is not None],
            "space": float(load.space),
            "holds": float(load.holds),
            "lots": [_lot(plant, schedule, lot) for lot in load.lots],
            "was": sorted(filter(None, were)),
        }


def chamber_facts(plant: Plant, order: Order, step: Step) -> Document:
    """What a tablet needs to put the operation into a chamber that it is not planned for."""
    chambers = [machine for machine in plant.machines_for(step) if machine in plant.chambers]
    cycles = {machine: program_of(plant, order, step, machine).cycle for machine in chambers}
    return {"space": float(step.space), "cycles": cycles} if cycles else {}


def _as_fired(loads: Sequence[Load]) -> list[Load]:
    """With the lots of one firing together, whenever each was scanned."""
    fired: list[Load] = []
    for load in loads:
        last = fired[-1] if fired and fired[-1].machine == load.machine else None
        if last and joins_firing(load.start, last.start, last.end - last.start):
            fired[-1] = last._replace(lots=last.lots + load.lots)
        else:
            fired.append(load)
    return fired


def _places(plant: Plant, schedule: Schedule) -> dict[tuple[Key, int], _Place]:
    """Of each lot in a chamber. The plant may no longer have its order."""
    places = {}
    for run in schedule.runs:
        for lot in run.lots:
            if (machine := lot.machine or run.machine) in plant.chambers:
                places[run.key, lot.lot] = _Place(machine, lot.ahead, lot.end)
    return places


def _lot(plant: Plant, schedule: Schedule, lot: Loaded) -> Document:
    return {
        "order": lot.key.order,
        "step": lot.key.step,
        "lot": lot.lot,
        "pieces": lot.pieces,
        "space": float(lot.space),
        "done": lot.is_done,
        **({} if lot.is_done else _arrival(plant, schedule, lot)),
    }


def _arrival(plant: Plant, schedule: Schedule, lot: Loaded) -> Document:
    """When it may go in, and the machine that has yet to report it, if any."""
    order = plant.orders[lot.key.order]
    route = plant.route(order)
    position = [step.name for step in route].index(lot.key.step)
    if not position:
        return {"arrives": order.release}
    step = route[position - 1]
    previous = schedule.by_key[Key(order.id, step.name)]
    lot_end = previous.end_of(lot.lot)
    goes_alone = step.overlap and lot_end is not None
    is_through = lot.lot in previous.done if goes_alone else not previous.open_lots
    arrival = {"arrives": step.passes_on(lot_end, previous.end)}
    return arrival if is_through else {**arrival, "at": previous.machine}
