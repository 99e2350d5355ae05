"""One plant's history, folded: releases and messages in, revisions and rejections out.

The live service and `lotwise replay` both run this, and it does no I/O.
"""

import json
from collections.abc import Mapping
from typing import NamedTuple

from lotwise.floor.admission import Bygone, Misplaced
from lotwise.floor.release import Document, Release
from lotwise.floor.rescheduler import Rescheduler
from lotwise.floor.revised_plan import RevisedPlan
from lotwise.plant.model import Plant
from lotwise.plant.units import HOUR
from lotwise.rescheduler.revisions import revision_document
from lotwise.work.events import (
    Event,
    Identity,
    Kind,
    Refused,
    event_document,
    parse_event,
    source_of,
    unwrap,
)

_MOST_KEPT = 5000
"""Of the events that do not fit the release. They count again if a later one has their order."""
_TICKS_KEPT = 1000
_SHOWN = 2000
_MOST_AHEAD = HOUR


class Rejection(NamedTuple):
    reason: str
    id: str
    message: str
    """What was sent, cut short if it is long."""
    is_bygone: bool = False
    """It stood under an earlier plan, and is about an order or a machine that has gone."""
    source: str = ""

    def document(self) -> Document:
        document = {"reason": self.reason, "id": self.id, "message": self.message}
        return {**document, "source": self.source[:_SHOWN]} if self.source else document


def rejection_of(reason: str, data: bytes, headers: Mapping[str, str] | None) -> Rejection:
    """Of a message, with its id and source if they can be read."""
    try:
        fields = unwrap(data, headers)
    except Refused:
        fields = {}
    name = str(fields["id"]) if type(fields.get("id")) in (str, int) else ""
    return Rejection(reason, name[:200], excerpt(data), source=source_of(fields))


def excerpt(data: bytes) -> str:
    return data[:_SHOWN].decode(errors="replace")


class Journal:
    def __init__(self) -> None:
        self.rescheduler: Rescheduler | None = None
        self.revised: RevisedPlan | None = None
        """As of the last revision."""
        self._waiting: list[tuple[bytes, Mapping[str, str] | None, str]] = []
        self._misplaced: dict[Identity, Event] = {}
        self._fresh: list[str] = []
        self._is_stirred = False
        """Since the last revision, by an event that is not taken in and yet may change it."""

    @property
    def has_news(self) -> bool:
        if self.rescheduler is None:
            return False
        return (
            bool(self._fresh)
            or self._is_stirred
            or not self.revised
            or self.revised.release is not self.rescheduler.release
        )

    def receive(
        self,
        data: bytes,
        headers: Mapping[str, str] | None = None,
        kind: str = "",
        stored_at: float | None = None,
    ) -> list[Rejection]:
        """`kind` serves if the event names no type. Before any release, messages wait for one.

        `stored_at` is the wall clock when the message was stored, in seconds since 1970.
        """
        if self.rescheduler is None:
            self._waiting.append((data, headers, kind))
            return []
        plant = self.rescheduler.release.plant
        try:
            fields = {"type": kind or None, **unwrap(data, headers)}
            event = parse_event(fields, plant.timeline)
            _require_past(plant, event, stored_at)
            return self._book(event)
        except Refused as refusal:
            rejection = rejection_of(str(refusal), data, headers)
            return [rejection._replace(is_bygone=isinstance(refusal, Bygone))]

    def release(self, release: Release, stored_at: float | None = None) -> list[Rejection]:
        """Progress carries over: the same events are booked against the new plan, once each."""
        carried, now = self.events(), None
        if old := self.rescheduler:
            ledger = old.ledger
            now = _written(old, ledger.known_until if ledger.now is None else ledger.now)
        self.restore(release, _without_old_ticks(carried, release), now)
        waiting, self._waiting = self._waiting, []
        return [rejection for message in waiting for rejection in self.receive(*message, stored_at)]

    def kept(self) -> list[Event]:
        if self.rescheduler is None:
            return []
        ledger = self.rescheduler.ledger
        return [
            *self._misplaced.values(),
            *ledger.events.values(),
            *filter(None, [ledger.own_tick]),
        ]

    def events(self) -> list[Document]:
        if self.rescheduler is None:
            return []
        timeline = self.rescheduler.release.plant.timeline
        return [event_document(event, timeline) for event in self.kept()]

    def snapshot(self) -> Document:
        """All that a restart needs to know beside the release."""
        assert self.rescheduler
        known_until = _written(self.rescheduler, self.rescheduler.ledger.known_until)
        return {"events": self.events(), "known_until": known_until}

    def waiting(self) -> list[tuple[bytes, Mapping[str, str] | None, str]]:
        return self._waiting

    def restore(self, release: Release, events: list[Document], known_until: str | None) -> None:
        timeline = release.plant.timeline
        until = timeline.seconds(known_until) if known_until else None
        self.rescheduler, self._misplaced = Rescheduler(release, known_until=until), {}
        for fields in events:
            try:
                self._book(parse_event(fields, timeline))
            except Refused:
                continue  # it does not fit this release, and waits among the misplaced
        self._fresh.clear()

    def revise(self, number: int) -> Document:
        assert self.rescheduler
        touched, old = self.rescheduler.ledger.touched, self.revised
        events, self._fresh = self._fresh, []
        self.revised, self._is_stirred = self.rescheduler.revised(), False
        return revision_document(old, self.revised, number, events, touched)

    def catch_up(self) -> RevisedPlan:
        """Like `revise`, when nobody is to be told."""
        assert self.rescheduler
        if self.has_news or not self.revised:
            self.revised, self._fresh = self.rescheduler.revised(), []
            self._is_stirred = False
        return self.revised

    def _book(self, event: Event) -> list[Rejection]:
        assert self.rescheduler
        ledger, timeline = self.rescheduler.ledger, self.rescheduler.release.plant.timeline
        if ledger.is_repeat(event) or self._misplaced.get(event.identity) == event:
            return []
        other_forms, applied = ledger.register.other_forms(event), ledger.applied
        # It may change which event a reversal means.
        self._is_stirred |= ledger.register.is_named(event)
        try:
            seconds = ledger.book(event)
        except Misplaced as refusal:
            self._is_stirred |= isinstance(refusal, Bygone)
            self._keep_misplaced(event)
            raise
        if event.identity in ledger.events:  # the stack's own ticks are kept apart
            self._misplaced.pop(event.identity, None)
        if other_forms and ledger.applied == applied:  # a repeat, with or without its source
            is_renamed = any(other.id != event.id for other in other_forms)
            self._is_stirred |= is_renamed or event.type == Kind.REVERSED
            return []
        if all(second is not event for second, _ in seconds):
            self._fresh.append(event.id)
        return [
            Rejection(why, e.id, json.dumps(event_document(e, timeline)), source=e.source)
            for e, why in seconds
        ]

    def _keep_misplaced(self, event: Event) -> None:
        """Those that a reversal names stay, or it would fall on another source's event."""
        assert self.rescheduler
        ledger = self.rescheduler.ledger
        self._misplaced.setdefault(event.identity, event)
        if len(self._misplaced) <= _MOST_KEPT:
            return
        unnamed = (old for old in self._misplaced.values() if not ledger.register.is_named(old))
        if oldest := next(unnamed, None):
            ledger.forget(self._misplaced.pop(oldest.identity))


def _written(rescheduler: Rescheduler, time: int | None) -> str | None:
    return None if time is None else rescheduler.release.plant.timeline.iso(time)


def _require_past(plant: Plant, event: Event, stored_at: float | None) -> None:
    if plant.file.clock != "wall" or stored_at is None or event.type == Kind.REVERSED:
        return
    wall = round(stored_at) - plant.timeline.zero
    if event.time > wall + _MOST_AHEAD:
        raise Refused(
            f"time: it lies over an hour ahead of the wall clock, {plant.timeline.spoken(wall)}; "
            "check the sender's clock and time zone, and send it again"
        )


def _without_old_ticks(events: list[Document], release: Release) -> list[Document]:
    seconds = release.plant.timeline.seconds
    named = {event["event"] for event in events if event["type"] == Kind.REVERSED}
    ticks = [
        place
        for place, event in enumerate(events)
        if event["type"] == Kind.TICK and named.isdisjoint((event["id"], event.get("data_id")))
    ]
    old = set(sorted(ticks, key=lambda place: seconds(events[place]["time"]))[:-_TICKS_KEPT])
    return [event for place, event in enumerate(events) if place not in old]
