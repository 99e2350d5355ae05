"""The gateway's dealings with the live floor: releases and events in, states and revisions out."""

import asyncio
import json
from collections.abc import AsyncGenerator, AsyncIterator, Sequence
from contextlib import asynccontextmanager
from datetime import UTC, datetime

import structlog

from lotwise.bus.connection import FAILURES, Bus
from lotwise.bus.objects import get_object
from lotwise.bus.reader import Reader
from lotwise.bus.subjects import INPUT, OUTPUT, Subjects, reach_of, token_of
from lotwise.errors import BadInput, LotwiseError, NotFound, Unreachable
from lotwise.floor.difference import release_warnings
from lotwise.floor.release import Document, Receipt, Release, State, require_valid
from lotwise.gateway.releasing import state_at, store_release
from lotwise.runtime.client import Client
from lotwise.runtime.logs import CORRELATION, correlation_id
from lotwise.runtime.settings import Settings
from lotwise.v1.rescheduler_pb2 import GetStateRequest
from lotwise.v1.rescheduler_pb2_grpc import ReschedulerServiceStub
from lotwise.wire.codec import read
from lotwise.work.events import LARGEST_EVENT, Kind, Refused, unwrap

_RELEASE_SECONDS = 30

log = structlog.get_logger()


class LiveFloor:
    def __init__(self, bus: Bus, settings: Settings) -> None:
        self._bus = bus
        self._client = Client("rescheduler", settings.rescheduler, settings)
        self._stub = ReschedulerServiceStub(self._client.channel)

    async def plants(self) -> list[str]:
        async with self._connected():
            subjects = [Subjects(token).of("release") for token in await self._bus.plants()]
            pointers = [await self._bus.last(INPUT, subject) for subject in subjects]
        return sorted(json.loads(p.data)["plant"] for p in pointers if p and p.data)

    async def sequence(self, plant: str) -> int:
        """Of the latest revision, in the output stream."""
        async with self._connected():
            last = await self._bus.last(OUTPUT, Subjects(token_of(plant)).of("schedule"))
        if not last:
            raise NotFound(
                f"no plan is released for plant {plant!r}; check the name, or release one"
            )
        return last.seq or 0

    async def state(self, plant: str, with_events: bool = False) -> State:
        def fetch() -> State:
            request = GetStateRequest(plant=plant, with_events=with_events)
            return read(State, self._client.call(self._stub.GetState, request).state)

        return await asyncio.to_thread(fetch)

    async def release(self, release: Release, by: str, force: bool = False) -> Receipt:
        """Returns once the rescheduler has published the plan's first revision."""
        plant, subjects = release.plant, Subjects(token_of(release.plant.name))
        await asyncio.to_thread(require_valid, plant, release.plan)
        release = release._replace(released_by=by, released_at=datetime.now(UTC).isoformat())
        before, warnings = None, []
        try:
            await self.sequence(plant.name)
            before = (await self.state(plant.name)).schedule
        except NotFound:
            pass
        except Unreachable:
            warnings.append("the floor did not answer, so this plan may drop running orders")
        async with self._connected():
            last = await self._bus.last(OUTPUT, subjects.of("schedule"))
            release, sequence = await store_release(self._bus, subjects, release, force)
        log.info("released", plant=plant.name, release=release.id, account=by)
        revision = await self._answer(subjects, last.seq or 0 if last else 0, sequence)
        state = await self.state(plant.name)
        if state.release.id != release.id:
            other = state.release
            warnings.append(f"release {other.id} by {other.released_by} has replaced it already")
            state = state_at(release, revision)
        warnings += release_warnings(plant, release.plan, state.schedule, before)
        return Receipt(state, tuple(warnings))

    async def _answer(self, subjects: Subjects, after: int, sequence: int) -> Document:
        """The first revision that covers this input."""
        reader = Reader(self._bus, OUTPUT, [subjects.of("schedule")], after)
        try:
            async with asyncio.timeout(_RELEASE_SECONDS):
                while True:
                    for message in await reader.read(100, seconds=1):
                        if reach_of(message.headers)[0] >= sequence:
                            return await self._whole(json.loads(message.data))
        except TimeoutError:
            raise LotwiseError(
                "the release is stored, and takes effect when a rescheduler is back"
            ) from None
        finally:
            await reader.close()

    async def _whole(self, revision: Document) -> Document:
        async with self._connected():
            is_stub = "overflow" in revision
            return await get_object(self._bus, revision["overflow"]) if is_stub else revision

    async def revisions(
        self, plant: str, after: int, pulse: float = 1
    ) -> AsyncGenerator[Document | None]:
        """Those after a place in the output stream, and None every `pulse` seconds without one."""
        reader = Reader(self._bus, OUTPUT, [Subjects(token_of(plant)).of("schedule")], after)
        try:
            while True:
                if not (messages := await reader.read(100, pulse)):
                    self._require_connection()
                    yield None
                for message in messages:
                    yield await self._whole(json.loads(message.data))
        finally:
            await reader.close()

    async def report(self, plant: str, events: Sequence[bytes]) -> None:
        """Stores them as they are. The rescheduler judges them, as it does those sent on NATS."""
        if any(len(event) > LARGEST_EVENT for event in events):
            raise BadInput(f"an event is over {LARGEST_EVENT >> 10} KiB; none was stored")
        async with self._connected():
            for event in events:
                subject = Subjects(token_of(plant)).of(f"mes.{kind_of(event)}")
                await self._bus.publish(subject, event, {CORRELATION: correlation_id()})

    @asynccontextmanager
    async def _connected(self) -> AsyncIterator[None]:
        self._require_connection()
        try:
            yield
        except FAILURES:
            raise Unreachable("JetStream does not answer the gateway; try again") from None

    def _require_connection(self) -> None:
        if not self._bus.is_ready:
            raise Unreachable("the gateway cannot reach NATS; try again")


def kind_of(event: bytes) -> str:
    try:
        return Kind(unwrap(event).get("type", ""))
    except (Refused, ValueError):
        return "unknown"
