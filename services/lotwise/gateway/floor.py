"""The gateway's dealings with the live floor: releases and events in, states and revisions out."""

import asyncio
import json
from collections.abc import AsyncGenerator, AsyncIterator, Sequence
from contextlib import asynccontextmanager
from datetime import UTC, datetime

import structlog

from lotwise.bus.connection import FAILURES, Bus
from lotwise.bus.objects import get_object, put_object, release_document, release_id
from lotwise.bus.reader import Reader
from lotwise.bus.subjects import INPUT, OUTPUT, Subjects, reach_of, token_of
from lotwise.errors import BadInput, LotwiseError, NotFound, Unreachable
from lotwise.floor.events import LARGEST_EVENT, Kind, Refused, unwrap
from lotwise.floor.release import Document, Release, State, require_valid
from lotwise.runtime.client import Client
from lotwise.runtime.logs import CORRELATION, correlation_id
from lotwise.runtime.settings import Settings
from lotwise.v1.rescheduler_pb2 import GetStateRequest
from lotwise.v1.rescheduler_pb2_grpc import ReschedulerServiceStub
from lotwise.wire.codec import read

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

    async def state(self, plant: str) -> State:
        def fetch() -> State:
            return read(
                State, self._client.call(self._stub.GetState, GetStateRequest(plant=plant)).state
            )

        return await asyncio.to_thread(fetch)

    async def release(self, release: Release, by: str) -> State:
        """Returns once the rescheduler has published the plan's first revision."""
        plant, token = release.plant.name, token_of(release.plant.name)
        await asyncio.to_thread(require_valid, release.plant, release.plan)
        release = release._replace(released_by=by, released_at=datetime.now(UTC).isoformat())
        document = await asyncio.to_thread(release_document, release)
        async with self._connected():
            last = await self._bus.last(OUTPUT, Subjects(token).of("schedule"))
            name = await put_object(self._bus, token, "release", document)
            pointer = {"format": 1, "plant": plant, "object": name, "released_by": by}
            headers = {CORRELATION: correlation_id()}
            sequence = await self._bus.publish(
                Subjects(token).of("release"), json.dumps(pointer).encode(), headers
            )
        log.info("released", plant=plant, release=release_id(name), account=by)
        reader = Reader(
            self._bus, OUTPUT, [Subjects(token).of("schedule")], last.seq or 0 if last else 0
        )
        try:
            async with asyncio.timeout(_RELEASE_SECONDS):
                while not any(
                    reach_of(m.headers)[0] >= sequence for m in await reader.read(100, seconds=1)
                ):
                    continue
        except TimeoutError:
            raise LotwiseError(
                "the release is stored, and takes effect when a rescheduler is back"
            ) from None
        finally:
            await reader.close()
        return await self.state(plant)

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
                for revision in (json.loads(message.data) for message in messages):
                    async with self._connected():
                        if "overflow" in revision:
                            revision = await get_object(self._bus, revision["overflow"])
                    yield revision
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
