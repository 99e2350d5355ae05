"""From the floor as it stands to the problem that a replan solves.

The released sequences are run on the plant as it is now, under the events that stand: by the very
code that will run the new plan. So its facts are those that its release will find.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from lotwise.errors import BadInput
from lotwise.floor.dropping import running_by_events, running_orders
from lotwise.floor.ledger import Bygone
from lotwise.floor.outlook import Rescheduler
from lotwise.floor.release import Release, State
from lotwise.floor.retelling import retold
from lotwise.plant.model import Plant
from lotwise.plant.operations import Key
from lotwise.plant.parts import Order
from lotwise.schedule.document import shifted
from lotwise.schedule.freezing import frozen_runs
from lotwise.schedule.model import Basis, Run, Schedule
from lotwise.schedule.problem import Objective, Problem
from lotwise.work.estimators import Estimator
from lotwise.work.events import Event, Kind, Refused, parse_event
from lotwise.work.opening import any_machine

_NO_MACHINE = "\0"
"""Starts the names of stand-in machines, which no file can have."""
_MOST_PASSES = 3


class Past(NamedTuple):
    """A released plan and its events. Times count from the start of the plant to be planned."""

    plan: Schedule
    events: Sequence[Event]
    known_until: int | None
    """The floor's now, which dropping an order does not turn back."""
    basis: Basis | None = None
    estimator: Estimator = Estimator.WEIGHTED
    machines: Collection[str] = ()
    """Those that the released plant had, as far as that is known."""
    is_retold: bool = False
    """The events are made from a schedule's facts, which include the orders' `done`."""


def live_past(state: State, plant: Plant) -> Past:
    """The state must have been asked for with its events."""
    release, old, new = state.release, state.release.plant.timeline, plant.timeline
    _require_kept(plant, running_orders(state.schedule))
    plan, floor = shifted(release.plan, old, new), shifted(state.schedule, old, new)
    events = [parse_event(fields, new) for fields in state.event_documents()]
    basis, machines = Basis(release.id, state.revision), release.plant.work_center_of
    return Past(plan, events, floor.now, basis, release.estimator, machines)


def filed_past(plant: Plant, plan: Schedule, events: Sequence[Event], estimator: Estimator) -> Past:
    """With no word of the plant that the plan was made for."""
    _require_kept(plant, running_by_events(plan, events))
    reversed_ = {event.event for event in events if event.type == Kind.REVERSED}
    machines = {machine for run in plan.runs for machine in run.machines()}
    times = [
        event.time
        for event in events
        if event.id not in reversed_
        and (
            Key(event.order, event.step) in plan.by_key
            if event.order
            else event.machine in machines
        )
    ]
    return Past(plan, events, max(times, default=None), Basis("", len(events)), estimator, machines)


def told_past(plant: Plant, schedule: Schedule) -> Past:
    """From a revised schedule alone."""
    _require_kept(plant, running_orders(schedule))
    events = [] if schedule.now is None else retold(schedule)
    return Past(schedule, events, schedule.now, schedule.based_on, is_retold=bool(events))


def replanning(
    plant: Plant,
    past: Past,
    window: int,
    objective: Objective,
    on_refused: Callable[[Event, str], None] = lambda *_: None,
) -> Problem:
    """All that is left to plan, beyond work that is running or starts within the window."""
    rescheduler = _carried(plant, past, on_refused)
    now = rescheduler.ledger.now or 0
    until, plan = now + window, rescheduler.release.plan
    # Waits that the old plan had for its own reasons are not frozen with the work.
    latest = {run.key: max(run.ahead, now) for run in plan.runs if run.ahead <= until}
    for _ in range(_MOST_PASSES):
        rescheduler.hasten(latest)
        outlook = rescheduler.outlook()
        plant = plant.with_breakdowns(outlook.plant.breakdowns)
        runs = tuple(_placed(plant, run) for run in outlook.schedule().runs)
        current = Schedule(runs, 0, plant.breakdowns, outlook.now, past.basis, plan.former_machines)
        frozen = frozen_runs(plant, current, until)
        if any(over.resource.kind in ("machine", "pool") for over in outlook.revised.overloads):
            frozen = tuple(run for run in frozen if run.is_finished)
        drawn_in = {run.key: until for run in frozen if not run.is_finished}
        if drawn_in.keys() <= latest.keys():
            break
        latest = drawn_in | latest
    return Problem(plant, objective, frozen, until, current, steady=True)


def _require_kept(plant: Plant, running: Iterable[str]) -> None:
    if dropped := sorted(set(running) - plant.orders.keys()):
        raise BadInput(
            f"orders: {', '.join(dropped[:10])} {'is' if len(dropped) == 1 else 'are'} running on "
            "the floor; keep an order until it is finished, or cancel it with `cancelled: true`"
        )


def _carried(plant: Plant, past: Past, on_refused: Callable[[Event, str], None]) -> Rescheduler:
    """The old plan on the new plant. An order that is new and has not begun is left out."""
    reversed_ = {event.event for event in past.events if event.type == Kind.REVERSED}
    reported = {Key(e.order, e.step): e for e in past.events if e.order and e.id not in reversed_}
    known = past.plan.completions.keys() | {key.order for key in reported}
    orders = [o for o in plant.orders.values() if o.id in known or o.done or o.cancelled]
    runs = tuple(run for order in orders for run in _fitted(plant, order, past.plan, reported))
    keys = {run.key for run in runs}
    for key in reported.keys() & past.plan.by_key.keys() - keys:
        if key.order in plant.orders and not (
            reported[key].time < 0 and plant.orders[key.order].done
        ):
            raise BadInput(
                f"orders: {key.order} has begun step {key.step}, which its route no longer has; "
                "keep that step, or cancel the order and add a new one"
            )
    part = plant.only(order.id for order in orders)
    if past.is_retold:
        part = part.changed(orders=tuple(o.model_copy(update={"done": {}}) for o in orders))
    gone = {*past.machines, *past.plan.former_machines} - plant.work_center_of.keys()
    former = tuple(sorted(gone & {event.machine for event in past.events}))
    release = Release(part, replace(past.plan, runs=runs, former_machines=former), past.estimator)
    rescheduler = Rescheduler(release, known_until=past.known_until)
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
    run = plan.by_key.get(key := Key(event.order, event.step))
    return (
        event._replace(machine=event.machine or run.machine) if run and key not in kept else event
    )


def _fitted(plant: Plant, order: Order, plan: Schedule, reported: Mapping[Key, Event]) -> list[Run]:
    """A new step follows the one before it, on a machine that nothing else has."""
    runs: list[Run] = []
    for step in plant.route(order):
        key = Key(order.id, step.name)
        if run := plan.by_key.get(key):
            runs.append(run._replace(frozen=False, speed=None))
            continue
        is_planned = order.id in plan.completions
        time = runs[-1].end if runs else 0 if is_planned else max(0, plan.makespan)
        machine = any_machine(plant, step) if key in reported else f"{_NO_MACHINE}{key}"
        runs.append(Run(*key, machine, time, time, ()))
    return runs


def _placed(plant: Plant, run: Run) -> Run:
    """Open work on a machine that its step does not have is left with none."""
    step = next(step for step in plant.route(plant.orders[run.order]) if step.name == run.step)
    if plant.work_center_of.get(run.machine) == step.work_center:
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
