"""Opens the store for a service, and keeps finding out whether it works.

A stream whose disk has been full answers every question and stores nothing, until NATS is
restarted. Only a write shows that. So a stream is tried with a probe once a write of this service
has failed, or an event has been sent and the input has not grown.
"""

import asyncio
import json
import time
from contextlib import suppress

import structlog
from nats.aio.msg import Msg
from nats.js.errors import APIError, NotFoundError
from prometheus_client import Gauge

from lotwise.bus.connection import FAILURES, Bus, described
from lotwise.bus.permissions import SERVICES_ACCOUNT
from lotwise.bus.streams import set_up_streams
from lotwise.bus.subjects import ALL, INPUT, OBJECT_STREAM, OBJECTS, OUTPUT, STREAMS, Subjects
from lotwise.errors import Unreachable
from lotwise.runtime.readiness import STARTING

_BYTES = Gauge("lotwise_stream_bytes", "What a stream holds", ["stream"])
_LIMIT = Gauge("lotwise_stream_limit_bytes", "What a stream may hold; -1 for no limit", ["stream"])
_CONSUMERS = Gauge("lotwise_stream_consumers", "The consumers on a stream", ["stream"])
_UNCONFINED = Gauge("lotwise_clients_unconfined", "1 if clients share the streams' NATS account")

_NOBODY = Subjects("~")  # no plant's token
_PROBES = {
    INPUT: _NOBODY.of("mes.probe"),
    OUTPUT: _NOBODY.of("owner"),
    OBJECT_STREAM: f"$O.{OBJECTS}.C.probe",
}
_PROBE = json.dumps({"probe": " " * 8192}).encode()  # more than fits in a file's last block
_FULL = 0.98
_PATIENCE_AT_START = 20
_CHECK_SECONDS = 2
_RECHECK_SECONDS = 0.25

log = structlog.get_logger()


class Store:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._began = time.monotonic()
        self._trouble = ""
        self._was_offered = False
        self._last_input = 0
        self.opened = asyncio.Event()

    @property
    def is_reachable(self) -> bool:
        return self.opened.is_set() and self._bus.client.is_connected

    @property
    def trouble(self) -> str:
        """Why events or revisions cannot be stored, or nothing."""
        if not self.opened.is_set() and time.monotonic() < self._began + _PATIENCE_AT_START:
            return STARTING
        if not self._bus.client.is_connected:
            return f"NATS at {self._bus.hosts} does not answer, or refuses the service token"
        return self._trouble or ("" if self.opened.is_set() else STARTING)

    async def run(self) -> None:
        """Raises if the client closes, which it does not come back from. A restart mends that."""
        await self._bus.open()
        await self._set_up()
        await self._bus.client.subscribe(ALL.of("mes.>"), cb=self._on_event)
        self.opened.set()
        earlier = ""
        while not self._bus.client.is_closed:
            found = await self._diagnose() if self._bus.client.is_connected else ""
            self._trouble = found if earlier else ""  # once may be an election, or a busy moment
            earlier = found
            await asyncio.sleep(_RECHECK_SECONDS if found else _CHECK_SECONDS)
        raise Unreachable(f"the NATS connection has closed for good ({self._bus.last_error})")

    async def _set_up(self) -> None:
        while True:
            try:
                await set_up_streams(self._bus)
                break
            except FAILURES as error:
                self._trouble = (
                    f"JetStream cannot set the streams up ({described(error)}); check that the "
                    "account has it, its disk, and that LOTWISE_STREAM_REPLICAS servers are running"
                )
                await asyncio.sleep(0.5)
        self._trouble = ""
        with suppress(*FAILURES):
            if self._bus.settings.accounts and await self._bus.account() != SERVICES_ACCOUNT:
                _UNCONFINED.set(1)
                log.warning("clients on NATS can reach beyond their roles; run `lotwise confine`")

    async def _on_event(self, _: Msg) -> None:
        self._was_offered = True

    async def _diagnose(self) -> str:
        for stream in STREAMS:
            try:
                if trouble := await self._examine(stream) or await self._probe(stream):
                    return trouble
            except NotFoundError:
                return f"the stream {stream} is gone; check NATS's volume, or restore a backup"
            except FAILURES as error:
                return f"JetStream does not answer ({described(error)}); check the NATS servers"
        return ""

    async def _examine(self, stream: str) -> str:
        info = await self._bus.ask(f"STREAM.INFO.{stream}")
        state, limit = info["state"], info["config"]["max_bytes"]
        _BYTES.labels(stream).set(state["bytes"])
        _LIMIT.labels(stream).set(limit)
        _CONSUMERS.labels(stream).set(state["consumer_count"])
        if stream == INPUT:
            if self._was_offered and state["last_seq"] == self._last_input:
                self._bus.doubted.add(INPUT)
            self._was_offered = False
            self._last_input = state["last_seq"]
        if info["config"]["discard"] == "new" and 0 < _FULL * limit < state["bytes"]:
            return f"the stream {stream} is at its limit; raise LOTWISE_STORE_MIB"
        return ""

    async def _probe(self, stream: str) -> str:
        if stream not in self._bus.doubted:
            return ""
        try:
            await self._bus.publish(_PROBES[stream], _PROBE, {})
        except APIError as error:
            return f"the stream {stream} stores nothing ({described(error)}); make room for it"
        except FAILURES:
            return (
                f"the stream {stream} stores nothing; its disk is or was full, "
                "so free some space and have NATS restarted"
            )
        self._bus.doubted.discard(stream)
        await self._bus.js.purge_stream(stream, subject=_PROBES[stream])
        return ""
