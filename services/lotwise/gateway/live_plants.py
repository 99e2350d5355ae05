"""The gateway's dealings with released plants: releases and events in, states and revisions out."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Sequence
from contextlib import asynccontextmanager
from datetime import UTC, datetime

import structlog

from lotwise.bus.advice import Advice
from lotwise.bus.connection import FAILURES, Bus, described
from lotwise.bus.health import Store
from lotwise.bus.objects import whole_revision
from lotwise.bus.subjects import ALL, INPUT, OUTPUT, Subjects
from lotwise.bus.tail import Bell, Tail
from lotwise.bus.written import Written, current_revision, last_release
from lotwise.errors import BadInput, LotwiseError, NotFound, Unreachable
from lotwise.floor.difference import release_warnings
from lotwise.floor.release import Alert, Document, Receipt, Release, State, stale_message
from lotwise.floor.runnable import require_valid
from lotwise.gateway.drafts.changes import changes
from lotwise.gateway.freshness import Freshness
from lotwise.gateway.releasing import state_at, store_release
from lotwise.plant.tokens import token_of
from lotwise.runtime.client import Client
from lotwise.runtime.logs import CORRELATION, correlation_id
from lotwise.runtime.settings import Settings
from lotwise.v1.rescheduler_pb2 import GetStateRequest
from lotwise.v1.rescheduler_pb2_grpc import ReschedulerServiceStub
from lotwise.wire.codec import read
from lotwise.work.events import LARGEST_EVENT, Kind, Refused, unwrap

_RELEASE_SECONDS = 30

log = structlog.get_logger()


class LivePlants:
    def __init__(self, bus: Bus, settings: Settings) -> None:
        self._bus, self._bell = bus, Bell(bus)
        self.store = Store(bus)
        self.freshness = Freshness(bus, self.store)
        self._client = Client("rescheduler", settings.rescheduler, settings)
        self._stub = ReschedulerServiceStub(self._client.channel)
        self._plants: list[str] | None = None
        self.advice: dict[str, Advice] = {}
        """By plant. `Trials` keeps it current."""

    async def run(self) -> None:
        await asyncio.gather(self.store.run(), self.freshness.run())

    async def plants(self) -> list[str]:
        """While JetStream is away, those that it last had."""
        try:
            async with self.connected():
                tokens = await self._bus.tokens(INPUT, ALL.of("release"))
                pointers = [await last_release(self._bus, Subjects(token)) for token in tokens]
            self._plants = sorted(pointer.document["plant"] for pointer in pointers if pointer)
        except Unreachable:
            if self._plants is None:
                raise
        return self._plants

    async def sequence(self, plant: str) -> int:
        """Of the latest revision, in the output stream."""
        async with self.connected():
            last = await current_revision(self._bus, plant)
        return last.sequence

    async def state(self, plant: str, with_events: bool = False) -> State:
        def fetch() -> State:
            request = GetStateRequest(plant=plant, with_events=with_events)
            return read(State, self._client.call(self._stub.GetState, request).state)

        state = await asyncio.to_thread(fetch)
        state = state.advised(self.advice_for(plant, state.release.id))
        doubt = self.doubt(plant, state.sequence)
        return state.marked(doubt) if doubt else state

    def doubt(self, plant: str, sequence: int) -> str:
        return self.freshness.doubt(token_of(plant), sequence)

    def advice_for(self, plant: str, release: str) -> Alert | None:
        """It ends with the release that it is about."""
        advice = self.advice.get(plant, Advice())
        return advice.alert if advice.release == release else None

    async def release(self, release: Release, by: str, force: bool = False) -> Receipt:
        """Returns once the rescheduler has published the plan's first revision."""
        plant, subjects = release.plant, Subjects(token_of(release.plant.name))
        await asyncio.to_thread(require_valid, plant, release.plan)
        release = release._replace(released_by=by, released_at=datetime.now(UTC).isoformat())
        before = changed = None
        warnings = []
        try:
            await self.sequence(plant.name)
            old = await self.state(plant.name)
            before = old.schedule
            changed = [c.text for c in await asyncio.to_thread(changes, old.release.plant, plant)]
        except NotFound:
            pass
        except LotwiseError:  # a release may be just what a stalled plant needs
            warnings.append("the floor did not answer, so this plan may drop running orders")
        async with self.connected():
            last = await self._bus.last(OUTPUT, subjects.of("schedule"))
            release, sequence = await store_release(self._bus, subjects, release, force, changed)
        log.info("released", plant=plant.name, release=release.id, account=by)
        revision = await self._answer(subjects, last.seq if last else 0, sequence)
        state = await self.state(plant.name)
        if state.release.id != release.id:
            other = state.release
            warnings.append(f"release {other.id} by {other.released_by} has replaced it already")
            state = state_at(release, revision)
        warnings += await asyncio.to_thread(
            release_warnings, plant, release.plan, state.schedule, before
        )
        return Receipt(state, tuple(warnings))

    async def _answer(self, subjects: Subjects, after: int, sequence: int) -> Document:
        """The first revision that covers this input."""
        tail = Tail(self._bus, self._bell, subjects, after)
        try:
            async with asyncio.timeout(_RELEASE_SECONDS):
                revision = await tail.next(1)
                while not revision or revision.reach < sequence:
                    revision = await tail.next(1)
        except TimeoutError:
            raise LotwiseError(
                "the release is stored, and takes effect when a rescheduler is back"
            ) from None
        return await self._whole(revision)

    async def _whole(self, revision: Written) -> Document:
        async with self.connected():
            return await whole_revision(self._bus, revision.document)

    async def updates(
        self, state: State, pulse: float = 1
    ) -> AsyncGenerator[Document | State | None]:
        """Each revision after this state, and None every `pulse` seconds without one.

        With no revision, the state comes anew when it turns stale or current, or has other advice.
        """
        plant, sequence, told = state.release.plant.name, state.sequence, state.stale
        release, advice = state.release.id, state.advice
        tail = Tail(self._bus, self._bell, Subjects(token_of(plant)), sequence)
        while True:
            if revision := await tail.next(pulse):
                sequence, told = revision.sequence, ""
                document = await self._whole(revision)
                release = document["release"]
                if advice := self.advice_for(plant, release):
                    document["alerts"].insert(0, advice.document())
                yield document
                continue
            yield None
            doubt, latest_advice = self.doubt(plant, sequence), self.advice_for(plant, release)
            if (stale_message(doubt), latest_advice) != (told, advice):
                if state.sequence != sequence:
                    if not self.freshness.has_rescheduler:
                        raise Unreachable(doubt)
                    state = await self.state(plant)
                if state.sequence == sequence:  # else a revision comes first
                    state = state.marked(doubt).advised(latest_advice)
                    told, advice = state.stale, latest_advice
                    yield state

    async def report(self, plant: str, events: Sequence[bytes]) -> None:
        """Stores them as they are. The rescheduler judges them, as it does those sent on NATS."""
        if any(len(event) > LARGEST_EVENT for event in events):
            raise BadInput(f"an event is over {LARGEST_EVENT >> 10} KiB; none was stored")
        async with self.connected():
            for event in events:
                subject = Subjects(token_of(plant)).of(f"mes.{kind_of(event)}")
                await self._bus.publish(subject, event, {CORRELATION: correlation_id()})

    @asynccontextmanager
    async def connected(self) -> AsyncIterator[Bus]:
        if not self.store.is_reachable:
            raise Unreachable(f"the gateway cannot reach NATS; try again ({self.store.trouble})")
        try:
            yield self._bus
        except FAILURES as error:
            cause = self.store.trouble or described(error)
            raise Unreachable(f"JetStream fails the gateway; try again ({cause})") from None


def kind_of(event: bytes) -> str:
    try:
        return Kind(unwrap(event).get("type", ""))
    except (Refused, ValueError):
        return "unknown"
