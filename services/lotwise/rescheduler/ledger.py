"""The set of events that stand. Nothing here depends on the order in which they came."""

from collections import defaultdict
from typing import NamedTuple

from lotwise.errors import suggestion
from lotwise.floor.events import Event, Kind, Refused
from lotwise.floor.release import Release
from lotwise.plant.model import Breakdown
from lotwise.plant.operations import Key
from lotwise.plant.units import DAY, REACH
from lotwise.rescheduler.outages import outages

_MARGIN = 90 * DAY


class Misplaced(Refused):
    """It does not fit this release, but may fit the next."""


class Reports(NamedTuple):
    """What stands for one operation."""

    started: Event | None
    lots: dict[int, Event]


class Ledger:
    def __init__(self, release: Release) -> None:
        self._plant, self._plan = release.plant, release.plan
        self._earliest = min([0, *(run.start for run in release.plan.runs)]) - _MARGIN
        self._latest = release.plan.makespan + max(_MARGIN, release.plan.makespan // 2)
        self.events: dict[str, Event] = {}
        self._reversed: set[str] = set()
        self._bookings: dict[Key, dict[int, list[Event]]] = defaultdict(lambda: defaultdict(list))
        self._machine_events: dict[str, list[Event]] = defaultdict(list)
        self._work: dict[str, list[Event]] = defaultdict(list)
        self._outvoted: set[str] = set()
        self.now: int | None = None
        self.touched: dict[str, str] = {}
        """The orders whose reports have changed, with the last event that changed them."""

    @property
    def applied(self) -> int:
        return len(self.events) - len(self._outvoted)

    def is_repeat(self, event: Event) -> bool:
        if self.events.get(event.id, event) != event:
            raise Refused(
                f"id: {event.id!r} was used with other content; give each event its own id"
            )
        return event.id in self.events

    def book(self, event: Event) -> list[tuple[Event, str]]:
        """Returns the bookings that this one makes second, perhaps itself, each with the reason.

        Those are kept, and the earliest of them counts if the first is reversed.
        """
        self._require_known(event)
        self.events[event.id] = event
        booking, outvoted = event, set(self._outvoted)
        if event.type == Kind.REVERSED:
            self._reversed.add(event.event)
            booking = self.events.get(event.event, event)
        elif event.order:
            key = Key(event.order, event.step)
            self._bookings[key][event.lot].append(event)
            self._work[event.machine or self._plan.by_key[key].machine].append(event)
        elif event.machine:
            self._machine_events[event.machine].append(event)
        seconds = self._recount(booking, event.id) if booking.order else []
        if booking is not event or outvoted != self._outvoted:  # the latest may no longer count
            self.now = max((e.time for e in self.events.values() if self._counts(e)), default=None)
        elif self._counts(event):
            self.now = event.time if self.now is None else max(self.now, event.time)
        return seconds

    def reports(self, key: Key) -> Reports:
        firsts = {
            lot: min(standing)
            for lot, events in self._bookings.get(key, {}).items()
            if (standing := [event for event in events if self._stands(event)])
        }
        return Reports(firsts.pop(0, None), firsts)

    def breakdowns(self) -> tuple[Breakdown, ...]:
        found = []
        for machine, reports in sorted(self._machine_events.items()):
            standing = list(filter(self._stands, reports))
            is_open_ended = any(e.type == Kind.MACHINE_DOWN and e.until is None for e in standing)
            work = filter(self._counts, self._work[machine]) if is_open_ended else ()
            begun = [e.time if e.type == Kind.OPERATION_STARTED else e.started for e in work]
            spans = outages(standing, [time for time in begun if time is not None], self.now or 0)
            found += [Breakdown(machine, *span) for span in spans]
        return tuple(found)

    def _counts(self, event: Event) -> bool:
        return self._stands(event) and event.id not in self._outvoted

    def _stands(self, event: Event) -> bool:
        return event.type == Kind.REVERSED or event.id not in self._reversed

    def _recount(self, booking: Event, cause: str) -> list[tuple[Event, str]]:
        self.touched[booking.order] = cause
        if booking.type != Kind.LOT_COMPLETED:
            return []
        rivals = self._bookings[Key(booking.order, booking.step)][booking.lot]
        standing = sorted(filter(self._stands, rivals))
        fresh = [event for event in standing[1:] if event.id not in self._outvoted]
        self._outvoted -= {event.id for event in rivals}
        self._outvoted |= {event.id for event in standing[1:]}
        return [
            (
                event,
                f"lot {event.lot} of {event.order}/{event.step} is already booked by "
                f"{standing[0].id!r}; reverse that event, and this one will count",
            )
            for event in fresh
        ]

    def _require_known(self, event: Event) -> None:
        plant, spoken = self._plant, self._plant.timeline.spoken
        if event.time > self._latest or (event.until or 0) > REACH // 2 + self._latest:
            field = "time" if event.time > self._latest else "until"
            advice = f"the plan ends on {spoken(self._plan.makespan)}; check the sender's clock"
            raise Misplaced(f"{field}: it lies too far in the future, as {advice}")
        if min(event.time, event.time if event.started is None else event.started) < self._earliest:
            advice = f"the plan starts on {spoken(0)}; check the sender's clock"
            raise Misplaced(f"time: it lies too far in the past, as {advice}")
        if event.order and event.order not in plant.orders:
            advice = "check the id, or release a plan that has it"
            raise Misplaced(f"order: unknown order {event.order!r}; {advice}")
        if event.order and Key(event.order, event.step) not in self._plan.by_key:
            steps = [step.name for step in plant.route(plant.orders[event.order])]
            advice = suggestion(event.step, steps)
            raise Misplaced(f"step: order {event.order} has no step {event.step!r}; {advice}")
        if event.machine and event.machine not in plant.work_center_of:
            advice = suggestion(event.machine, plant.work_center_of)
            raise Misplaced(f"machine: unknown machine {event.machine!r}; {advice}")
        if event.machine and event.order:
            center = plant.work_center_of[self._plan.by_key[Key(event.order, event.step)].machine]
            if plant.work_center_of[event.machine] != center:
                advice = f"{event.step} runs in {center}; check the machine and the step"
                raise Misplaced(
                    f"machine: {event.machine!r} is of another work centre, and {advice}"
                )
