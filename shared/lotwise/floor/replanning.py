"""From the floor as it stands to the problem that a replan solves.

The released sequences are run on the plant as it is now, under the events that stand: by the very
code that will run the new plan. So its facts are those that its release will find.
"""

from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from lotwise.errors import BadInput
from lotwise.floor.admission import Bygone
from lotwise.floor.freezing import frozen_runs
from lotwise.floor.past import Past, told_past
from lotwise.floor.release import Release
from lotwise.floor.rescheduler import Rescheduler
from lotwise.floor.revised_plan import RevisedPlan
from lotwise.floor.waiting_loads import waiting_loads
from lotwise.plant.model import Plant
from lotwise.plant.operations import Key, step_at, steps_by_key
from lotwise.plant.parts import Order
from lotwise.plant.units import HOUR
from lotwise.requests.problem import Objective, Problem
from lotwise.schedule.checker import check
from lotwise.schedule.model import Run, Schedule
from lotwise.schedule.pinning import binding_pin, keeps
from lotwise.work.events import Event, Refused
from lotwise.work.filling import is_in_done
from lotwise.work.opening import any_machine
from lotwise.work.register import unreversed

FREEZE = 4 * HOUR
"""The frozen window, unless a planner asks for another."""

_NO_MACHINE = "\0"
"""Starts the names of stand-in machines, which no file can have."""
_MOST_PASSES = 3
_OF_THE_PLANT = ("calendar", "work", "quantities", "setup", "load")
"""Rules that a revision keeps on the plant that it was made for, whatever the floor does."""


def replanning(
    plant: Plant,
    past: Past,
    window: int,
    objective: Objective,
    on_refused: Callable[[Event, str], None] = lambda *_: None,
) -> Problem:
    """All that is left to plan, beyond work that is running or starts within the window."""
    # In a plan, an operation has its crew throughout.
    rescheduler = _carried(plant, past, on_refused, shares_crews=False)
    now = rescheduler.ledger.now or 0
    until, plan = now + window, rescheduler.release.plan
    _stop_waiting(rescheduler, objective)
    # Waits that the old plan had for its own reasons are not frozen with the work.
    latest = {run.key: max(run.ahead, now) for run in plan.runs if run.ahead <= until}
    for _ in range(_MOST_PASSES):
        rescheduler.hasten(latest)
        revised = rescheduler.revised()
        plant = plant.with_breakdowns(revised.plant.breakdowns)
        floor = revised.schedule()
        runs = tuple(_placed(plant, run) for run in floor.runs)
        current = replace(floor, runs=runs, lower_bound=0, based_on=past.basis, rescheduling=None)
        if _has_new_pin(plant, current, until):  # the planner has reached into the window
            until = now
        frozen = frozen_runs(plant, current, until)
        if any(over.resource.kind in ("machine", "pool") for over in revised.times.overloads):
            frozen = tuple(run for run in frozen if run.is_finished)
        drawn_in = {run.key: until for run in frozen if not run.is_finished}
        if drawn_in.keys() <= latest.keys():
            break
        latest = drawn_in | latest
    return Problem(plant, objective, frozen, until, current, steady=True)


def refreshed(plant: Plant, schedule: Schedule) -> Schedule:
    """A revised schedule at the times that this plant gives, if it was made for another version."""
    if schedule.now is None:
        return schedule
    if not any(violation.rule in _OF_THE_PLANT for violation in check(plant, schedule)):
        return schedule
    rescheduler = _carried(plant, told_past(plant, schedule), lambda *_: None, shares_crews=True)
    current = rescheduler.revised().schedule()
    is_whole = all(run.is_finished or run.machine in plant.work_center_of for run in current.runs)
    current = replace(current, based_on=schedule.based_on, rescheduling=schedule.rescheduling)
    return current if is_whole else schedule


def _stop_waiting(rescheduler: Rescheduler, objective: Objective) -> None:
    """Lets loads go without their late lots where that pays. Frozen, they would have to wait."""
    if not rescheduler.release.plant.chambers:
        return
    problem = Problem(rescheduler.release.plant, objective)

    def cost(revised: RevisedPlan) -> tuple[Fraction, int, int]:
        ends = revised.schedule().completions
        return problem.tardiness(ends), max(ends.values(), default=0), sum(ends.values())

    revised = rescheduler.revised()
    left_behind: dict[tuple[int, int], int] = {}
    network, least = revised.fitted.network, cost(revised)
    for load in list(waiting_loads(revised)):
        late = {(lot.op, network.lot_number(lot.point) or 0): lot.turn for lot in load.late}
        rescheduler.leave_behind(left_behind | late)
        tried = cost(rescheduler.revised())
        if tried < least:
            least, left_behind = tried, left_behind | late
    rescheduler.leave_behind(left_behind)


def _has_new_pin(plant: Plant, current: Schedule, until: int) -> bool:
    """Whether a start is pinned before that time, and the floor has the operation elsewhere."""
    if not plant.pins:
        return False
    for key in steps_by_key(plant):
        run = current.by_key.get(key)
        pin = binding_pin(plant, key, run, current.now)
        if not pin or pin.start is None or pin.start >= until:
            continue
        if not run or not keeps(pin, run):
            return True
    return False


def _require_begun_steps(plant: Plant, plan: Schedule, reports: Iterable[Event]) -> None:
    for event in reports:
        order = plant.orders.get(event.order)
        if not order or is_in_done(order, event):
            continue
        is_kept = any(step.name == event.step for step in plant.route(order))
        if not is_kept and Key(event.order, event.step) in plan.by_key:
            raise BadInput(
                f"orders: {event.order} has begun step {event.step}, which its route no longer "
                "has; keep that step, or cancel the order and add a new one"
            )


def _carried(
    plant: Plant, past: Past, on_refused: Callable[[Event, str], None], shares_crews: bool
) -> Rescheduler:
    """The old plan on the new plant. An order that is new and has not begun is left out."""
    reports = [event for event in unreversed(past.events) if event.order]
    _require_begun_steps(plant, past.plan, reports)
    reported = {Key(event.order, event.step) for event in reports}
    known = past.plan.completions.keys() | {key.order for key in reported}
    orders = [o for o in plant.orders.values() if o.id in known or o.done or o.cancelled]
    runs = tuple(
        run for order in orders for run in _carried_runs(plant, order, past.plan, reported)
    )
    keys = {run.key for run in runs}
    part = plant.only(order.id for order in orders)
    if past.is_retold:
        part = part.changed(orders=tuple(o.model_copy(update={"done": {}}) for o in orders))
    gone = {*past.machines, *past.plan.former_machines} - plant.work_center_of.keys()
    former = tuple(sorted(gone & {event.machine for event in past.events}))
    plan = replace(past.plan, runs=runs, former_machines=former)
    release = Release(part, plan, past.estimator, hold=past.hold)
    rescheduler = Rescheduler(release, known_until=past.known_until, shares_crews=shares_crews)
    for event in past.events:
        try:
            with suppress(Bygone):
                if not rescheduler.ledger.is_repeat(event):
                    rescheduler.ledger.book(_on_stand_in(event, past.plan, keys))
        except Refused as refusal:
            on_refused(event, str(refusal))
    return rescheduler


def _on_stand_in(event: Event, plan: Schedule, kept: set[Key]) -> Event:
    """The work of a dropped order has used a machine, which only the old plan can name."""
    key = Key(event.order, event.step)
    if key in kept or key not in plan.by_key:
        return event
    return event._replace(machine=event.machine or plan.by_key[key].machine)


def _carried_runs(
    plant: Plant, order: Order, plan: Schedule, reported: Collection[Key]
) -> list[Run]:
    """A new step follows the one before it, on a machine that nothing else has.

    Once it or a later step is reported, it has used a real machine, and changed its state.
    """
    runs: list[Run] = []
    first_turn = 0 if order.id in plan.completions else plan.makespan
    route = plant.route(order)
    keys = [Key(order.id, step.name) for step in route]
    for position, (key, step) in enumerate(zip(keys, route, strict=True)):
        if run := plan.by_key.get(key):
            runs.append(run._replace(frozen=False, speed=None))
            continue
        time = runs[-1].end if runs else first_turn
        is_reached = any(onward in reported for onward in keys[position:])
        machine = any_machine(plant, step) if is_reached else f"{_NO_MACHINE}{key}"
        runs.append(Run(*key, machine, time, time, ()))
    return runs


def _placed(plant: Plant, run: Run) -> Run:
    """Open work on a machine that its step does not have is left with none."""
    step = step_at(plant, run.key)
    is_reported_there = run.is_running and run.machine in plant.machines_in(step.work_center)
    if is_reported_there or run.machine in plant.machines_for(step):
        return run
    if run.machine.startswith(_NO_MACHINE):
        return run._replace(machine=any_machine(plant, step) if run.is_finished else "")
    if run.is_finished:
        return run
    lots = tuple(
        lot._replace(machine=lot.machine or run.machine)
        if lot.lot in run.done or lot.booked
        else lot
        for lot in run.lots
    )
    began_on = run.began_on or (run.machine if run.started else "")
    return run._replace(machine="", lots=lots, began_on=began_on)
