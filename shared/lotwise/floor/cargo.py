"""What a chamber has to fire and what it has fired, by the forecasts and the released loads."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from lotwise.floor.sequences import ReleasedSequences
from lotwise.plant.chambers import Program, program_of
from lotwise.plant.spans import NEVER
from lotwise.timing.network import Network
from lotwise.work.forecast import Forecast
from lotwise.work.loads import joins_firing
from lotwise.work.reports import Worked

_FIRST_TURN = -1


class Cargo(NamedTuple):
    """A lot that is yet to be reported from its chamber."""

    point: int
    op: int
    turn: int
    """That of its released load, or else of its operation's lot before it."""
    space: int
    program: Program
    is_loose: bool
    """The release has no load for it."""
    released_start: int


class Sighting(NamedTuple):
    """A report that a lot was in the chamber."""

    start: int
    end: int
    """Its start, if only that has been reported."""
    space: int
    program: Program
    turn: int | None
    was_known: bool
    """To the released plan."""
    point: int | None = None
    """Of a lot that has only been started."""

    @property
    def length(self) -> int:
        return (self.end - self.start) or self.program.cycle


class SightedFiring(NamedTuple):
    """The reports that are of one load. Each lot may have been scanned at a time of its own."""

    sightings: list[Sighting]

    @property
    def start(self) -> int:
        return max(sighting.start for sighting in self.sightings)

    @property
    def program(self) -> Program:
        return self.sightings[0].program

    @property
    def is_over(self) -> bool:
        return any(sighting.point is None for sighting in self.sightings)

    @property
    def started(self) -> set[int]:
        return {sighting.point for sighting in self.sightings if sighting.point is not None}

    @property
    def turns(self) -> set[int]:
        """The released loads that it stands for. A lot that has come forward brings no others."""
        planned = [(s.turn, s.was_known) for s in self.sightings if s.turn is not None]
        first = min((turn for turn, _ in planned), default=None)
        return {turn for turn, was_known in planned if was_known or turn == first}


class ChamberWork(NamedTuple):
    cargo: list[Cargo]
    sightings: list[Sighting]


def work_by_chamber(
    sequences: ReleasedSequences, network: Network, forecasts: Sequence[Forecast]
) -> dict[str, ChamberWork]:
    by_chamber: dict[str, ChamberWork] = defaultdict(lambda: ChamberWork([], []))
    for op in sequences.fired:
        reader = _Reader(sequences, network, op, forecasts[op])
        for machine, sighting in reader.sightings():
            by_chamber[machine].sightings.append(sighting)
        if cargo := reader.cargo():
            work = by_chamber[forecasts[op].machine]
            work.cargo.extend(cargo)
            work.sightings.extend(reader.start_of(cargo[0]))
    return by_chamber


def firings_in(sightings: Iterable[Sighting]) -> list[SightedFiring]:
    """In the order of time."""
    firings: list[SightedFiring] = []
    for sighting in sorted(sightings, key=lambda sighting: (sighting.start, -sighting.end)):
        first = firings[-1].sightings[0] if firings else None
        if first and joins_firing(sighting.start, first.start, first.length):
            firings[-1].sightings.append(sighting)
        else:
            firings.append(SightedFiring([sighting]))
    return firings


class _Reader:
    """Of one operation."""

    def __init__(
        self, sequences: ReleasedSequences, network: Network, op: int, forecast: Forecast
    ) -> None:
        self._sequences, self._plant = sequences, sequences.plant
        self._op, self._forecast, self._network = op, forecast, network
        self._points = network.lot_points[op]
        self._slots = {lot.lot: lot for lot in forecast.released.lots}
        self._programs: dict[str, Program] = {}

    def cargo(self) -> list[Cargo]:
        forecast, machine = self._forecast, self._forecast.machine
        if not forecast.operation.step.is_fired or machine not in self._plant.chambers:
            return []
        cargo, turn = [], _FIRST_TURN
        for lot in (lot for lot in forecast.operation.lots if lot.number not in forecast.done):
            begun, released = forecast.begun.get(lot.number), self._turn(lot.number, machine)
            turn = max(turn, _FIRST_TURN if released is None else released)
            space = self._space(machine, lot.pieces - (begun.pieces if begun else 0))
            is_left_behind = (self._op, lot.number) in self._sequences.left_behind
            is_loose = released is None or is_left_behind
            start = NEVER if is_loose else self._slots[lot.number].ahead
            point, program = self._points[lot.number], self._program(machine)
            cargo.append(Cargo(point, self._op, turn, space, program, is_loose, start))
        return cargo

    def sightings(self) -> Iterator[tuple[str, Sighting]]:
        forecast = self._forecast
        for number, part in (*forecast.done.items(), *forecast.begun.items()):
            is_opening = part.end <= 0 and bool(forecast.operation.order.done)
            if part.machine not in self._plant.chambers or is_opening:
                continue
            is_done = number in forecast.done
            is_new = (
                number not in forecast.released.done if is_done else self._has_a_new_rest(number)
            )
            # The plan may have found that the rest of a lot did not go in with its booked part.
            is_in_its_load = is_done or is_new or self._slots[number].ahead < part.end
            sighting = Sighting(
                start=self._last_start(part),
                end=part.end,
                space=self._space(part.machine, part.pieces),
                program=self._program(part.machine),
                turn=self._turn(number, part.machine) if is_in_its_load else None,
                was_known=not is_new,
            )
            yield part.machine, sighting

    def start_of(self, lot: Cargo) -> Iterator[Sighting]:
        """A start that is reported after all the operation's pieces is that of its next lot."""
        forecast, history = self._forecast, self._forecast.history
        if not history.restarts or history.last_machine != forecast.machine or forecast.is_put_off:
            return
        time, parts = history.restarts[-1], (*forecast.done.values(), *forecast.begun.values())
        was_known = forecast.released.started and history.news_at is None
        if was_known and lot.released_start != time:
            return  # the plan has found that no firing came of it
        if all(part.end <= time for part in parts):
            turn = None if lot.is_loose else lot.turn
            yield Sighting(time, time, 0, lot.program, turn, was_known, lot.point)

    def _last_start(self, part: Worked) -> int:
        """A firing starts again after a breakdown, whenever its lots went in."""
        downtime = self._network.plant.downtime(part.machine)
        return max([part.start, *(end for _, end in downtime if end < part.end)])

    def _has_a_new_rest(self, number: int) -> bool:
        """Whether some of the lot has come out since the release."""
        begun, slot = self._forecast.begun.get(number), self._slots.get(number)
        return begun is not None and begun.pieces > (slot.booked if slot else 0)

    def _turn(self, number: int, machine: str) -> int | None:
        return self._sequences.turns.get((self._op, number, machine))

    def _space(self, machine: str, pieces: int) -> int:
        return self._sequences.spaces.within(machine, self._forecast.operation.step, pieces)

    def _program(self, machine: str) -> Program:
        if machine not in self._programs:
            operation = self._forecast.operation
            self._programs[machine] = program_of(
                self._plant, operation.order, operation.step, machine
            )
        return self._programs[machine]
