"""Plays the simulated floor against a running stack, as a real MES would."""

import asyncio
import json
import threading
import time
from collections.abc import Callable, Iterable

from lotwise.bus.connection import FAILURES, Bus
from lotwise.bus.objects import whole_revision
from lotwise.bus.subjects import Subjects
from lotwise.bus.tail import Bell, Tail
from lotwise.bus.written import current_revision
from lotwise.errors import Unreachable
from lotwise.plant.model import Plant
from lotwise.plant.operations import Key
from lotwise.plant.tokens import token_of
from lotwise.runtime.settings import Settings
from lotwise.simulator.mes import Mes
from lotwise.work.events import Event, event_document

_PUBLISH_SECONDS = 60
_ANSWER_SECONDS = 3


def play(
    settings: Settings,
    plant: Plant,
    mes: Mes,
    events: Iterable[Event],
    speed: float,
    stop: threading.Event,
    on_sent: Callable[[Event], None] = lambda _: None,
) -> None:
    async def run() -> None:
        bus = Bus(settings, inbox="_INBOX")
        await bus.open_briefly()
        try:
            await _Player(bus, plant, mes).play(events, speed, stop, on_sent)
        finally:
            await bus.client.close()

    asyncio.run(run())


class _Player:
    def __init__(self, bus: Bus, plant: Plant, mes: Mes) -> None:
        self._bus, self._plant, self._mes = bus, plant, mes
        self._subjects = Subjects(token_of(plant.name))
        self._tail = Tail(bus, Bell(bus), self._subjects, after=0)
        self._answered, self._is_answering = 0, True

    async def play(
        self,
        events: Iterable[Event],
        speed: float,
        stop: threading.Event,
        on_sent: Callable[[Event], None],
    ) -> None:
        try:
            last = await current_revision(self._bus, self._plant.name)
        except FAILURES:
            raise Unreachable(
                "cannot read revisions; the account needs the roles mes and operator"
            ) from None
        self._tail.position = last.sequence
        origin: float | None = None  # when the plant's start would have been played
        seen = set()
        for event in events:
            offset = event.time / speed if speed else 0
            if origin is None:
                origin = time.monotonic() - offset
            due = origin + offset
            while (wait := due - time.monotonic()) > 0 and not stop.is_set():
                await self._obey(min(wait, 0.2))
            if stop.is_set():
                break
            sequence = await self._publish(event)
            on_sent(event)
            if event.id not in seen:
                seen.add(event.id)
                await self._await_answer(sequence)

    async def _publish(self, event: Event) -> int:
        """A timeout leaves it unknown whether the event was stored, and a repeat does no harm."""
        data = json.dumps(event_document(event, self._plant.timeline)).encode()
        deadline = time.monotonic() + _PUBLISH_SECONDS
        while time.monotonic() < deadline:
            try:
                return await self._bus.publish(self._subjects.of(f"mes.{event.type}"), data, {})
            except FAILURES:
                await asyncio.sleep(0.2)
        raise Unreachable(
            f"NATS did not store event {event.id}; check the server and the account's plant"
        )

    async def _await_answer(self, sequence: int) -> None:
        """The floor does not stand still for a rescheduler that is away."""
        deadline = time.monotonic() + (_ANSWER_SECONDS if self._is_answering else 0.01)
        before = self._answered
        while self._answered < sequence and (wait := deadline - time.monotonic()) > 0:
            await self._obey(wait)
        self._is_answering = self._answered > before

    async def _obey(self, seconds: float) -> None:
        if written := await self._tail.next(seconds):
            revision = await whole_revision(self._bus, written.document)
            starts = {}
            for change in revision["changed"]:
                start = change.get("resumes", change["start"])
                starts[Key(change["order"], change["step"])] = self._plant.timeline.seconds(start)
            self._mes.obey(starts)
            self._answered = written.reach
