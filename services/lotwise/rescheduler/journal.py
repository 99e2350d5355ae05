"""One plant's history, folded: releases and messages in, revisions and rejections out.

The live service and `lotwise replay` both run this, and it does no I/O.
"""

import json
from collections.abc import Mapping
from typing import NamedTuple

from lotwise.floor.events import Event, Kind, Refused, event_document, parse_event, unwrap
from lotwise.floor.release import Document, Release
from lotwise.rescheduler.ledger import Misplaced
from lotwise.rescheduler.outlook import Outlook, Rescheduler
from lotwise.rescheduler.revisions import revision_document

_MOST_KEPT = 5000
"""Of the events that do not fit the release. They count again if a later one has their order."""
_SHOWN = 2000


class Rejection(NamedTuple):
    reason: str
    id: str
    message: str
    """What was sent, cut short if it is long."""


class Journal:
    def __init__(self) -> None:
        self.rescheduler: Rescheduler | None = None
        self.outlook: Outlook | None = None
        """As of the last revision."""
        self._waiting: list[tuple[bytes, Mapping[str, str] | None, str]] = []
        self._misplaced: dict[str, Event] = {}
        self._fresh: list[str] = []

    @property
    def has_news(self) -> bool:
        if self.rescheduler is None:
            return False
        return (
            bool(self._fresh)
            or not self.outlook
            or self.outlook.release is not self.rescheduler.release
        )

    def receive(
        self, data: bytes, headers: Mapping[str, str] | None = None, kind: str = ""
    ) -> list[Rejection]:
        """`kind` serves if the event names no type. Before any release, messages wait for one."""
        if self.rescheduler is None:
            self._waiting.append((data, headers, kind))
            return []
        fields: Document = {}
        try:
            fields = {"type": kind or None, **unwrap(data, headers)}
            return self._book(parse_event(fields, self.rescheduler.release.plant.timeline))
        except Refused as refusal:
            name = fields.get("id") if isinstance(fields.get("id"), str) else ""
            return [
                Rejection(str(refusal), str(name)[:200], data[:_SHOWN].decode(errors="replace"))
            ]

    def release(self, release: Release) -> list[Rejection]:
        """Progress carries over: the same events are booked against the new plan, once each."""
        carried = self.events()
        self.rescheduler, self._misplaced = Rescheduler(release), {}
        self.restore(_without_old_ticks(carried, release))
        waiting, self._waiting = self._waiting, []
        return [rejection for message in waiting for rejection in self.receive(*message)]

    def events(self) -> list[Document]:
        """All that a later release, or a restart, needs to know."""
        if self.rescheduler is None:
            return []
        timeline = self.rescheduler.release.plant.timeline
        kept = [*self._misplaced.values(), *self.rescheduler.ledger.events.values()]
        return [event_document(event, timeline) for event in kept]

    def waiting(self) -> list[tuple[bytes, Mapping[str, str] | None, str]]:
        return self._waiting

    def restore(self, events: list[Document]) -> None:
        assert self.rescheduler
        for fields in events:
            try:
                self._book(parse_event(fields, self.rescheduler.release.plant.timeline))
            except Refused:
                continue  # it does not fit this release, and waits among the misplaced
        self._fresh.clear()

    def revise(self, number: int) -> Document:
        assert self.rescheduler
        touched, old = self.rescheduler.ledger.touched, self.outlook
        events, self._fresh = self._fresh, []
        self.outlook = self.rescheduler.outlook()
        return revision_document(old, self.outlook, number, events, touched)

    def catch_up(self) -> Outlook:
        """Like `revise`, when nobody is to be told."""
        assert self.rescheduler
        if self.has_news or not self.outlook:
            self.outlook, self._fresh = self.rescheduler.outlook(), []
        return self.outlook

    def _book(self, event: Event) -> list[Rejection]:
        assert self.rescheduler
        ledger, timeline = self.rescheduler.ledger, self.rescheduler.release.plant.timeline
        if ledger.is_repeat(event) or self._misplaced.get(event.id) == event:
            return []
        try:
            seconds = ledger.book(event)
        except Misplaced:
            self._misplaced.setdefault(event.id, event)
            if len(self._misplaced) > _MOST_KEPT:
                del self._misplaced[next(iter(self._misplaced))]
            raise
        self._misplaced.pop(event.id, None)
        if all(second is not event for second, _ in seconds):
            self._fresh.append(event.id)
        return [Rejection(why, e.id, json.dumps(event_document(e, timeline))) for e, why in seconds]


def _without_old_ticks(events: list[Document], release: Release) -> list[Document]:
    seconds = release.plant.timeline.seconds
    reversed_ = {event["event"] for event in events if event["type"] == Kind.REVERSED}
    ticks = [e for e in events if e["type"] == Kind.TICK and e["id"] not in reversed_]
    old = {tick["id"] for tick in sorted(ticks, key=lambda e: seconds(e["time"]))[:-1000]}
    return [event for event in events if event["id"] not in old]
