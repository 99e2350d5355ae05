"""One plant's journal, fed from JetStream: from its last checkpoint, then message by message.

The journal is worked on in threads, so that a slow plant does not hold the others' event loop.
"""

import asyncio
import json
import threading
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import structlog
from nats.aio.msg import Msg

from lotwise.bus.connection import Bus
from lotwise.bus.lenient import undecodable
from lotwise.bus.objects import Gone, get_object, parse_release
from lotwise.bus.reader import Reader
from lotwise.bus.subjects import INPUT, Subjects
from lotwise.bus.written import Written, last_checkpoint, last_revision, release_pointer
from lotwise.floor.release import Document, Release, State
from lotwise.floor.revised_plan import RevisedPlan
from lotwise.rescheduler.journal import Journal, Rejection, excerpt, rejection_of
from lotwise.rescheduler.revisions import state_of
from lotwise.work.events import Event, event_document

BATCH = 5000

log = structlog.get_logger()


class Published(NamedTuple):
    """A revision that is in the output stream."""

    revised: RevisedPlan
    number: int
    sequence: int
    events: Sequence[Event]

    def state(self, with_events: bool = False) -> State:
        state = state_of(self.revised, self.number, self.sequence)
        if not with_events:
            return state
        timeline = self.revised.plant.timeline
        documents = [event_document(event, timeline) for event in self.events]
        return state._replace(events=json.dumps(documents).encode())


class JournalFeed:
    def __init__(self, bus: Bus, subjects: Subjects) -> None:
        self._bus, self._subjects = bus, subjects
        self.journal = Journal()
        self.reader = Reader(bus, INPUT, subjects.inputs, after=0)
        self.published: Published | None = None
        self.checkpoint: Document = {}
        self.release_object = ""
        self.unsaved = 0
        """Messages since the checkpoint."""
        self.unsaved_bytes = 0

    async def recover(self) -> None:
        """Comes to the state of the last revision. The work grows with the live plan alone."""
        if checkpoint := await last_checkpoint(self._bus, self._subjects):
            self.checkpoint = checkpoint.document
            snapshot = await get_object(self._bus, self.checkpoint["snapshot"])
            release = await self._fetch(snapshot["release"])
            known_until = snapshot.get("known_until")
            await asyncio.to_thread(self.journal.restore, release, snapshot["events"], known_until)
            self._take(snapshot["release"])
            self.reader.position = checkpoint.reach
        if revision := await last_revision(self._bus, self._subjects):
            await self.advance_to(revision)

    async def has_latest_checkpoint(self) -> bool:
        """If not, input that it has yet to read may be purged."""
        checkpoint = await last_checkpoint(self._bus, self._subjects)
        return not checkpoint or checkpoint.document == self.checkpoint

    async def advance_to(self, revision: Written) -> None:
        await self.read_up_to(revision.reach)
        revised = await asyncio.to_thread(self.journal.catch_up)
        number = revision.document["revision"]
        self.published = Published(revised, number, revision.sequence, self.journal.kept())

    async def read_up_to(self, sequence: int) -> None:
        while self.reader.position < sequence:
            if not (messages := await self.reader.read(BATCH, seconds=10, until=sequence)):
                raise TimeoutError(f"the input stream ends before message {sequence}")
            await self.fold(messages)

    async def fold(self, messages: Sequence[Msg]) -> list[list[Rejection]]:
        """The rejections that each has led to."""
        self.unsaved += len(messages)
        self.unsaved_bytes += sum(len(message.data) for message in messages)
        rejections = []
        for is_release, alike in groupby(messages, self.is_release):
            if is_release:
                rejections += [await self._fold_release(message) for message in alike]
            else:
                rejections += await asyncio.to_thread(self._fold_events, list(alike))
        return rejections

    def is_release(self, message: Msg) -> bool:
        return message.subject == self._subjects.of("release")

    def _fold_events(self, messages: Sequence[Msg]) -> list[list[Rejection]]:
        return [self._fold_event(message) for message in messages]

    def _fold_event(self, message: Msg) -> list[Rejection]:
        if spelled := undecodable(message.subject):
            reason = f"subject: {spelled[:200]} is not UTF-8; send it again to one that is"
            return [rejection_of(reason, message.data, message.headers)]
        kind = message.subject.rpartition(".")[2]
        try:
            return self.journal.receive(message.data, message.headers, kind, _stored_at(message))
        except MemoryError:  # another attempt may go otherwise, and each must reach the same state
            raise
        except Exception as error:  # or it would stop the plant at every restart
            log.exception("an event could not be read")
            reason = f"Lotwise fails on it with {type(error).__name__}; please report this"
            return [Rejection(reason, "", excerpt(message.data))]

    async def _fold_release(self, message: Msg) -> list[Rejection]:
        refusal = [Rejection("it is not a release; use `lotwise release`", "", "")]
        if not (pointer := release_pointer(message.data, self._subjects)):
            return refusal
        if (name := pointer["object"]) == self.release_object:
            return []
        try:
            release = await self._fetch(name)
        except Gone:
            return refusal
        rejections = await asyncio.to_thread(self.journal.release, release, _stored_at(message))
        self._take(name)
        return rejections

    async def _fetch(self, name: str) -> Release:
        return await asyncio.to_thread(parse_release, await get_object(self._bus, name), name)

    def _take(self, name: str) -> None:
        assert self.journal.rescheduler
        self.release_object = name
        # Revisions are interpreted until this is through.
        threading.Thread(target=self.journal.rescheduler.compile, daemon=True).start()


def _stored_at(message: Msg) -> float:
    return message.metadata.timestamp.timestamp()
