"""Follows a plant's revisions with no consumer, since clients can use all of those up."""

import asyncio
import time
from collections import defaultdict
from contextlib import suppress

from nats.aio.msg import Msg

from lotwise.bus.connection import FAILURES, Bus
from lotwise.bus.subjects import ALL, OUTPUT, Subjects, token_in
from lotwise.bus.written import Written, reach_of, revision_in

_FIRST_RETRY = 0.002
_LONGEST_WAIT = 1.0


class Bell:
    """Rings when a revision is on its way into the stream. It only saves waiting."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._is_listening = False
        self._rung: defaultdict[str, asyncio.Event] = defaultdict(asyncio.Event)
        self.reach: dict[str, int] = {}
        """Of each plant's latest."""

    async def next_ring(self, token: str) -> asyncio.Event:
        if not self._is_listening:
            self._is_listening = True
            await self._bus.client.subscribe(ALL.of("schedule"), cb=self._ring)
        return self._rung[token]

    async def _ring(self, message: Msg) -> None:
        token = token_in(message.subject)
        if reach := reach_of(message.headers):
            self.reach[token] = reach.sequence
        if rung := self._rung.pop(token, None):
            rung.set()


class Tail:
    def __init__(self, bus: Bus, bell: Bell, subjects: Subjects, after: int) -> None:
        self._bus, self._bell, self._subjects = bus, bell, subjects
        self.position = after
        self._reach = bell.reach.get(subjects.token, 0)

    async def next(self, seconds: float) -> Written | None:
        """None if there is none in this time, or JetStream does not answer."""
        deadline, retry = time.monotonic() + seconds, _FIRST_RETRY
        while True:
            rung = await self._bell.next_ring(self._subjects.token)
            with suppress(*FAILURES):
                if revision := await self._fetch():
                    return revision
            is_coming = self._bell.reach.get(self._subjects.token, 0) > self._reach
            wait = _LONGEST_WAIT
            if is_coming:
                wait = min(retry, _LONGEST_WAIT)
                retry *= 2
            left = deadline - time.monotonic()
            try:
                await asyncio.wait_for(rung.wait(), max(0, min(wait, left)))
                retry = _FIRST_RETRY
            except TimeoutError:
                if left <= wait:
                    return None

    async def _fetch(self) -> Written | None:
        if not self._bus.client.is_connected:
            return None
        subject = self._subjects.of("schedule")
        while message := await self._bus.next(OUTPUT, subject, self.position):
            self.position = message.seq
            if revision := revision_in(message, self._subjects):
                self._reach = revision.reach
                return revision
        return None
