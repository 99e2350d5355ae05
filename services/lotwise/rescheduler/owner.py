"""Runs one plant live: reads its input, and publishes rejections, revisions and dispatch lists.

A revision names the input that it covers, so storing it is the one commit. After any failure the
owner starts over from what is stored, and each event takes effect once.
"""

import asyncio
import json
import sys
import time
from collections.abc import Callable, Iterator, Sequence

import structlog
from nats.aio.msg import Msg

from lotwise.bus.connection import FAILURES, Bus, described
from lotwise.bus.heartbeats import Stall
from lotwise.bus.objects import put_object
from lotwise.bus.subjects import INPUT, INPUT_SEQUENCE, Subjects
from lotwise.bus.written import Reach, last_rejection
from lotwise.errors import LotwiseError
from lotwise.floor.release import Document
from lotwise.plant.tokens import token_of
from lotwise.rescheduler import metrics
from lotwise.rescheduler.dispatch import dispatch_lists, steadied
from lotwise.rescheduler.feed import BATCH, JournalFeed, Published
from lotwise.rescheduler.fence import LATEST_ONLY, Fence
from lotwise.rescheduler.journal import Journal, Rejection
from lotwise.rescheduler.retention import checkpoint
from lotwise.rescheduler.revisions import FORMAT
from lotwise.rescheduler.wall_clock import TOPIC, WallClock
from lotwise.runtime.logs import CORRELATION, correlate
from lotwise.runtime.settings import Settings

_CHECKPOINT_EVERY = 1000
_CHECKPOINT_BYTES = 1 << 20
"""Only a checkpoint lets input be purged, so large messages bring it forward."""
_QUIET = 0.1
_DISPATCH_EVERY = 1.0
"""Dispatch lists follow when the events pause, and this often when they do not."""
_LONGEST_WAIT = 2.0
_STALLED_AFTER = 15

log = structlog.get_logger()


class Owner:
    def __init__(self, bus: Bus, token: str, settings: Settings) -> None:
        self._bus, self._subjects, self._settings = bus, Subjects(token), settings
        self._fence = Fence(bus, self._subjects)
        self._feed = JournalFeed(bus, self._subjects)
        self._clock = WallClock(bus, self._subjects)
        self._rejected = Reach()
        """That of the last rejection that is stored."""
        self._lists: dict[str, list[Document]] = {}
        self._listed: Published | None = None
        self._earlier: Published | None = None
        """What it had come to when it last started over."""
        self._current_at = time.monotonic()
        self._failure = ""
        self._is_reading = False

    @property
    def published(self) -> Published | None:
        return self._feed.published or self._earlier

    def stall(self) -> Stall | None:
        if self._behind() < _STALLED_AFTER:
            return None
        cause = self._failure or f"a revision has been under way for over {_STALLED_AFTER} s"
        if self._is_reading and not self._failure:
            failure = self._feed.reader.failure or "no answer"
            cause = f"its events cannot be read ({failure}); check NATS"
        return Stall(self.published.sequence if self.published else sys.maxsize, cause)

    async def run(self) -> None:
        token, delay = self._subjects.token, 0.1
        structlog.contextvars.bind_contextvars(plant=token)
        metrics.BEHIND.labels(token).set_function(self._behind)
        try:
            while True:
                began, longest_delay = time.monotonic(), 2
                try:
                    await self._take_up()
                    await self._follow()
                except FAILURES as error:
                    self._failure = f"JetStream fails it ({described(error)}); check NATS's disk"
                    log.warning("starting over", error=described(error))
                except Exception as error:
                    self._failure = _cause_of(error)
                    longest_delay = 10
                    log.exception("starting over")
                finally:
                    await self._feed.reader.close()
                delay = 0.1 if self._current_at > began else min(2 * delay, longest_delay)
                await asyncio.sleep(delay)
        finally:
            metrics.forget(token)

    def _behind(self) -> float:
        return time.monotonic() - self._current_at

    async def _take_up(self) -> None:
        token = self._subjects.token
        self._earlier = self.published
        self._feed = feed = JournalFeed(self._bus, self._subjects)
        self._lists, self._listed = {}, None
        await self._fence.claim(self._settings.replica)
        metrics.CLAIMS.labels(token).inc()
        await feed.recover()
        if feed.published:
            self._earlier = None
        rejected = await last_rejection(self._bus, self._subjects)
        self._rejected = Reach(rejected.reach, rejected.part) if rejected else Reach()
        for counter in (metrics.APPLIED, metrics.REJECTED):
            counter.labels(token)
        if last := await self._bus.last(INPUT, self._subjects.of(">")):
            metrics.LAST_EVENT.labels(token).set(last.time.timestamp())
        log.info("took the plant up", position=feed.reader.position, replayed=feed.unsaved)

    async def _follow(self) -> None:
        feed, listed_at = self._feed, time.monotonic()
        while True:
            is_listed = self._listed is feed.published
            release = feed.release_object
            plant = feed.published.revised.plant if feed.published else None
            wait = min(await self._clock.tick(plant), _LONGEST_WAIT if is_listed else _QUIET)
            self._is_reading = True
            messages = await feed.reader.read(BATCH, seconds=wait)
            self._is_reading = False
            await self._digest(messages)
            if is_listed:
                listed_at = time.monotonic()
            elif not messages or time.monotonic() > listed_at + _DISPATCH_EVERY:
                await self._dispatch()
            is_due = feed.unsaved >= _CHECKPOINT_EVERY or feed.unsaved_bytes >= _CHECKPOINT_BYTES
            if feed.published and (is_due or release != feed.release_object):
                days = self._settings.retention_days
                await checkpoint(self._bus, self._subjects, self._fence, feed, days)
            through = time.monotonic() if messages else feed.reader.drained_at
            if through > self._current_at:
                self._current_at, self._failure = through, ""

    async def _digest(self, messages: Sequence[Msg]) -> None:
        if not messages:
            return
        feed, token = self._feed, self._subjects.token
        for batch in _up_to_each(messages, feed.is_release):  # a release has its own revision
            for message, rejections in zip(batch, await feed.fold(batch), strict=True):
                for index, rejection in enumerate(rejections):
                    await self._reject(rejection, message, index)
            if feed.journal.has_news:
                with metrics.RESCHEDULING.time():
                    await self._revise(batch)
        metrics.EVENT_LAG.observe(time.time() - messages[0].metadata.timestamp.timestamp())
        if sent := [m for m in messages if m.subject != self._subjects.of(TOPIC)]:
            metrics.LAST_EVENT.labels(token).set(sent[-1].metadata.timestamp.timestamp())
        metrics.PENDING.labels(token).set(feed.reader.pending)

    async def _reject(self, rejection: Rejection, message: Msg, index: int) -> None:
        sequence = message.metadata.sequence.stream
        if Reach(sequence, index) > self._rejected:
            document = {"format": FORMAT, **rejection.document(), "sequence": sequence}
            headers = {
                INPUT_SEQUENCE: f"{sequence}.{index}",
                CORRELATION: correlate(_given(message) or rejection.id),
            }
            await self._fence.publish("rejected", json.dumps(document).encode(), headers)
            metrics.REJECTED.labels(self._subjects.token).inc()
            log.warning("event rejected", id=rejection.id, reason=rejection.reason)

    async def _revise(self, messages: Sequence[Msg]) -> None:
        feed, token = self._feed, self._subjects.token
        number = (
            feed.published.number + 1
            if feed.published
            else feed.checkpoint.get("first_revision", 0)
        )
        revision, data = await asyncio.to_thread(_revised, feed.journal, number)
        events = revision["events"]
        given = [name for name in map(_given, messages) if name]
        ids = given or events
        correlation = correlate(ids[-1] if ids else None)
        if len(data) > self._bus.largest_payload:
            stub: Document = {
                key: [] if isinstance(value, list) else value for key, value in revision.items()
            }
            name = await put_object(self._bus, token, "revision", revision)
            data = json.dumps({**stub, "overflow": name}).encode()
        reach = messages[-1].metadata.sequence.stream
        headers = {INPUT_SEQUENCE: str(reach), CORRELATION: correlation}
        sequence = await self._fence.publish("schedule", data, headers)
        assert feed.journal.revised
        feed.published = Published(feed.journal.revised, number, sequence, feed.journal.kept())
        metrics.APPLIED.labels(token).inc(len(events))
        folded = given[:-1][-50:] or events[:-1][-50:]
        log.info("revision", revision=number, changed=len(revision["changed"]), also_for=folded)

    async def _dispatch(self) -> None:
        published = self._listed = self._feed.published
        assert published
        revised, token = published.revised, self._subjects.token
        # A work centre that the last release has dropped gets an empty list.
        lists = {center: list[Document]() for center in self._lists}
        lists |= await asyncio.to_thread(dispatch_lists, revised)
        lists = {
            center: steadied(rows, self._lists.get(center, ())) for center, rows in lists.items()
        }
        for center, rows in lists.items():
            if rows != self._lists.get(center):
                document = {"format": FORMAT, "revision": published.number, "work_center": center}
                data = _fitting(document, rows, self._bus.largest_payload)
                await self._fence.publish(f"dispatch.{token_of(center)}", data, LATEST_ONLY)
        self._lists = lists
        metrics.REVISION.labels(token).set(published.number)
        metrics.LATE_ORDERS.labels(token).set(revised.late_orders())


def _revised(journal: Journal, number: int) -> tuple[Document, bytes]:
    revision = journal.revise(number)
    return revision, json.dumps(revision).encode()


def _fitting(document: Document, rows: list[Document], largest: int) -> bytes:
    """A dispatch list that is too long for a message keeps its first rows."""
    while True:
        data = json.dumps({**document, "operations": rows}).encode()
        if len(data) <= largest:
            return data
        rows = rows[: len(rows) // 2]


def _up_to_each(messages: Sequence[Msg], is_last: Callable[[Msg], bool]) -> Iterator[list[Msg]]:
    batch = []
    for message in messages:
        batch.append(message)
        if is_last(message):
            yield batch
            batch = []
    if batch:
        yield batch


def _cause_of(error: Exception) -> str:
    if isinstance(error, LotwiseError):
        return str(error)
    return (
        f"the rescheduler fails on it with {type(error).__name__}, which its log has in full; "
        "reverse the last events, or release the plan again"
    )


def _given(message: Msg) -> str | None:
    return next((v for k, v in (message.headers or {}).items() if k.lower() == CORRELATION), None)
