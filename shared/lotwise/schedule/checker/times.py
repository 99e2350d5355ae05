"""The rules on times: within an operation, along a route, and by dates and links."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import TypeAlias

from lotwise.plant.clock import Clock, after, longest_window, worked
from lotwise.plant.lots import lot_work
from lotwise.plant.model import Plant
from lotwise.plant.operations import Key
from lotwise.plant.parts import FINISH_BEFORE, RUN_ON, Step
from lotwise.plant.units import spoken
from lotwise.schedule.checker.violation import Violation
from lotwise.schedule.model import LotRun, Run, Schedule
from lotwise.work.estimators import paced

Route: TypeAlias = Sequence[tuple[Step, Run]]


def _is_kept(run: Run) -> bool:
    """No plan can move it, so the rules that would want it moved do not bind it."""
    return run.frozen or run.is_running or run.is_finished


def broken_route(
    plant: Plant, route: Route, setups: Mapping[Key, int], now: int
) -> Iterator[Violation]:
    for step, run in route:
        if not run.is_given and not run.is_finished:
            yield from _work(plant, step, run, setups[run.key], now)
    for (step, run), (_, following) in pairwise(route):
        if not following.is_given:
            yield from _flow(step, run, following)


def _work(plant: Plant, step: Step, run: Run, setup: int, now: int) -> Iterator[Violation]:
    name, clock = str(run.key), plant.clock(step, run.machine)
    release = 0 if run.started else max(0, plant.orders[run.order].release)
    if run.ahead < release and not run.is_running:
        detail = f"it starts {spoken(release - run.ahead)} early"
        yield Violation("release", name, run.ahead, detail)
    if run.setup not in (None, setup):
        detail = f"its setup takes {setup} s on {run.machine} in this turn, not {run.setup} s"
        yield Violation("setup", name, run.ahead, detail)
    if run.machine in plant.chambers:
        yield from _firings(plant, step, run, now)
        return
    free = max([run.ahead, *(lot.end for lot in run.lots if lot.lot in run.done)])
    is_set_up = run.is_running and (bool(run.done) or any(lot.booked for lot in run.lots))
    setting = plant.setup_clock(step, run.machine)
    ready = worked(clock, after(setting, free, 0 if is_set_up else setup))
    waits_for = "the lot before it" if is_set_up else "the setup"
    for lot, work in _works(plant, step, run):
        label, started = f"lot {lot.lot}", worked(clock, lot.ahead)
        if lot.ahead < free or started < ready:
            yield Violation("sequence", name, lot.ahead, f"{label} starts before {waits_for} ends")
        elif started > ready and not step.may_pause and not _is_kept(run):
            detail = f"the machine starves for {spoken(started - ready)} before {label}"
            yield Violation("no-starve", name, lot.ahead, detail)
        if step.at_shift_end in (FINISH_BEFORE, RUN_ON):
            yield from _unbroken_lot(plant, step, run, lot, work, now)
        else:
            yield from _lot(name, clock, lot, work, now)
        free, ready, waits_for = lot.end, worked(clock, lot.end), "the lot before it"
    if run.end != free:
        yield Violation("work", name, run.end, "it does not end with its last lot")


def _firings(plant: Plant, step: Step, run: Run, now: int) -> Iterator[Violation]:
    name, lots = str(run.key), run.open_lots
    for lot in lots:
        yield from _unbroken_lot(plant, step, run, lot, math.ceil(step.cycle), now)
    for before, lot in pairwise(lots):
        if lot.ahead < before.ahead:
            yield Violation(
                "sequence", name, lot.ahead, f"lot {lot.lot} starts before lot {before.lot}"
            )
    if lots and not run.is_running and run.ahead != lots[0].ahead:
        yield Violation("work", name, run.ahead, "it does not start with its first lot")
    if run.end != max((lot.end for lot in run.lots), default=run.ahead):
        yield Violation("work", name, run.end, "it does not end with its last lot")


def _works(plant: Plant, step: Step, run: Run) -> Iterator[tuple[LotRun, int]]:
    """The open lots, each with the working seconds of its rest."""
    calibration, done, seen = plant.work_centers[step.work_center].calibration, set(run.done), 0
    for lot in run.lots:
        if lot.lot not in done:
            work = lot_work(step, calibration, seen + lot.booked, lot.pieces - lot.booked)
            yield lot, work if step.at_shift_end == FINISH_BEFORE else paced(work, run.speed)
        seen += lot.pieces


def _lot(name: str, clock: Clock, lot: LotRun, work: int, now: int) -> Iterator[Violation]:
    label, started, ended = f"lot {lot.lot}", worked(clock, lot.ahead), worked(clock, lot.end)
    if work and worked(clock, lot.ahead + 1) == started:
        yield Violation("calendar", name, lot.ahead, f"{label} starts outside working time")
    if lot.end < now:
        yield Violation("progress", name, lot.end, f"{label} is not reported, and ends before now")
    if lot.end == now and 0 < now - after(clock, lot.ahead, work) <= work:
        return  # it is overdue
    if ended - started != work:
        detail = f"{label} gets {ended - started} s of working time and takes {work} s"
        yield Violation("work", name, lot.end, detail)
        return
    lingers = worked(clock, lot.end - 1) == ended if work else lot.end != lot.ahead
    if lingers:
        yield Violation("work", name, lot.end, f"{label} does not end when its work is done")


def _unbroken_lot(
    plant: Plant, step: Step, run: Run, lot: LotRun, work: int, now: int
) -> Iterator[Violation]:
    name, label, clock = str(run.key), f"lot {lot.lot}", plant.clock(step, run.machine)
    start, due = lot.ahead, lot.ahead + work
    if work and worked(clock, start + 1) == worked(clock, start):
        yield Violation("calendar", name, start, f"{label} starts outside working time")
    if lot.end < now:
        yield Violation("progress", name, lot.end, f"{label} is not reported, and ends before now")
    is_overdue = lot.end == now and 0 < now - due <= work
    if lot.end != due and not is_overdue:
        detail = f"{label} gets {lot.end - start} s in one go and takes {work} s"
        yield Violation("work", name, lot.end, detail)
    if step.at_shift_end == FINISH_BEFORE:
        makes_do = _is_kept(run) and work > longest_window(clock)  # it was booked too large
        if worked(clock, due) - worked(clock, start) < work and not makes_do:
            detail = f"{label} runs past the end of its working time, and must finish before"
            yield Violation("calendar", name, start, detail)
    elif any(max(a, start) < min(b, due) for a, b in plant.downtime(run.machine)):
        yield Violation("calendar", name, start, f"{label} runs into downtime of {run.machine}")


def _flow(step: Step, run: Run, following: Run) -> Iterator[Violation]:
    name, ends, done = str(following.key), {x.lot: x.end for x in run.lots}, set(run.done)
    for lot in following.open_lots:
        wait = lot.ahead - (ends[lot.lot] if step.overlap else run.end)
        if wait < step.min_wait:
            early = spoken(step.min_wait - wait)
            detail = f"lot {lot.lot} starts {early} before {run.step} frees it"
            yield Violation("min_wait", name, lot.ahead, detail)
        wait = lot.start - ends[lot.lot]
        is_given = _is_kept(run) or lot.lot in done
        if step.max_wait is not None and wait > step.max_wait and not is_given:
            detail = f"lot {lot.lot} waits {spoken(wait)}, and may wait {spoken(step.max_wait)}"
            yield Violation("max_wait", name, lot.start, detail)


def broken_limits(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    last = {run.order: run for run in sorted(schedule.runs, key=lambda run: run.end)}
    for run in last.values():
        limits = {"deadline": plant.orders[run.order].deadline, "horizon": plant.horizon}
        for rule, limit in limits.items():
            if limit is not None and run.end > limit and not _is_kept(run):
                detail = f"it ends {spoken(run.end - limit)} late"
                yield Violation(rule, str(run.key), run.end, detail)
    named = {str(run.key): run for run in schedule.runs}
    for link in plant.links:
        source_edge, target_edge = link.type.split("-")
        since, is_source_given = _edge(named[link.source], source_edge)
        until, is_target_given = _edge(named[link.target], target_edge)
        is_short = until - since < link.min and not is_target_given
        is_long = link.max is not None and until - since > link.max and not is_source_given
        if is_short or is_long:
            most = "any time" if link.max is None else spoken(link.max)
            detail = (
                f"{link.type} from {link.source} takes {spoken(until - since)}, "
                f"and may take from {spoken(link.min)} to {most}"
            )
            yield Violation("link", link.target, until, detail)


def broken_pins(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    """A pin gives way to work that has begun, and its start to the passing of that time."""
    if not plant.pins:
        return
    for run in schedule.runs:
        name = str(run.key)
        pin = plant.pins.get(name)
        if not pin or run.started or run.closed:
            continue
        if pin.machine not in (None, run.machine):
            yield Violation("pin", name, run.start, f"it is pinned to {pin.machine}")
        if pin.start is not None and pin.start != run.start:
            is_past = schedule.now is not None and pin.start < schedule.now
            if not is_past:
                detail = f"it is pinned to start at {plant.timeline.iso(pin.start)}"
                yield Violation("pin", name, run.start, detail)


def _edge(run: Run, edge: str) -> tuple[int, bool]:
    """Its time, and whether that is given."""
    if edge == "start":
        return run.start, _is_kept(run) or run.started
    return run.end, _is_kept(run) or (bool(run.lots) and run.lots[-1].lot in run.done)
