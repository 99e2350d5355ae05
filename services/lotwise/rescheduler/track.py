"""One plant's journal, fed from JetStream: from its last checkpoint, then message by message."""

import asyncio
import json
import threading
from collections.abc import Sequence
from typing import NamedTuple

from nats.aio.msg import Msg
from nats.js.api import RawStreamMsg

from lotwise.bus.connection import Bus
from lotwise.bus.objects import get_object, parse_release
from lotwise.bus.reader import Reader
from lotwise.bus.subjects import INPUT, OUTPUT, Subjects, reach_of
from lotwise.floor.outlook import Outlook
from lotwise.floor.release import Document, Release, State
from lotwise.rescheduler.journal import Journal, Rejection
from lotwise.rescheduler.revisions import state_of
from lotwise.work.events import Event, event_document

BATCH = 5000


class Published(NamedTuple):
    """A revision that is in the output stream."""

    outlook: Outlook
    number: int
    sequence: int
    events: Sequence[Event]

    def state(self, with_events: bool = False) -> State:
        state = state_of(self.outlook, self.number, self.sequence)
        if not with_events:
            return state
        timeline = self.outlook.plant.timeline
        documents = [event_document(event, timeline) for event in self.events]
        return state._replace(events=json.dumps(documents).encode())


class Track:
    def __init__(self, bus: Bus, subjects: Subjects) -> None:
        self._bus, self._subjects = bus, subjects
        self.journal, self.reader = Journal(), Reader(bus, INPUT, subjects.inputs, after=0)
        self.published: Published | None = None
        self.checkpoint: Document = {}
        self.release_object = ""
        self.unsaved = 0
        """Messages since the checkpoint."""

    async def recover(self) -> None:
        """Comes to the state of the last revision. The work grows with the live plan alone."""
        if stored := await self._bus.last(OUTPUT, self._subjects.of("checkpoint")):
            self.checkpoint = json.loads(stored.data or b"")
            snapshot = await get_object(self._bus, self.checkpoint["snapshot"])
            release, known_until = (
                await self._fetch(snapshot["release"]),
                snapshot.get("known_until"),
            )
            await asyncio.to_thread(self.journal.restore, release, snapshot["events"], known_until)
            self._take(snapshot["release"])
            self.reader.position = reach_of(stored.headers)[0]
        if revision := await self._bus.last(OUTPUT, self._subjects.of("schedule")):
            await self.advance_to(revision)

    async def is_behind_checkpoint(self) -> bool:
        """If so, the input in between may have been purged."""
        stored = await self._bus.last(OUTPUT, self._subjects.of("checkpoint"))
        return reach_of(stored.headers if stored else None)[0] > self.reader.position

    async def advance_to(self, revision: RawStreamMsg) -> None:
        target = reach_of(revision.headers)[0]
        while self.reader.position < target:
            if not (messages := await self.reader.read(1, seconds=10)):
                raise TimeoutError(f"the input stream ends before message {target}")
            await self.fold(messages[0])
        outlook = await asyncio.to_thread(self.journal.catch_up)
        self.published = Published(
            outlook,
            json.loads(revision.data or b"")["revision"],
            revision.seq or 0,
            self.journal.kept(),
        )

    async def fold(self, message: Msg) -> list[Rejection]:
        self.unsaved += 1
        stored_at = message.metadata.timestamp.timestamp()
        if not self.is_release(message):
            kind = message.subject.rpartition(".")[2]
            return self.journal.receive(message.data, message.headers, kind, stored_at)
        try:
            name = json.loads(message.data)["object"]
        except (ValueError, KeyError, TypeError):
            return [Rejection("it is not a release; use `lotwise release`", "", "")]
        if name == self.release_object:
            return []
        release = await self._fetch(name)
        rejections = await asyncio.to_thread(self.journal.release, release, stored_at)
        self._take(name)
        return rejections

    def is_release(self, message: Msg) -> bool:
        return message.subject == self._subjects.of("release")

    async def _fetch(self, name: str) -> Release:
        return await asyncio.to_thread(parse_release, await get_object(self._bus, name), name)

    def _take(self, name: str) -> None:
        assert self.journal.rescheduler
        self.release_object = name
        # Revisions are interpreted until this is through.
        threading.Thread(target=self.journal.rescheduler.compile, daemon=True).start()
