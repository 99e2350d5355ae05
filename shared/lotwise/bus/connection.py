"""A NATS connection that never gives up, and the streams behind it."""

import asyncio
from collections.abc import Mapping
from urllib.parse import urlsplit

import nats.errors
import structlog
from nats.aio.client import Client
from nats.js.api import RawStreamMsg, StreamConfig
from nats.js.errors import NotFoundError

from lotwise.bus.subjects import ALL, INPUT, OBJECTS, OUTPUT, SERVICE_INBOX
from lotwise.errors import LotwiseError, Unauthenticated, Unreachable
from lotwise.runtime.settings import Settings

FAILURES = (nats.errors.Error, TimeoutError, OSError)
"""What a request raises when the server, or the stream's leader, is away."""

_KEPT_A_SUBJECT = 10_000
_HEADROOM = 4096  # headers count towards the server's limit, and passing it closes the client

log = structlog.get_logger()


class Bus:
    def __init__(self, settings: Settings, inbox: str = SERVICE_INBOX) -> None:
        self.client = Client()
        self.js = self.client.jetstream(timeout=3)
        self.reconnects = 0
        self._settings, self._inbox, self._has_streams = settings, inbox, False
        self._last_error = ""

    @property
    def is_ready(self) -> bool:
        return self.client.is_connected and self._has_streams

    @property
    def largest_payload(self) -> int:
        return self.client.max_payload - _HEADROOM

    async def open(self) -> None:
        """For a service: waits for the server as long as it takes, and sets the streams up."""
        await self._connect()
        version = self.client.connected_server_version
        if (version.major, version.minor) < (2, 11):
            raise LotwiseError(
                f"NATS {version.major}.{version.minor} cannot fence; use 2.11 or later"
            )
        while not self._has_streams:
            try:
                await self.create_streams()
                self._has_streams = True
            except FAILURES as error:
                log.warning("waiting for JetStream", error=str(error))
                await asyncio.sleep(0.5)

    async def watch(self) -> None:
        """Raises if the client closes, which it does not come back from. A restart mends that."""
        while not self.client.is_closed:
            await asyncio.sleep(0.5)
        raise Unreachable(f"the NATS connection has closed for good ({self._last_error})")

    async def open_briefly(self) -> None:
        """For a command, whose user would rather be told than kept waiting."""
        try:
            await asyncio.wait_for(self._connect(quiet=True), 5)
        except FAILURES:
            if "authorization" in self._last_error.lower():
                raise Unauthenticated("NATS refused the token; check it") from None
            hosts = ", ".join(urlsplit(url).netloc.rpartition("@")[2] for url in self._servers)
            raise Unreachable(
                f"NATS at {hosts} does not answer; check that it is running"
            ) from None

    async def last(self, stream: str, subject: str) -> RawStreamMsg | None:
        try:
            return await self.js.get_msg(stream, subject=subject)
        except NotFoundError as error:
            if error.err_code != 10037:  # anything but "no message found"
                raise
            return None

    async def publish(self, subject: str, data: bytes, headers: Mapping[str, str]) -> int:
        return (await self.js.publish(subject, data, headers=dict(headers) or None)).seq

    async def plants(self) -> list[str]:
        """The tokens of those with a release."""
        info = await self.js.stream_info(INPUT, subjects_filter=ALL.of("release"))
        return sorted(subject.split(".")[1] for subject in info.state.subjects or {})

    async def create_streams(self) -> None:
        replicas = self._settings.stream_replicas
        for config in (
            StreamConfig(name=INPUT, subjects=ALL.inputs, num_replicas=replicas),
            StreamConfig(
                name=OUTPUT,
                subjects=ALL.outputs,
                num_replicas=replicas,
                max_msgs_per_subject=_KEPT_A_SUBJECT,
                allow_rollup_hdrs=True,
            ),
        ):
            try:
                await self.js.stream_info(config.name or "")
            except NotFoundError:  # an existing stream keeps what its operator has set
                await self.js.add_stream(config)
        try:
            await self.js.object_store(OBJECTS)
        except NotFoundError:
            await self.js.create_object_store(OBJECTS, replicas=replicas)

    @property
    def _servers(self) -> list[str]:
        return [url.strip() for url in self._settings.nats.split(",")]

    async def _connect(self, quiet: bool = False) -> None:
        async def on_error(error: Exception) -> None:
            if (text := str(error) or type(error).__name__) != self._last_error and not quiet:
                log.warning("NATS error", error=text)
            self._last_error = text

        async def on_reconnect() -> None:
            self.reconnects, self._last_error = self.reconnects + 1, ""

        user, _, password = (
            "" if "@" in self._settings.nats else self._settings.own_token
        ).partition(":")
        await self.client.connect(
            self._servers,
            user=user or None,
            password=password or None,
            tls=self._settings.client_context(),
            inbox_prefix=self._inbox,
            error_cb=on_error,
            reconnected_cb=on_reconnect,
            max_reconnect_attempts=-1,
            reconnect_time_wait=0.25,  # type: ignore[arg-type]
            ping_interval=3,
            max_outstanding_pings=3,
        )
