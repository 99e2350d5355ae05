"""What an operation can never get: a machine, a crew, setters, an hour with them, or room."""

from collections import Counter
from collections.abc import Iterator
from typing import TypeAlias

from lotwise.conflict_analyzer.proofs import machines_of
from lotwise.plant.chambers import largest_space, takes_all_lots
from lotwise.plant.clock import first_fit, longest_window, worked
from lotwise.plant.lots import lot_work, planned_lots
from lotwise.plant.model import Plant
from lotwise.plant.operations import Operation
from lotwise.plant.parts import FINISH_BEFORE, Step
from lotwise.plant.spans import Span, common
from lotwise.plant.units import REACH, spoken

_Cause: TypeAlias = tuple[object, str]
"""A key that drops repeats, and the words."""


def unserved(plant: Plant, operation: Operation) -> Iterator[_Cause]:
    """Nothing, if any of its machines will do."""
    step, name = operation.step, str(operation.key)
    machines = machines_of(plant, operation)
    if not machines:
        words = f"{name} needs work centre {step.work_center}, which has no machine: add one"
        yield step.work_center, words
        yield from _lacking(plant, operation, None)
        return
    causes: list[_Cause] = []
    for machine in machines:
        own = list(_lacking(plant, operation, machine))
        if not own:
            return
        causes += own
    if len(machines) < len(plant.machines_for(step)):
        others = (m for m in plant.machines_for(step) if m not in machines)
        if any(not any(_lacking(plant, operation, other)) for other in others):
            pinned = f"the pin of {name} ({machines[0]}) cannot be kept: move it. On that machine, "
            causes = [((name, key), pinned + words) for key, words in causes]
    elif step.machines:
        listed = f"none of the machines of step {step.name} ({', '.join(machines)}) can do it, as "
        causes = [(key, listed + words) for key, words in causes]
    yield from causes


def _lacking(plant: Plant, operation: Operation, machine: str | None) -> Iterator[_Cause]:
    step, name = plant.step_on(operation.step, machine), str(operation.key)
    is_set_up = bool(operation.lots and step.setup)
    if is_set_up or _has_work(plant, operation, step):
        causes = list(_never_served(plant, name, step, machine, "needs"))
        if not causes and is_set_up and plant.claims(step.setup_needs):
            needs = Counter(step.needs) + Counter(step.setup_needs)
            setting = step.model_copy(update={"needs": dict(needs), "machines": {}})
            who = f"the setup of {name}"
            causes = list(_never_served(plant, who, setting, machine, "needs or setup_needs"))
        yield from causes or _too_large(plant, operation, step, machine)


def _has_work(plant: Plant, operation: Operation, step: Step) -> bool:
    calibration, seen = plant.calibration(step), 0
    for lot in operation.lots:
        if lot_work(step, calibration, seen, lot.pieces):
            return True
        seen += lot.pieces
    return False


def _too_large(
    plant: Plant, operation: Operation, step: Step, machine: str | None
) -> Iterator[_Cause]:
    """A lot, for its chamber or for any stretch of working time."""
    name, product = str(operation.key), operation.order.product
    if machine and not takes_all_lots(plant, operation, machine):
        space, holds = float(largest_space(operation)), float(plant.chambers[machine].holds)
        fitting = plant.chambers[machine].holds // step.space
        lower = f"lower the lot_size of {product} to {fitting}, or " if fitting else ""
        yield (
            (product, step.name, step.work_center),
            f"a lot of {name} takes {space:.12g} of the chamber of work centre {step.work_center}, "
            f"which holds {holds:.12g}: {lower}check `holds` and the step's `space`",
        )
    elif step.is_unbroken:
        arriving = {lot.number: lot.pieces for lot in operation.lots}
        work = max(lot.work for lot in planned_lots(step, plant.calibration(step), arriving))
        clock, lot_clock = plant.clock(step, machine), plant.lot_clock(step, machine)
        if first_fit(clock, lot_clock, 0, work) + work > REACH:
            mend = "check its downtime"
            if step.shift_end == FINISH_BEFORE:
                mend = "let it run-on (at_shift_end), or lengthen a shift or drop a break"
            yield (
                (product, step.name, step.work_center),
                f"a lot of {name} takes {spoken(work)} in one go, and {machine} works "
                f"{spoken(longest_window(lot_clock))} at a stretch at most: {mend}",
            )


def _never_served(
    plant: Plant, name: str, step: Step, machine: str | None, keys: str
) -> Iterator[_Cause]:
    for pool, count in step.needs.items():
        if count > (size := plant.pools[pool].size):
            yield (
                (pool, count),
                f"{name} needs {float(count):.12g} of pool {pool} at once and its size is {size}: "
                f"enlarge the pool, or lower the step's {keys}",
            )
    if not worked(plant.clock(step), REACH):
        yield from _never_open(plant, name, step)
    elif not worked(plant.clock(step, machine), REACH):
        yield (
            machine,
            f"{name} needs machine {machine}, which is down in all its working hours of the "
            "next five years: check its downtime",
        )


def _never_open(plant: Plant, name: str, step: Step) -> Iterator[_Cause]:
    center = plant.work_centers[step.work_center]
    if plant.short_handed(step) and (hours := _open_hours(plant, step)):
        yield from _absent(plant, name, step, hours)
        return
    users = {f"work centre {step.work_center}": center.calendar}
    users |= {f"pool {pool}": plant.pools[pool].calendar for pool in step.needs}
    shut = {user: own for user, own in users.items() if own and not plant.open_time(own)}
    for user, calendar in shut.items():
        yield (
            calendar,
            (
                f"calendar {calendar} of {user} is never open, so {name} cannot run: "
                "give it a shift, or check its breaks and closed periods"
            ),
        )
    if not shut:
        listed = " and ".join(f"{user} (calendar {c})" for user, c in users.items() if c)
        yield (
            listed,
            (
                f"{name} needs {listed}, which are never open at the same time: "
                "give them common hours"
            ),
        )


def _open_hours(plant: Plant, step: Step) -> list[Span]:
    """The step's working time if nobody were absent."""
    hours = [(0, REACH)]
    for calendar in plant.calendars_of(step):
        hours = common(hours, plant.open_time(calendar))
    return hours


def _absent(plant: Plant, name: str, step: Step, hours: list[Span]) -> Iterator[_Cause]:
    """The pools whose absences take all of these hours."""
    short = {
        pool: plant.short_handed(step.model_copy(update={"needs": {pool: count}}))
        for pool, count in step.needs.items()
        if count <= plant.pools[pool].size  # one that is too small is named as that
    }
    alone = [pool for pool, spans in short.items() if common(hours, spans) == hours]
    for pool in alone:
        when = "for" if short[pool] == ((0, REACH),) else "in all its working hours of"
        yield (
            pool,
            f"{name} needs pool {pool}, which is absent {when} the next five years: "
            "check its absences",
        )
    if not alone and len(short) == len(step.needs):
        listed = " and ".join(pool for pool, spans in short.items() if common(hours, spans))
        yield (
            listed,
            f"{name} needs pools {listed}, one of which is always absent "
            "in the next five years: check their absences",
        )
