"""The rescheduler on NATS, with the current state on gRPC."""

import asyncio
import gc
import threading
from collections import OrderedDict
from contextlib import suppress

import grpc
from nats.aio.msg import Msg

from lotwise.bus.connection import FAILURES, Bus
from lotwise.bus.subjects import ALL, OUTPUT, Subjects, token_of
from lotwise.errors import NotFound, Unreachable
from lotwise.rescheduler.owner import Owner
from lotwise.rescheduler.replicas import BEAT_SECONDS, Replicas
from lotwise.rescheduler.track import Published, Track
from lotwise.runtime.server import Server
from lotwise.runtime.settings import Settings
from lotwise.timing.handout import compile_handout
from lotwise.v1 import rescheduler_pb2 as pb
from lotwise.v1 import rescheduler_pb2_grpc as rpc
from lotwise.wire.codec import write

_MOST_FOLLOWED = 8


class ReschedulerService(rpc.ReschedulerServiceServicer):
    def __init__(self, bus: Bus, settings: Settings) -> None:
        self._bus, self._settings, self._loop = bus, settings, asyncio.get_running_loop()
        self._replicas = Replicas(bus, settings.replica)
        self._plants: set[str] = set()
        self._owned: dict[str, tuple[Owner, asyncio.Task[None]]] = {}
        self._followed: OrderedDict[str, Track] = OrderedDict()
        self._following = asyncio.Lock()

    def GetState(
        self, request: pb.GetStateRequest, context: grpc.ServicerContext
    ) -> pb.GetStateResponse:
        try:
            published = asyncio.run_coroutine_threadsafe(
                self._latest(request.plant), self._loop
            ).result()
        except FAILURES:
            raise Unreachable("the rescheduler cannot reach JetStream") from None
        return write(pb.GetStateResponse, state=published.state(request.with_events))

    async def run(self) -> None:
        await self._bus.open()
        threading.Thread(target=_warm_up, daemon=True).start()
        await self._replicas.join()
        await asyncio.sleep(BEAT_SECONDS / 2)  # for the others to answer
        await self._bus.client.subscribe(ALL.of("release"), cb=self._on_release)
        await asyncio.gather(self._discover(), self._beat())

    async def _beat(self) -> None:
        while True:
            if self._bus.is_ready:
                with suppress(*FAILURES):
                    await self._replicas.beat()
                self._share_out()
            await asyncio.sleep(BEAT_SECONDS)

    async def hand_over(self) -> None:
        for _, task in self._owned.values():
            task.cancel()
        if self._bus.is_ready:
            with suppress(*FAILURES):
                await self._replicas.leave()
                await self._bus.client.flush(1)

    async def _discover(self) -> None:
        while True:
            with suppress(*FAILURES):
                self._plants.update(await self._bus.plants())
                self._share_out()
            await asyncio.sleep(2)

    async def _on_release(self, message: Msg) -> None:
        self._plants.add(message.subject.split(".")[1])
        self._share_out()

    def _share_out(self) -> None:
        for token in self._plants:
            if not self._replicas.is_mine(token):
                if token in self._owned:
                    self._owned.pop(token)[1].cancel()
            elif token not in self._owned:
                owner = Owner(self._bus, token, self._settings)
                self._owned[token] = owner, asyncio.create_task(owner.run())

    async def _latest(self, plant: str) -> Published:
        """The owner has it at hand. Any other replica works it out from the streams."""
        if not self._bus.is_ready:
            raise TimeoutError
        subjects = Subjects(token := token_of(plant))
        if not (revision := await self._bus.last(OUTPUT, subjects.of("schedule"))):
            raise NotFound(
                f"no plan is released for plant {plant!r}; check the name, or release one"
            )
        published = self._owned[token][0].track.published if token in self._owned else None
        if published and published.sequence >= (revision.seq or 0):
            return published
        async with self._following:
            track = self._followed.pop(token, None) or Track(self._bus, subjects)
            try:
                if not track.published or await track.is_behind_checkpoint():
                    track = Track(self._bus, subjects)
                    await track.recover()
                elif track.published.sequence < (revision.seq or 0):
                    await track.advance_to(revision)
            finally:
                await track.reader.close()
            self._followed[token] = track
            if len(self._followed) > _MOST_FOLLOWED:
                self._followed.popitem(last=False)
            assert track.published
            return track.published


def _warm_up() -> None:
    """Numba's modules hold so many objects that each full collection would stall a revision."""
    compile_handout()
    gc.collect()
    gc.freeze()


async def serve(settings: Settings) -> None:
    server, bus = Server(settings, "ReschedulerService"), Bus(settings)
    service = ReschedulerService(bus, settings)
    rpc.add_ReschedulerServiceServicer_to_server(service, server.grpc)
    await server.run(lambda: bus.is_ready, service.run(), bus.watch())
    await service.hand_over()
