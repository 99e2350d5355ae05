"""Whether a schedule is about this plant's work at all. If not, its times mean nothing."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from lotwise.plant.lots import planned_scrap
from lotwise.plant.model import Plant
from lotwise.plant.operations import Key
from lotwise.plant.parts import Order, Step
from lotwise.schedule.checker.violation import Violation
from lotwise.schedule.model import Run, Schedule
from lotwise.work.filling import starting_lots
from lotwise.work.opening import opening_runs


def mismatches(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    keys = {
        order.id: [Key(order.id, step.name) for step in plant.route(order)]
        for order in plant.orders.values()
    }
    wanted = {key for route in keys.values() for key in route}
    for key, times in Counter(run.key for run in schedule.runs).items():
        if key not in wanted or times > 1:
            detail = "it is listed twice" if key in wanted else "the plant has no such operation"
            yield Violation("operations", str(key), schedule.by_key[key].start, detail)
    for order in plant.orders.values():
        if missing := [key for key in keys[order.id] if key not in schedule.by_key]:
            for key in missing:
                yield Violation("operations", str(key), None, "it is missing from the schedule")
            continue
        runs = [schedule.by_key[key] for key in keys[order.id]]
        yield from _machines(plant, plant.route(order), runs)
        yield from _facts(plant, order, runs, schedule.now)
        yield from _quantities(plant, order, runs)


def _machines(plant: Plant, route: Sequence[Step], runs: Sequence[Run]) -> Iterator[Violation]:
    for step, run in zip(route, runs, strict=True):
        machines = plant.machines_for(step)
        is_reported_there = run.is_running and run.machine in plant.machines_in(step.work_center)
        if run.machine not in machines and not run.is_finished and not is_reported_there:
            detail = f"{step.work_center} has no machine {run.machine!r}"
            if step.machines:
                detail = f"{run.machine!r} is not among its machines, {', '.join(machines)}"
            yield Violation("machine", str(run.key), run.start, detail)


def _facts(plant: Plant, order: Order, runs: Sequence[Run], now: int | None) -> Iterator[Violation]:
    """They end by now. With no events, they are those of the order's `done`."""
    if any(run.is_given for run in runs):
        return
    if now is not None:
        for run in runs:
            if any(lot.end > now for lot in run.lots if lot.lot in run.done):
                yield Violation("progress", str(run.key), now, "a lot is done after now")
            good = order.done.get(run.step, 0)
            if (run.good or 0) < good:
                yield Violation("progress", str(run.key), None, f"{good} pieces are done already")
        return
    openings = opening_runs(plant, order) if order.done or order.cancelled else []
    expected = {run.step: _progress(run) for run in openings}
    for run in runs:
        is_given_up = order.cancelled and not run.lots
        if _progress(run) != expected.get(run.step, (0, False)) and not is_given_up:
            detail = "its finished pieces are not those of the order's done or cancelled"
            yield Violation("progress", str(run.key), None, detail)


def _progress(run: Run) -> tuple[int, bool]:
    through = sum(lot.pieces if lot.lot in run.done else lot.booked for lot in run.lots)
    return through, run.closed


def _quantities(plant: Plant, order: Order, runs: Sequence[Run]) -> Iterator[Violation]:
    done = (lot for lot in runs[0].lots if lot.lot in runs[0].done)
    kept = {lot.lot: lot.pieces if lot.planned is None else lot.planned for lot in done}
    arriving = starting_lots(order, plant.products[order.product], kept)
    for step, run in zip(plant.route(order), runs, strict=True):
        name, given = str(run.key), [(lot.lot, lot.pieces, lot.good) for lot in run.lots]
        is_closed = run.closed or order.cancelled
        due = given if run.is_given else list(_lots_due(step, run, {} if is_closed else arriving))
        if len(given) != len(due):
            yield Violation("quantities", name, run.start, f"{len(given)} lots, not {len(due)}")
        elif wrong := [(a, b) for a, b in zip(given, due, strict=True) if a != b]:
            said, meant = ("lot {} with {} pieces, {} good".format(*lot) for lot in wrong[0])
            yield Violation("quantities", name, run.start, f"{said} should be {meant}")
        arriving = {number: good for number, _, good in due if good}


def _lots_due(step: Step, run: Run, arriving: Mapping[int, int]) -> Iterator[tuple[int, int, int]]:
    """Number, pieces and good. An operation that has begun has its own estimate of the scrap."""
    listed, done, seen = {lot.lot: lot for lot in run.lots}, set(run.done), 0
    for number in sorted(arriving.keys() | (done & listed.keys())):
        pieces = listed[number].pieces if number in done else arriving[number]
        good = pieces - planned_scrap(step.scrap, seen, pieces)
        if run.started and number in listed:
            good = min(pieces, listed[number].good)
        yield number, pieces, good
        seen += pieces
