"""One plant's journal, fed from JetStream: from its last checkpoint, then message by message."""

import asyncio
import json
import threading
from typing import NamedTuple

from nats.aio.msg import Msg
from nats.js.api import RawStreamMsg

from lotwise.bus.connection import Bus
from lotwise.bus.objects import get_object, parse_release
from lotwise.bus.reader import Reader
from lotwise.bus.subjects import INPUT, OUTPUT, Subjects, reach_of
from lotwise.floor.release import Document, State
from lotwise.rescheduler.journal import Journal, Rejection
from lotwise.rescheduler.outlook import Outlook
from lotwise.rescheduler.revisions import state_of

BATCH = 5000


class Published(NamedTuple):
    """A revision that is in the output stream."""

    outlook: Outlook
    number: int
    sequence: int

    def state(self) -> State:
        return state_of(*self)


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
            await self._release(snapshot["release"])
            await asyncio.to_thread(self.journal.restore, snapshot["events"])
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
            outlook, json.loads(revision.data or b"")["revision"], revision.seq or 0
        )

    async def fold(self, message: Msg) -> list[Rejection]:
        self.unsaved += 1
        if message.subject != self._subjects.of("release"):
            return self.journal.receive(
                message.data, message.headers, message.subject.rpartition(".")[2]
            )
        try:
            name = json.loads(message.data)["object"]
        except (ValueError, KeyError, TypeError):
            return [Rejection("it is not a release; use `lotwise release`", "", "")]
        return await self._release(name) if name != self.release_object else []

    async def _release(self, name: str) -> list[Rejection]:
        document = await get_object(self._bus, name)
        rejections = await asyncio.to_thread(
            lambda: self.journal.release(parse_release(document, name))
        )
        self.release_object = name
        if self.journal.rescheduler:  # revisions are interpreted until this is through
            threading.Thread(target=self.journal.rescheduler.compile, daemon=True).start()
        return rejections
