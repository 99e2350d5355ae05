"""The rescheduler on NATS, with the current state on gRPC."""

import asyncio
import gc
import sys
import threading
from collections import OrderedDict, defaultdict
from contextlib import suppress
from typing import NamedTuple

import grpc
import structlog
from nats.aio.msg import Msg

from lotwise.bus.connection import FAILURES, Bus, described
from lotwise.bus.health import Store
from lotwise.bus.heartbeats import BEAT_SECONDS, Stall
from lotwise.bus.subjects import ALL, INPUT, READABLE, Subjects, token_in
from lotwise.bus.written import Written, current_revision
from lotwise.errors import LotwiseError, Unreachable
from lotwise.plant.tokens import is_token, token_of
from lotwise.rescheduler.consumers import Consumers
from lotwise.rescheduler.feed import JournalFeed, Published
from lotwise.rescheduler.owner import Owner
from lotwise.rescheduler.replicas import Replicas
from lotwise.rescheduler.room import make_room
from lotwise.runtime.server import Server
from lotwise.runtime.settings import Settings
from lotwise.timing.handout import compile_handout
from lotwise.v1 import rescheduler_pb2 as pb
from lotwise.v1 import rescheduler_pb2_grpc as rpc
from lotwise.wire.codec import write

_MOST_FOLLOWED = 8
_TIDY_SECONDS = 3
_HOUSEKEEPING = "~housekeeping"
"""It is shared out like a plant, so that one replica does it."""
_SWITCH_SECONDS = 0.0002
"""While one plant computes, another waits this long for the interpreter after each of its calls."""

log = structlog.get_logger()


class _Owned(NamedTuple):
    owner: Owner
    task: asyncio.Task[None]


class ReschedulerService(rpc.ReschedulerServiceServicer):
    def __init__(self, bus: Bus, settings: Settings) -> None:
        self._bus, self._settings, self._loop = bus, settings, asyncio.get_running_loop()
        self._store = Store(bus)
        self._replicas = Replicas(bus, settings.replica, self._stalls)
        self._plants: set[str] = set()
        self._owned: dict[str, _Owned] = {}
        self._followed: OrderedDict[str, JournalFeed] = OrderedDict()
        self._following: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    def GetState(
        self, request: pb.GetStateRequest, context: grpc.ServicerContext
    ) -> pb.GetStateResponse:
        latest = self._latest(request.plant)
        published, doubt = asyncio.run_coroutine_threadsafe(latest, self._loop).result()
        return write(pb.GetStateResponse, state=published.state(request.with_events).marked(doubt))

    def trouble(self) -> str:
        stalls = (f"plant {token}: {stall.cause}" for token, stall in self._stalls().items())
        return self._store.trouble or "; ".join(stalls)

    async def run(self) -> None:
        threading.Thread(target=_warm_up, daemon=True).start()
        await asyncio.gather(self._store.run(), self._work())

    async def hand_over(self) -> None:
        for owned in self._owned.values():
            owned.task.cancel()
        if self._store.is_reachable:
            with suppress(*FAILURES):
                await self._replicas.leave()
                await self._bus.client.flush(1)

    async def _work(self) -> None:
        await self._store.opened.wait()
        await self._replicas.join()
        await asyncio.sleep(BEAT_SECONDS / 2)  # for the others to answer
        await self._bus.client.subscribe(ALL.of("release"), cb=self._on_release)
        await asyncio.gather(self._discover(), self._beat(), self._keep_house())

    async def _beat(self) -> None:
        while True:
            if self._store.is_reachable:
                with suppress(*FAILURES):
                    await self._replicas.beat()
                self._share_out()
            await asyncio.sleep(BEAT_SECONDS)

    async def _discover(self) -> None:
        while True:
            with suppress(*FAILURES):
                self._plants.update(await self._bus.tokens(INPUT, ALL.of("release")))
                self._share_out()
            await asyncio.sleep(2)

    async def _keep_house(self) -> None:
        consumers = [Consumers(self._bus, stream) for stream in READABLE]
        chores = [lambda: make_room(self._bus), *(each.tidy for each in consumers)]
        while True:
            await asyncio.sleep(_TIDY_SECONDS)
            if self._store.is_reachable and self._replicas.is_mine(_HOUSEKEEPING):
                for chore in chores:
                    try:
                        await chore()
                    except (*FAILURES, LotwiseError) as error:
                        log.warning("housekeeping is put off", error=described(error))
                    except Exception:  # the plants matter more
                        log.exception("housekeeping is put off")

    async def _on_release(self, message: Msg) -> None:
        if is_token(token := token_in(message.subject)):
            self._plants.add(token)
            self._share_out()

    def _share_out(self) -> None:
        for token in self._plants:
            if not self._replicas.is_mine(token):
                if token in self._owned:
                    self._owned.pop(token).task.cancel()
            elif token not in self._owned:
                owner = Owner(self._bus, token, self._settings)
                self._owned[token] = _Owned(owner, asyncio.create_task(owner.run()))

    def _stalls(self) -> dict[str, Stall]:
        stalls = {token: owned.owner.stall() for token, owned in self._owned.items()}
        return {token: stall for token, stall in sorted(stalls.items()) if stall}

    async def _latest(self, plant: str) -> tuple[Published, str]:
        """With the reason why there may be a later one, if there is any."""
        token = token_of(plant)
        try:
            if not self._store.is_reachable:
                raise TimeoutError
            revision = await current_revision(self._bus, plant)
            published = self._at_hand(token)
            if not published or published.sequence < revision.sequence:
                published = await self._follow(token, revision)
            return published, ""
        except FAILURES:
            cause = self._store.trouble or "the rescheduler cannot reach JetStream"
            if not (published := self._at_hand(token)):
                raise Unreachable(cause) from None
            return published, cause

    def _at_hand(self, token: str) -> Published | None:
        if token in self._owned:
            return self._owned[token].owner.published
        return self._followed[token].published if token in self._followed else None

    async def _follow(self, token: str, revision: Written) -> Published:
        """A replica that is not the owner works the state out from the streams."""
        async with self._following[token]:
            feed = self._followed.pop(token, None) or JournalFeed(self._bus, Subjects(token))
            try:
                if not feed.published or not await feed.has_latest_checkpoint():
                    feed = JournalFeed(self._bus, Subjects(token))
                    await feed.recover()
                elif feed.published.sequence < revision.sequence:
                    await feed.advance_to(revision)
            finally:
                await feed.reader.close()
            self._followed[token] = feed
            if len(self._followed) > _MOST_FOLLOWED:
                self._followed.popitem(last=False)
            assert feed.published
            return feed.published


def _warm_up() -> None:
    """Numba's modules hold so many objects that each full collection would stall a revision."""
    compile_handout()
    gc.collect()
    gc.freeze()


async def serve(settings: Settings) -> None:
    sys.setswitchinterval(_SWITCH_SECONDS)
    server = Server(settings, "ReschedulerService")
    service = ReschedulerService(Bus(settings), settings)
    rpc.add_ReschedulerServiceServicer_to_server(service, server.grpc)
    await server.run(service.trouble, service.run())
    await service.hand_over()
