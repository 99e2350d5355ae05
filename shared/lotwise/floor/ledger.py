"""The set of events that stand. Nothing here depends on the order in which they came."""

from bisect import bisect_left, insort
from collections import defaultdict

from lotwise.errors import suggestion
from lotwise.floor.outages import outages
from lotwise.floor.release import Release
from lotwise.plant.model import Breakdown
from lotwise.plant.operations import Key
from lotwise.plant.spans import NEVER
from lotwise.plant.units import DAY, REACH
from lotwise.work.events import Event, Kind, Refused
from lotwise.work.filling import is_in_done
from lotwise.work.reports import Reports

OWN_TICK = "lotwise-clock-"
"""The ids of the ticks of `clock: wall` start with this. Only the latest is kept."""

_MARGIN = 90 * DAY
_NO_LOT = 0


class Misplaced(Refused):
    """It does not fit this release, but may fit the next."""


class Bygone(Misplaced):
    """It is from before this release, about what the plant no longer has. Its time counts."""


class Ledger:
    def __init__(self, release: Release, known_until: int | None = None) -> None:
        """The events up to `known_until`, or to the plan's own now, stood under earlier plans."""
        self._plant, self._plan = release.plant, release.plan
        times = [time for time in (known_until, release.plan.now) if time is not None]
        self.known_until = max(times, default=None)
        self._earliest = min([0, *(run.start for run in release.plan.runs)]) - _MARGIN
        end = max([0, release.plan.makespan, *times])
        self._latest = end + max(_MARGIN, end // 2)
        self.events: dict[str, Event] = {}
        self._bygone: dict[str, Event] = {}
        self._reversed: set[str] = set()
        self._outvoted: set[str] = set()
        self._reports: dict[Key, dict[int, list[Event]]] = defaultdict(lambda: defaultdict(list))
        self._machine_events: dict[str, list[Event]] = defaultdict(list)
        self._work: dict[str, list[Event]] = defaultdict(list)
        self._standing: list[Event] = []
        """In the order of time: those whose time counts."""
        self._strangers: dict[str, int] | None = None
        self.own_tick: Event | None = None
        self.touched: dict[str, str] = {}
        """The orders whose reports have changed, with the last event that changed them."""

    @property
    def applied(self) -> int:
        return len(self.events) - len(self._outvoted)

    @property
    def now(self) -> int | None:
        return max(0, self._standing[-1].time) if self._standing else None

    def latest(self, count: int) -> list[Event]:
        """With a tick for the plant's start, if they are fewer."""
        return [Event(0, "", Kind.TICK), *self._standing[-count:]][-count:]

    def is_repeat(self, event: Event) -> bool:
        if self._is_own_tick(event):
            return self.own_tick is not None and self.own_tick.time >= event.time
        if self.events.get(event.id, event) != event:
            raise Refused(
                f"id: {event.id!r} was used with other content; give each event its own id"
            )
        return event.id in self.events

    def book(self, event: Event) -> list[tuple[Event, str]]:
        """Returns the bookings that this one makes second, perhaps itself, each with the reason.

        Those are kept, and the earliest of them counts if the first is reversed.
        """
        if self._is_own_tick(event):
            self._list(self.own_tick or event, counts=False)
            self._list(event, counts=True)
            self.own_tick = event
            return []
        try:
            self._require_known(event)
        except Misplaced as misplaced:
            if self.known_until is None or event.time > self.known_until:
                raise
            self._keep_bygone(event)
            raise Bygone(str(misplaced)) from None
        self.events[event.id] = subject = event
        if event.type == Kind.REVERSED:
            self._reversed.add(event.event)
            if bygone := self._bygone.get(event.event):
                self._keep_bygone(bygone)
            subject = self.events.get(event.event, event)
        elif event.order:
            self._reports[Key(event.order, event.step)][event.lot].append(event)
            self._work[self._machine_of(event)].append(event)
        elif event.machine and event.machine in self._plant.work_center_of:
            self._machine_events[event.machine].append(event)
        self._list(subject, self._counts(subject))
        return self._recount(subject, event.id) if subject.order else []

    def reports(self, key: Key) -> Reports:
        if key not in self._reports:
            return Reports()
        standing = {
            lot: sorted(filter(self._is_work, events)) for lot, events in self._reports[key].items()
        }
        unnumbered = standing.pop(_NO_LOT, [])
        return Reports(
            starts=tuple(event for event in unnumbered if event.type == Kind.OPERATION_STARTED),
            lots={lot: events[0] for lot, events in standing.items() if events},
            bookings=tuple(event for event in unnumbered if event.type == Kind.PIECES_BOOKED),
        )

    def breakdowns(self) -> tuple[Breakdown, ...]:
        found = []
        for machine, reports in sorted(self._machine_events.items()):
            standing = list(filter(self._stands, reports))
            is_open_ended = any(e.type == Kind.MACHINE_DOWN and e.until is None for e in standing)
            work = filter(self._counts, self._work[machine]) if is_open_ended else ()
            begun = [time for time in map(_start_of, work) if time is not None]
            found += [Breakdown(machine, *span) for span in outages(standing, begun, self.now or 0)]
        return tuple(found)

    def strangers(self) -> dict[str, int]:
        """For each machine, the latest report of an order that the plant no longer has."""
        if self._strangers is None:
            work = sorted(e for e in self._bygone.values() if self._stands(e))
            self._strangers = {
                event.machine: event.time
                for event in work
                if event.machine and event.order and event.order not in self._plant.orders
            }
        return self._strangers

    def _is_own_tick(self, event: Event) -> bool:
        is_ticking = self._plant.file.clock == "wall"
        return is_ticking and event.type == Kind.TICK and event.id.startswith(OWN_TICK)

    def _keep_bygone(self, event: Event) -> None:
        event = self._bygone.setdefault(event.id, event)
        self._list(event, self._stands(event) and event.time >= self._earliest)
        self._strangers = None

    def _list(self, event: Event, counts: bool) -> None:
        """A reversal often repeats the wrong time, so its own does not count."""
        place = bisect_left(self._standing, event[:2], key=lambda listed: listed[:2])
        if self._standing[place : place + 1] == [event]:
            del self._standing[place]
        if counts and event.type != Kind.REVERSED:
            insort(self._standing, event, key=lambda listed: listed[:2])

    def _counts(self, event: Event) -> bool:
        return self._stands(event) and event.id not in self._outvoted

    def _stands(self, event: Event) -> bool:
        return event.type == Kind.REVERSED or event.id not in self._reversed

    def _is_work(self, event: Event) -> bool:
        return self._stands(event) and not is_in_done(self._plant.orders[event.order], event)

    def _machine_of(self, event: Event) -> str:
        run, planned_at = self._plan.by_key[Key(event.order, event.step)], self._plan.now
        was_known = planned_at is not None and event.time <= planned_at
        return event.machine or (run.began_on if was_known else "") or run.machine

    def _recount(self, booking: Event, cause: str) -> list[tuple[Event, str]]:
        self.touched[booking.order] = cause
        if booking.type != Kind.LOT_COMPLETED:
            return []
        rivals = self._reports[Key(booking.order, booking.step)][booking.lot]
        standing = sorted(filter(self._is_work, rivals))
        fresh = [event for event in standing[1:] if event.id not in self._outvoted]
        self._outvoted -= {event.id for event in rivals}
        self._outvoted |= {event.id for event in standing[1:]}
        for rival in rivals:
            self._list(rival, self._counts(rival))
        return [
            (
                event,
                f"lot {event.lot} of {event.order}/{event.step} is already booked by "
                f"{standing[0].id!r}; reverse that event, and this one will count",
            )
            for event in fresh
        ]

    def _require_known(self, event: Event) -> None:
        plant = self._plant
        if event.type != Kind.REVERSED:
            self._require_in_time(event)
        if event.order and event.order not in plant.orders:
            advice = "check the id, or release a plan that has it"
            raise Misplaced(f"order: unknown order {event.order!r}; {advice}")
        run = self._plan.by_key.get(Key(event.order, event.step))
        route = plant.route(plant.orders[event.order]) if event.order else ()
        if event.order and not run:
            advice = suggestion(event.step, [step.name for step in route])
            raise Misplaced(f"step: order {event.order} has no step {event.step!r}; {advice}")
        # A machine that has left the plant, or the step, stays known to the work that it did.
        if event.machine in (None, *self._plan.former_machines, *(run.machines() if run else ())):
            return
        assert event.machine
        if event.machine not in plant.work_center_of:
            advice = suggestion(event.machine, plant.work_center_of)
            raise Misplaced(f"machine: unknown machine {event.machine!r}; {advice}")
        center = next((step.work_center for step in route if step.name == event.step), None)
        if center and plant.work_center_of[event.machine] != center:
            advice = f"{event.step} runs in {center}; check the machine and the step"
            raise Misplaced(f"machine: {event.machine!r} is of another work centre, and {advice}")

    def _require_in_time(self, event: Event) -> None:
        spoken = self._plant.timeline.spoken
        if event.time > self._latest or (event.until or 0) > REACH // 2 + self._latest:
            field = "time" if event.time > self._latest else "until"
            advice = f"the plan ends on {spoken(self._plan.makespan)}; check the sender's clock"
            raise Misplaced(f"{field}: it lies too far in the future, as {advice}")
        if min(event.time, NEVER if event.started is None else event.started) < self._earliest:
            advice = f"the plan starts on {spoken(0)}; check the sender's clock"
            raise Misplaced(f"time: it lies too far in the past, as {advice}")


def _start_of(event: Event) -> int | None:
    says_only_that = event.type != Kind.LOT_COMPLETED and not event.pieces
    return event.time if event.started is None and says_only_that else event.started
