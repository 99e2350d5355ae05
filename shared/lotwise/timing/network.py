"""A plant's work as numbered points in time, with the arcs and holds that tie them together.

Each operation owns a block of points: its start, a start and an end for each lot, and its end.
Solver, simulator and rescheduler all read the flow rules from here.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import IntEnum
from functools import cached_property
from itertools import accumulate, groupby
from typing import NamedTuple

import numpy as np

from lotwise.kernels.arrays import Array
from lotwise.plant.lots import Lot, lot_work
from lotwise.plant.model import Plant, Resource
from lotwise.plant.operations import Key, Operation, Ride, operations_of, rides, steps_by_key
from lotwise.plant.parts import Link, Loading, Step
from lotwise.schedule.model import LotRun, Run, Schedule, SetUp
from lotwise.work.estimators import paced
from lotwise.work.turns import changeover_in, turns_of

FIRST_LOT = 1
"""From an operation's start to its first lot's."""
LOT_END = 1
"""From a lot's start to its end."""
NEXT_LOT = 2
"""From a lot's start to the next lot's."""


class Rule(IntEnum):
    """Why an arc exists. When rules clash, no-starve gives way first, and then the lowest."""

    MAX_WAIT = 1
    LINK = 2
    CAPACITY = 3
    LOAD = 4
    SEQUENCE = 5
    FLOW = 6


class Arc(NamedTuple):
    """time[target] >= time[source] + lag, in elapsed seconds."""

    source: int
    target: int
    lag: int
    rule: int


class Hold(NamedTuple):
    """Some of a resource is taken at one point and freed at another."""

    resource: Resource
    take: int
    free: int
    amount: int


class Network:
    def __init__(self, plant: Plant, operations: Sequence[Operation]) -> None:
        self.plant = plant
        self.operations = list(operations)
        self.first = list(accumulate((2 * len(op.lots) + 2 for op in operations), initial=0))
        self.size = self.first[-1]
        self.index = {op.key: index for index, op in enumerate(operations)}

    def start(self, op: int) -> int:
        return self.first[op]

    def end(self, op: int) -> int:
        return self.first[op + 1] - 1

    def lot_starts(self, op: int) -> range:
        return range(self.first[op] + FIRST_LOT, self.first[op + 1] - 1, NEXT_LOT)

    def lot_number(self, point: int) -> int | None:
        op = self.owner[point]
        if point in (self.start(op), self.end(op)):
            return None
        return self.lot_at(point).number

    def lot_at(self, point: int) -> Lot:
        """The lot that starts or ends there."""
        op = self.owner[point]
        return self.operations[op].lots[(point - self.first[op] - FIRST_LOT) // NEXT_LOT]

    @cached_property
    def owner(self) -> list[int]:
        """The operation of each point."""
        owner: list[int] = self.owners.tolist()
        return owner

    @cached_property
    def owners(self) -> Array:
        return np.repeat(np.arange(len(self.operations)), np.diff(self.first))

    @cached_property
    def routes(self) -> dict[str, range]:
        """The operations of each order."""
        routes, first = {}, 0
        for order, steps in groupby(operation.order.id for operation in self.operations):
            stop = first + len(list(steps))
            routes[order] = range(first, stop)
            first = stop
        return routes

    @cached_property
    def work(self) -> list[int]:
        """The working seconds that follow each point: a setup, a lot's work, or none."""
        return [seconds for operation in self.operations for seconds in work_of(operation)]

    @cached_property
    def lot_points(self) -> list[dict[int, int]]:
        """For each operation, where each lot starts, by lot number."""
        return [
            {lot.number: point for lot, point in zip(op.lots, self.lot_starts(i), strict=True)}
            for i, op in enumerate(self.operations)
        ]

    @cached_property
    def links(self) -> list[tuple[Link, int, int]]:
        """The links within this network, with the point that each counts from and to."""
        if not self.plant.links:
            return []
        named = {str(key): op for key, op in self.index.items()}
        points = {"start": self.start, "finish": self.end}
        links = []
        for link in self.plant.links:
            if link.source in named and link.target in named:
                since, until = (points[side] for side in link.type.split("-"))
                links.append((link, since(named[link.source]), until(named[link.target])))
        return links

    @cached_property
    def arcs(self) -> list[Arc]:
        return [*self.flow_arcs, *self.linking_arcs]

    @property
    def flow_arcs(self) -> list[Arc]:
        """Along the routes, with the maximum waits."""
        ops = (op for route in self.routes.values() for op in route[:-1])
        return [arc for op in ops for arc in self._flow(op)]

    @property
    def linking_arcs(self) -> list[Arc]:
        return [arc for link in self.links for arc in self.link_arcs(*link)]

    def link_arcs(self, link: Link, since: int, until: int) -> Iterator[Arc]:
        yield Arc(since, self._movable(until), link.min, Rule.LINK)
        if link.max is not None:
            yield Arc(until, self._movable(since), -link.max, Rule.LINK)

    @cached_property
    def holds(self) -> list[Hold]:
        """Of pools, carriers and storages. A pool's hold is in parts, and in working time only."""
        return [hold for route in self.routes.values() for hold in self.holds_of(route)]

    def holds_of(self, route: range) -> Iterator[Hold]:
        steps = [self.operations[op].step for op in route]
        for op, step in zip(route, steps, strict=True):
            start = self.start(op)
            for pool, parts in self.plant.claims(step.needs).items():
                yield Hold(Resource("pool", pool), start, self.end(op), parts)
            if self.operations[op].lots:
                for pool, parts in self.plant.claims(step.setup_needs).items():
                    yield Hold(Resource("pool", pool), start, start + FIRST_LOT, parts)
            if step.storage and op + 1 in route:
                storage = Resource("storage", step.storage)
                yield from (Hold(storage, end, start, 1) for end, start in self.transfers(op))
        for loads, (loading, _, last) in self.loadings(route):
            carrier = Resource("carrier", loading.type)
            for lot, take in zip(self.operations[loads].lots, self.lot_starts(loads), strict=True):
                last_start = take  # a lot that is scrapped whole frees its carriers sooner
                for op in range(loads + 1, route[last] + 1):
                    last_start = self.lot_points[op].get(lot.number, last_start)
                amount = self.carriers_for(loads, loading, lot.pieces)
                yield Hold(carrier, take, last_start + LOT_END, amount)

    def is_for_setup(self, hold: Hold) -> bool:
        """Such a hold lasts until the first lot starts, and counts on the setup's own clock."""
        return hold.resource.kind == "pool" and hold.free != self.end(self.owner[hold.take])

    def held_as_placed(self, machines: Sequence[str]) -> list[Hold]:
        """With those of the machines, and without those of setups that take no time."""
        holds = (h for h in self.holds if not self.is_for_setup(h) or self.work[h.take])
        return [*holds, *self.machine_holds(machines)]

    def loadings(self, route: range) -> list[tuple[int, Ride]]:
        """The operations at which lots are put on carriers."""
        steps = [self.operations[op].step for op in route]
        return [(route[ride.first], ride) for ride in rides(steps)]

    def carriers_for(self, op: int, loading: Loading, pieces: int) -> int:
        """A lot that is booked too large makes do with those of two lots, or all that there are."""
        size = self.plant.products[self.operations[op].order.product].lot_size
        if pieces <= size:
            return loading.carriers_for(pieces)
        return min(
            loading.carriers_for(min(pieces, 2 * size)), self.plant.carriers[loading.type].count
        )

    def machine_holds(self, machines: Sequence[str]) -> list[Hold]:
        return [
            Hold(Resource("machine", machine), self.start(op), self.end(op), 1)
            for op, machine in enumerate(machines)
            if machine not in self.plant.shared_machines
        ]

    def transfers(self, op: int) -> list[tuple[int, int]]:
        """For each lot that goes on: its end here and its start on the next step."""
        here, there = self.lot_points[op], self.lot_points[op + 1]
        return [
            (here[number] + LOT_END, start) for number, start in there.items() if number in here
        ]

    def arrival(self, op: int, lot: int, times: Sequence[int] | Array) -> int:
        """When the lot with that number is there for the operation."""
        operation = self.operations[op]
        if not operation.position:
            return operation.order.release
        start = self.lot_points[op - 1].get(lot)
        lot_end = None if start is None else int(times[start + LOT_END])
        return self.operations[op - 1].step.passes_on(lot_end, int(times[self.end(op - 1)]))

    def completions(self, times: Sequence[int]) -> dict[str, int]:
        """Of each order."""
        routes = self.routes.items()
        return {order: max(times[self.end(op)] for op in route) for order, route in routes}

    def times_of(self, schedule: Schedule) -> list[int]:
        return [time for op in self.operations for time in run_times(schedule.by_key[op.key])]

    def past_of(self, schedule: Schedule) -> list[bool]:
        return [flag for op in self.operations for flag in run_past(schedule.by_key[op.key])]

    def machines_of(self, schedule: Schedule) -> list[str]:
        return [schedule.by_key[op.key].machine for op in self.operations]

    def run(self, op: int, times: Sequence[int], machine: str) -> Run:
        """It does not say its setup, which `with_setups` works out from all runs together."""
        operation = self.operations[op]
        lots = tuple(
            LotRun(lot.number, lot.pieces, lot.good, times[point], times[point + LOT_END])
            for lot, point in zip(operation.lots, self.lot_starts(op), strict=True)
        )
        return Run(*operation.key, machine, times[self.start(op)], times[self.end(op)], lots)

    def runs(self, times: Sequence[int], machines: Sequence[str]) -> tuple[Run, ...]:
        return tuple(self.run(op, times, machine) for op, machine in enumerate(machines))

    def _flow(self, op: int) -> Iterator[Arc]:
        step = self.operations[op].step
        for end, start in self.transfers(op):
            yield Arc(end if step.overlap else self.end(op), start, step.min_wait, Rule.FLOW)
            if step.max_wait is not None:
                yield Arc(start, end, -step.max_wait, Rule.MAX_WAIT)
        if not self.operations[op + 1].lots:
            yield Arc(self.end(op), self.start(op + 1), 0, Rule.FLOW)

    def _movable(self, point: int) -> int:
        """An operation's end moves by moving its last lot's end, or its start if it has no lot."""
        return point - 1 if point == self.end(self.owner[point]) else point


def network_of(plant: Plant, schedule: Schedule) -> Network:
    """With the schedule's machines, turns and lots. After events, those need not be as planned."""
    operations = operations_in(plant, schedule.by_key)
    if plant.changeovers:
        runs = [schedule.by_key[operation.key] for operation in operations]
        runs = list(with_setups(plant, runs, schedule.set_up_for))
        operations = with_changeovers(plant, operations, runs)
    return Network(plant, operations)


def with_changeovers(
    plant: Plant, operations: Iterable[Operation], runs: Iterable[Run]
) -> list[Operation]:
    return [
        operation._replace(changeover=changeover_in(plant, operation.step, run))
        for operation, run in zip(operations, runs, strict=True)
    ]


def with_setups(plant: Plant, runs: Sequence[Run], states: Iterable[SetUp] = ()) -> tuple[Run, ...]:
    """Each that awaits its setup gets the one that its machine and its turn give."""
    steps = steps_by_key(plant)
    changeovers = {turn.run.key: turn.changeover for turn in turns_of(plant, runs, states)}

    def setup_of(run: Run) -> int:
        if not run.awaits_setup and run.setup is not None:
            return run.setup
        own = plant.step_on(steps[run.key], run.machine).setup
        return own + changeovers.get(run.key, 0) if run.lots else 0

    return tuple(run._replace(setup=setup_of(run)) for run in runs)


def operations_in(plant: Plant, runs: Mapping[Key, Run]) -> list[Operation]:
    """Those with a run are on its machine, with its lots, and the work that its bookings leave."""
    given = {}
    for key, step in steps_by_key(plant).items():
        if run := runs.get(key):
            given[key] = lots_of(plant, plant.step_on(step, run.machine), run)
    return operations_of(plant, given, {key: run.machine for key, run in runs.items()})


def lots_of(plant: Plant, step: Step, run: Run) -> tuple[Lot, ...]:
    calibration, lots, seen = plant.calibration(step), [], 0
    speed = None if step.has_a_set_pace else run.speed
    for lot in run.lots:
        work = lot_work(step, calibration, seen + lot.booked, lot.pieces - lot.booked)
        lots.append(Lot(lot.lot, lot.pieces, lot.good, paced(work, speed)))
        seen += lot.pieces
    return tuple(lots)


def work_of(operation: Operation) -> list[int]:
    return [operation.setup, *(seconds for lot in operation.lots for seconds in (lot.work, 0)), 0]


def run_times(run: Run) -> list[int]:
    """What has been interrupted starts when it resumes."""
    return [run.ahead, *(time for lot in run.lots for time in (lot.ahead, lot.end)), run.end]


def run_past(run: Run) -> list[bool]:
    """For each of a run's points, whether what is taken or freed there has been already."""
    done, is_finished = set(run.done), run.is_finished
    lots = ((lot.lot in done or lot.booked > 0, lot.lot in done) for lot in run.lots)
    return [is_finished or run.is_running, *(flag for lot in lots for flag in lot), is_finished]
