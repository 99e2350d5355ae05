"""What operations and lots hold, against what there is. The past cannot be blamed."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from lotwise.plant.clock import after, windows
from lotwise.plant.model import Plant, Resource
from lotwise.plant.operations import Key
from lotwise.plant.parts import Step
from lotwise.schedule.checker.times import Route
from lotwise.schedule.checker.violation import Violation
from lotwise.schedule.model import Run

_NAMED = 5


class _Use(NamedTuple):
    start: int
    end: int
    amount: int | Fraction
    run: Run | None
    is_fact: bool


class _Ride(NamedTuple):
    carrier: Resource
    use: _Use
    """It has no end yet."""

    def until(self, end: int) -> tuple[Resource, _Use]:
        return self.carrier, self.use._replace(end=end)


def overloads(
    plant: Plant, routes: Sequence[Route], setups: Mapping[Key, int], now: int
) -> Iterator[Violation]:
    uses: dict[Resource, list[_Use]] = defaultdict(list)
    for route in routes:
        staffing = (
            pair for step, run in route for pair in _staffing(plant, step, run, setups[run.key])
        )
        for resource, use in (*staffing, *_travels(plant, route)):
            uses[resource].append(use._replace(start=now) if use.start < now else use)
    for resource, held in uses.items():
        if resource.kind == "pool":
            pool = plant.pools[resource.name]
            absent = [_Use(a.start, a.end, a.count, None, True) for a in pool.absences]
            yield from _stretches(resource, pool.size, [*held, *absent])
        else:
            yield from _stretches(resource, plant.capacity(resource), held)


def _staffing(plant: Plant, step: Step, run: Run, setup: int) -> Iterator[tuple[Resource, _Use]]:
    """A running operation has its crew only while it works a lot."""
    is_fact, clock = run.is_given or run.is_finished, plant.clock(step, run.machine)
    if run.machine not in plant.unlimited and run.machine not in plant.chambers:
        yield Resource("machine", run.machine), _Use(run.ahead, run.end, 1, run, is_fact)
    if step.setup_needs and run.awaits_setup:
        setting = plant.setup_clock(step, run.machine)
        for start, end in windows(setting, run.ahead, after(setting, run.ahead, setup)):
            for pool, count in step.setup_needs.items():
                yield Resource("pool", pool), _Use(start, end, count, run, is_fact)
    spans = [(run.ahead, run.end)]
    if run.is_running:
        spans = [(lot.ahead, lot.end) for lot in run.open_lots]
    for pool, count in step.needs.items():
        for start, end in (window for span in spans for window in windows(clock, *span)):
            yield Resource("pool", pool), _Use(start, end, count, run, is_fact)


def _travels(plant: Plant, route: Route) -> Iterator[tuple[Resource, _Use]]:
    """Follows each lot down the route, noting the carriers and places that it has."""
    _, last_run = route[-1]
    size = plant.products[plant.orders[last_run.order].product].lot_size
    visits = [{lot.lot: lot for lot in run.lots} for _, run in route] + [{}]
    for number in {number for visit in visits for number in visit}:
        riding: _Ride | None = None
        for (step, run), here, there in zip(route, visits, visits[1:], strict=False):
            if number not in here:
                continue
            lot = here[number]
            is_done = run.is_given or number in run.done
            carrier = step.carrier if run is not last_run else None
            if riding and not (carrier and carrier.type == riding.carrier.name):
                yield riding.until(lot.end)
                riding = None
            if carrier and not riding:
                count = carrier.carriers_for(lot.pieces)
                if lot.pieces > size:  # booked larger than lots are, it makes do
                    count = min(count, carrier.carriers_for(2 * size))
                    count = min(count, plant.carriers[carrier.type].count)
                use = _Use(lot.start, 0, count, run, is_done or lot.booked > 0)
                riding = _Ride(Resource("carrier", carrier.type), use)
            if riding and number not in there:
                yield riding.until(lot.end)
                riding = None
            if step.storage and number in there:
                stay = _Use(lot.end, there[number].start, 1, run, is_done)
                yield Resource("storage", step.storage), stay


def _stretches(resource: Resource, capacity: int, uses: Sequence[_Use]) -> Iterator[Violation]:
    """One violation for each stretch over capacity."""
    changes: dict[int, int | Fraction] = defaultdict(int)
    planned: dict[int, int | Fraction] = defaultdict(int)
    for use in uses:
        if use.start < use.end and use.amount:
            changes[use.start] += use.amount
            changes[use.end] -= use.amount
            if not use.is_fact:
                planned[use.start] += use.amount
                planned[use.end] -= use.amount
    level: int | Fraction = 0
    ours: int | Fraction = 0
    was_over = False
    for time in sorted(changes):
        level, ours = level + changes[time], ours + planned[time]
        is_over = level > capacity and ours > 0
        if is_over and not was_over:
            active = [use for use in uses if use.start <= time < use.end]
            active.sort(key=lambda use: (use.is_fact, -use.start))
            absent = sum(use.amount for use in active if not use.run)
            blamed, *others = dict.fromkeys(str(use.run.key) for use in active if use.run)
            used, there = float(level - absent), float(max(0, capacity - absent))
            detail = f"{resource} has {used:.12g} in use of {there:.12g}"
            if others:
                detail += f", with {', '.join(others[:_NAMED])}"
            yield Violation("capacity", blamed, time, detail)
        was_over = is_over
