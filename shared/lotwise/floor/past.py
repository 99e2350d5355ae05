"""What a replan starts from: a released plan and its events, from a stack or from files."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from lotwise.errors import BadInput, listed
from lotwise.floor.dropping import running_by_events, running_orders
from lotwise.floor.release import State
from lotwise.floor.retelling import retold
from lotwise.plant.model import Plant
from lotwise.plant.operations import Key
from lotwise.schedule.document import shifted
from lotwise.schedule.model import Basis, Schedule
from lotwise.work.estimators import Estimator
from lotwise.work.events import Event, parse_event
from lotwise.work.hold_rules import HoldRule
from lotwise.work.register import unreversed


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
    hold: HoldRule | None = None


def live_past(state: State, plant: Plant) -> Past:
    """The state must have been asked for with its events."""
    release, old, new = state.release, state.release.plant.timeline, plant.timeline
    _require_kept(plant, running_orders(state.schedule))
    plan, floor = shifted(release.plan, old, new), shifted(state.schedule, old, new)
    plan = replace(plan, set_up_for=floor.set_up_for)  # an order that is dropped has left them so
    events = [parse_event(fields, new) for fields in state.event_documents()]
    basis, machines = Basis(release.id, state.revision), release.plant.work_center_of
    return Past(plan, events, floor.now, basis, release.estimator, machines, hold=release.hold)


def filed_past(plant: Plant, plan: Schedule, events: Sequence[Event], estimator: Estimator) -> Past:
    """With no word of the plant that the plan was made for."""
    _require_kept(plant, running_by_events(plan, events))
    machines = {machine for run in plan.runs for machine in run.machines()}

    def is_of_the_plan(event: Event) -> bool:
        if event.order:
            return Key(event.order, event.step) in plan.by_key
        return event.machine in machines

    times = [event.time for event in unreversed(events) if is_of_the_plan(event)]
    return Past(plan, events, max(times, default=None), Basis("", len(events)), estimator, machines)


def told_past(plant: Plant, schedule: Schedule) -> Past:
    """From a revised schedule alone."""
    _require_kept(plant, running_orders(schedule))
    events = [] if schedule.now is None else retold(schedule)
    past = Past(schedule, events, schedule.now, schedule.based_on, is_retold=bool(events))
    if rules := schedule.rescheduling:
        return past._replace(estimator=rules.estimator, hold=rules.hold)
    return past


def _require_kept(plant: Plant, running: Iterable[str]) -> None:
    if dropped := sorted(set(running) - plant.orders.keys()):
        raise BadInput(
            f"orders: {listed(dropped)} {'is' if len(dropped) == 1 else 'are'} running on "
            "the floor; keep an order until it is finished, or cancel it with `cancelled: true`"
        )
