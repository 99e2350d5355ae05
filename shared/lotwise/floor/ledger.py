"""The set of events that stand. Nothing here depends on the order in which they came."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable
from operator import attrgetter

from lotwise.floor.admission import Admission, Bygone, Misplaced
from lotwise.floor.outages import outages
from lotwise.floor.release import Release
from lotwise.plant.model import Breakdown
from lotwise.plant.operations import Key
from lotwise.work.events import Event, Identity, Kind, Refused
from lotwise.work.filling import is_in_done
from lotwise.work.register import Register
from lotwise.work.reports import Reports

OWN_TICK = "lotwise-clock-"
"""The ids of the ticks of `clock: wall` start with this. Only the latest is kept."""

_NO_LOT = 0
_RANK = attrgetter("rank")


class Ledger:
    def __init__(self, release: Release, known_until: int | None = None) -> None:
        """The events up to `known_until`, or to the plan's own now, stood under earlier plans."""
        self._plant, self._plan = release.plant, release.plan
        times = [time for time in (known_until, release.plan.now) if time is not None]
        self.known_until = max(times, default=None)
        self._admission = Admission(release, self.known_until)
        self.events: dict[Identity, Event] = {}
        self.register = Register()
        """It has the misplaced events too, or their reversals would fall on others of their ids."""
        self._bygone: dict[Identity, Event] = {}
        self._echoes: set[Identity] = set()
        self._outvoted: set[Identity] = set()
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
        return len(self.events) - len(self._outvoted) - len(self._echoes)

    @property
    def now(self) -> int | None:
        return max(0, self._standing[-1].time) if self._standing else None

    def latest(self, count: int) -> list[Event]:
        """With a tick for the plant's start, if they are fewer."""
        return [Event(0, "", Kind.TICK), *self._standing[-count:]][-count:]

    def is_repeat(self, event: Event) -> bool:
        if self._is_own_tick(event):
            return self.own_tick is not None and self.own_tick.time >= event.time
        if self.events.get(event.identity, event) != event:
            raise Refused(
                f"id: {event.label} was used with other content; give each event its own id"
            )
        return event.identity in self.events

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
            self._admission.require_known(event)
        except Misplaced as misplaced:
            if event not in self.register:
                self._review(self.register.add(event), event.id)
            if self.known_until is None or event.time > self.known_until:
                raise
            self._keep_bygone(event)
            raise Bygone(str(misplaced)) from None
        if corrected := self._bygone.pop(event.identity, None):
            self._list(corrected, counts=False)
            self._strangers = None
        self.events[event.identity] = event
        if event.order:
            self._reports[Key(event.order, event.step)][event.lot].append(event)
            self._work[self._machine_of(event)].append(event)
        elif event.machine and event.machine in self._plant.work_center_of:
            self._machine_events[event.machine].append(event)
        return self._review([event, *self.register.add(event)], event.id)

    def forget(self, misplaced: Event) -> None:
        """For one that is no longer kept, and that no reversal names."""
        self.register.remove(misplaced)

    def reports(self, key: Key) -> Reports:
        if key not in self._reports:
            return Reports()
        standing = {
            lot: sorted(filter(self._is_work, events), key=_RANK)
            for lot, events in self._reports[key].items()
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
            work = sorted(filter(self._stands, self._bygone.values()), key=_RANK)
            self._strangers = {
                event.machine: event.time
                for event in work
                if event.machine and event.order and event.order not in self._plant.orders
            }
        return self._strangers

    def _is_own_tick(self, event: Event) -> bool:
        is_ticking = self._plant.file.clock == "wall"
        is_plain_tick = event.type == Kind.TICK and not event.source
        return is_ticking and is_plain_tick and event.id.startswith(OWN_TICK)

    def _review(self, events: Iterable[Event], cause: str) -> list[tuple[Event, str]]:
        """Takes in whether these now stand."""
        seconds = []
        for event in events:
            if bygone := self._bygone.get(event.identity):
                self._keep_bygone(bygone)
            if event.identity not in self.events:
                continue
            if self.register.is_echo(event):
                self._echoes.add(event.identity)
            self._list(event, self._counts(event))
            if event.order:
                seconds += self._recount(event, cause)
        return seconds

    def _keep_bygone(self, event: Event) -> None:
        event = self._bygone.setdefault(event.identity, event)
        self._list(event, self._stands(event) and event.time >= self._admission.earliest)
        self._strangers = None

    def _list(self, event: Event, counts: bool) -> None:
        """A reversal often repeats the wrong time, so its own does not count."""
        place = bisect_left(self._standing, event.rank, key=_RANK)
        if self._standing[place : place + 1] == [event]:
            del self._standing[place]
        if counts and event.type != Kind.REVERSED:
            insort(self._standing, event, key=_RANK)

    def _counts(self, event: Event) -> bool:
        return self._stands(event) and event.identity not in self._outvoted

    def _stands(self, event: Event) -> bool:
        return self.register.stands(event)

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
        standing = sorted(filter(self._is_work, rivals), key=_RANK)
        fresh = [event for event in standing[1:] if event.identity not in self._outvoted]
        self._outvoted -= {event.identity for event in rivals}
        self._outvoted |= {event.identity for event in standing[1:]}
        for rival in rivals:
            self._list(rival, self._counts(rival))
        return [
            (
                event,
                f"lot {event.lot} of {event.order}/{event.step} is already booked by "
                f"{standing[0].label}; reverse that event, and this one will count",
            )
            for event in fresh
        ]


def _start_of(event: Event) -> int | None:
    says_only_that = event.type != Kind.LOT_COMPLETED and not event.pieces
    return event.time if event.started is None and says_only_that else event.started
