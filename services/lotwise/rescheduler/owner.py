"""Runs one plant live: reads its input, and publishes rejections, revisions and dispatch lists.

A revision names the input that it covers, so storing it is the one commit. After any failure the
owner starts over from what is stored, and each event takes effect once.
"""

import asyncio
import json
import time
from collections.abc import Sequence

import structlog
from nats.aio.msg import Msg

from lotwise.bus.connection import FAILURES, Bus
from lotwise.bus.objects import put_object
from lotwise.bus.subjects import INPUT, INPUT_SEQUENCE, OUTPUT, Subjects, reach_of, token_of
from lotwise.floor.release import Document
from lotwise.rescheduler import metrics
from lotwise.rescheduler.fence import LATEST_ONLY, Fence
from lotwise.rescheduler.journal import Rejection
from lotwise.rescheduler.retention import checkpoint
from lotwise.rescheduler.revisions import FORMAT, dispatch_lists
from lotwise.rescheduler.track import BATCH, Published, Track
from lotwise.rescheduler.wall_clock import TOPIC, WallClock
from lotwise.runtime.logs import CORRELATION, correlate
from lotwise.runtime.settings import Settings

_CHECKPOINT_EVERY = 1000
_QUIET = 0.1
_DISPATCH_EVERY = 1.0
"""Dispatch lists follow when the events pause, and this often when they do not."""

log = structlog.get_logger()


class Owner:
    def __init__(self, bus: Bus, token: str, settings: Settings) -> None:
        self._bus, self._subjects, self._settings = bus, Subjects(token), settings
        self._fence, self.track = Fence(bus, self._subjects), Track(bus, self._subjects)
        self._clock, self._rejected = WallClock(bus, self._subjects), (0, 0)
        self._lists: dict[str, list[Document]] = {}
        self._listed: Published | None = None

    async def run(self) -> None:
        token, delay = self._subjects.token, 0.1
        structlog.contextvars.bind_contextvars(plant=token)
        try:
            while True:
                began = time.monotonic()
                try:
                    await self._take_up()
                    await self._follow()
                except FAILURES as error:
                    log.warning("starting over", error=str(error) or type(error).__name__)
                except Exception:
                    log.exception("starting over")
                finally:
                    await self.track.reader.close()
                delay = 0.1 if time.monotonic() > began + 10 else min(2 * delay, 2)
                await asyncio.sleep(delay)
        finally:
            metrics.forget(token)

    async def _take_up(self) -> None:
        token = self._subjects.token
        self.track, self._lists, self._listed = Track(self._bus, self._subjects), {}, None
        await self._fence.claim(self._settings.replica)
        await self.track.recover()
        rejected = await self._bus.last(OUTPUT, self._subjects.of("rejected"))
        self._rejected = reach_of(rejected.headers if rejected else None)
        metrics.CLAIMS.labels(token).inc()
        for counter in (metrics.APPLIED, metrics.REJECTED):
            counter.labels(token)
        if (last := await self._bus.last(INPUT, self._subjects.of(">"))) and last.time:
            metrics.LAST_EVENT.labels(token).set(last.time.timestamp())
        log.info(
            "took the plant up", position=self.track.reader.position, replayed=self.track.unsaved
        )

    async def _follow(self) -> None:
        track, listed_at = self.track, time.monotonic()
        while True:
            is_listed, release = self._listed is track.published, track.release_object
            wait = await self._clock.tick(
                track.published.outlook.plant if track.published else None
            )
            messages = await track.reader.read(BATCH, seconds=wait if is_listed else _QUIET)
            if messages:
                await self._digest(messages)
            if is_listed:
                listed_at = time.monotonic()
            elif not messages or time.monotonic() > listed_at + _DISPATCH_EVERY:
                await self._dispatch()
            if track.published and (
                track.unsaved >= _CHECKPOINT_EVERY or release != track.release_object
            ):
                await checkpoint(
                    self._bus, self._subjects, self._fence, track, self._settings.retention_days
                )

    async def _digest(self, messages: Sequence[Msg]) -> None:
        track, token = self.track, self._subjects.token
        revised = 0
        for count, message in enumerate(messages, 1):
            for index, rejection in enumerate(await track.fold(message)):
                await self._reject(rejection, message, index)
            # Each release has a revision of its own, which is its answer.
            if track.journal.has_news and (track.is_release(message) or count == len(messages)):
                with metrics.RESCHEDULING.time():
                    await self._revise(messages[revised:count])
                revised = count
            if count % 200 == 0:
                await asyncio.sleep(0)  # other plants, and the heartbeat, get their turn
        metrics.EVENT_LAG.observe(time.time() - messages[0].metadata.timestamp.timestamp())
        if sent := [m for m in messages if m.subject != self._subjects.of(TOPIC)]:
            metrics.LAST_EVENT.labels(token).set(sent[-1].metadata.timestamp.timestamp())
        metrics.PENDING.labels(token).set(track.reader.pending)

    async def _reject(self, rejection: Rejection, message: Msg, index: int) -> None:
        sequence = message.metadata.sequence.stream
        if (sequence, index) > self._rejected:
            document = {"format": FORMAT, **rejection.document(), "sequence": sequence}
            headers = {
                INPUT_SEQUENCE: f"{sequence}.{index}",
                CORRELATION: correlate(_given(message) or rejection.id),
            }
            await self._fence.publish("rejected", json.dumps(document).encode(), headers)
            metrics.REJECTED.labels(self._subjects.token).inc()
            log.warning("event rejected", id=rejection.id, reason=rejection.reason)

    async def _revise(self, messages: Sequence[Msg]) -> None:
        track, token = self.track, self._subjects.token
        number = (
            track.published.number + 1
            if track.published
            else track.checkpoint.get("first_revision", 0)
        )
        revision = track.journal.revise(number)
        events, given = revision["events"], [name for name in map(_given, messages) if name]
        correlation = correlate((given or events or [None])[-1])
        if len(data := json.dumps(revision).encode()) > self._bus.largest_payload:
            stub: Document = {
                key: [] if isinstance(value, list) else value for key, value in revision.items()
            }
            name = await put_object(self._bus, token, "revision", revision)
            data = json.dumps({**stub, "overflow": name}).encode()
        reach = messages[-1].metadata.sequence.stream
        headers = {INPUT_SEQUENCE: str(reach), CORRELATION: correlation}
        sequence = await self._fence.publish("schedule", data, headers)
        assert track.journal.outlook
        track.published = Published(track.journal.outlook, number, sequence, track.journal.kept())
        metrics.APPLIED.labels(token).inc(len(events))
        folded = given[:-1][-50:] or events[:-1][-50:]
        log.info("revision", revision=number, changed=len(revision["changed"]), also_for=folded)

    async def _dispatch(self) -> None:
        published = self._listed = self.track.published
        assert published
        outlook, token = published.outlook, self._subjects.token
        # A work centre that the last release has dropped gets an empty list.
        lists = {center: list[Document]() for center in self._lists} | dispatch_lists(outlook)
        for center, rows in lists.items():
            if rows != self._lists.get(center):
                document = {"format": FORMAT, "revision": published.number, "work_center": center}
                shown = rows
                while (
                    len(data := json.dumps({**document, "operations": shown}).encode())
                    > self._bus.largest_payload
                ):
                    shown = shown[: len(shown) // 2]
                await self._fence.publish(f"dispatch.{token_of(center)}", data, LATEST_ONLY)
        self._lists = lists
        metrics.REVISION.labels(token).set(published.number)
        metrics.LATE_ORDERS.labels(token).set(outlook.late_orders())


def _given(message: Msg) -> str | None:
    return next((v for k, v in (message.headers or {}).items() if k.lower() == CORRELATION), None)
