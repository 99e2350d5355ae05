"""A stand-in for the MES: reports what happens on the simulated floor, as badly as you like."""

import hashlib
import heapq
import random
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from lotwise.plant.model import Plant
from lotwise.plant.operations import Key, Operation
from lotwise.schedule.model import Schedule
from lotwise.simulator.plant_model import Happening, PlantModel
from lotwise.simulator.precedences import Precedences
from lotwise.simulator.spread import draw_for
from lotwise.work.events import Event, Kind


class SlowLot(NamedTuple):
    key: Key
    number: int
    extra: int
    """Working seconds."""

    def slowed(self, operation: Operation) -> Operation:
        if operation.key != self.key:
            return operation
        lots = (
            lot._replace(work=lot.work + self.extra) if lot.number == self.number else lot
            for lot in operation.lots
        )
        return operation._replace(lots=tuple(lots))


class Mes:
    def __init__(
        self, plant: Plant, schedule: Schedule, seed: int | None, slow_lot: SlowLot | None = None
    ) -> None:
        """With no seed, everything runs at mean values. Work that is done is not reported again."""
        plan = Precedences(plant, schedule)
        drawn = plan.network.operations if seed is None else draw_for(plan, seed)
        if slow_lot:
            drawn = [slow_lot.slowed(operation) for operation in drawn]
        self.model = PlantModel(plan, drawn)

    def events(self) -> Iterator[Event]:
        return map(_event, self.model.happenings())

    def obey(self, starts: Mapping[Key, int]) -> None:
        self.model.obey(starts)


class Faults(NamedTuple):
    """The share of messages that come twice, that come late, and that swap with a neighbour."""

    duplicate: float = 0
    delay: float = 0
    reorder: float = 0


class _Held(NamedTuple):
    place: float
    event: Event


def garbled(events: Iterator[Event], faults: Faults, seed: int) -> Iterator[Event]:
    """Every event arrives in the end. A late one is overtaken by up to 30 others."""
    rng, held = random.Random(seed), list[_Held]()
    for position, event in enumerate(events):
        overtaken_by = 0
        if rng.random() < faults.delay:
            overtaken_by = rng.randint(2, 30)
        elif rng.random() < faults.reorder:
            overtaken_by = 1
        place = position + overtaken_by + 0.5 if overtaken_by else position
        heapq.heappush(held, _Held(place, event))
        if rng.random() < faults.duplicate:
            heapq.heappush(held, _Held(position + rng.randint(0, 10), event))
        while held and held[0].place <= position + 0.5:
            yield heapq.heappop(held).event
    yield from (event for _, event in sorted(held))


def _event(happening: Happening) -> Event:
    """The id names what happened, so a second run of the same floor books nothing twice."""
    time, planned, lot = happening
    names: tuple[object, ...] = (*planned.key, lot.lot if lot else None)
    if not lot and planned.resumes:  # a second start
        names += (planned.resumes,)
    name = f"mes-{hashlib.blake2b(repr(names).encode(), digest_size=6).hexdigest()}"
    event = Event(time, name, Kind.OPERATION_STARTED, *planned.key, machine=planned.machine)
    if lot is None:
        return event
    event = event._replace(good=lot.good, scrap=lot.pieces - lot.good, started=lot.start)
    booked = sum(slot.booked for slot in planned.lots if slot.lot == lot.lot)
    if not booked:
        return event._replace(type=Kind.LOT_COMPLETED, lot=lot.lot)
    rest = lot.pieces - booked
    scrap = min(rest, max(0, event.scrap - planned.open_scrap))
    return event._replace(type=Kind.PIECES_BOOKED, good=rest - scrap, scrap=scrap)
