"""The set of events that stand. Nothing here depends on the order in which they came."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from lotwise.errors import suggestion
from lotwise.floor.events import Event, Kind, Refused
from lotwise.floor.release import Release
from lotwise.plant.model import Breakdown
from lotwise.plant.operations import Key
from lotwise.plant.units import DAY, HOUR, REACH

_MARGIN = 90 * DAY
_REPAIR_GUESS = 4 * HOUR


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
        self._machine_events: list[Event] = []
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
        if self._stands(event):
            self.now = event.time if self.now is None else max(self.now, event.time)
        if event.type == Kind.REVERSED:
            self._reversed.add(event.event)
            original = self.events.get(event.event)
            if original and original.time == self.now:
                self.now = max(e.time for e in self.events.values() if self._stands(e))
            return self._recount(original, event.id) if original and original.order else []
        if event.order:
            self._bookings[Key(event.order, event.step)][event.lot].append(event)
            return self._recount(event, event.id)
        if event.machine:
            self._machine_events.append(event)
        return []

    def reports(self, key: Key) -> Reports:
        firsts = {
            lot: min(standing)
            for lot, events in self._bookings.get(key, {}).items()
            if (standing := [event for event in events if self._stands(event)])
        }
        return Reports(firsts.pop(0, None), firsts)

    def breakdowns(self) -> tuple[Breakdown, ...]:
        """A machine is down until it is reported up, or else until the latest `until`."""
        by_machine: dict[str, list[Event]] = defaultdict(list)
        for event in sorted(
            filter(self._stands, self._machine_events), key=lambda e: (e.time, e.type, e.id)
        ):
            by_machine[event.machine or ""].append(event)
        return tuple(
            b for machine in sorted(by_machine) for b in self._outages(machine, by_machine[machine])
        )

    def _outages(self, machine: str, events: list[Event]) -> Iterator[Breakdown]:
        since = until = None
        for event in events:
            if event.type == Kind.MACHINE_UP:
                if since is not None:
                    yield Breakdown(machine, since, event.time)
                since = None
                continue
            if since is not None and until is not None and until < event.time:
                yield Breakdown(machine, since, until)
                since = None
            since, until = event.time if since is None else since, event.until
        if since is not None:
            elapsed = (self.now or 0) - since
            guess = since + (elapsed // _REPAIR_GUESS + 1) * _REPAIR_GUESS
            yield Breakdown(machine, since, guess if until is None else until)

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
            raise Refused(f"time: it lies too far in the past, as {advice}")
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
