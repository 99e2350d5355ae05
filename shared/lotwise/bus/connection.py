"""A NATS connection that never gives up, and single messages in and out of its streams."""

import asyncio
import base64
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import nats.errors
import structlog
from nats.js.errors import APIError, BadRequestError, NotFoundError

from lotwise.bus.lenient import LenientClient
from lotwise.bus.subjects import SERVICE_INBOX, stream_of, token_in
from lotwise.errors import LotwiseError, Unauthenticated, Unreachable
from lotwise.plant.tokens import is_token
from lotwise.runtime.settings import Settings

FAILURES = (nats.errors.Error, TimeoutError, OSError)
"""What a request raises when the server, or the stream's leader, is away."""

_ANSWER_SECONDS = 3
_HEADROOM = 4096  # headers count towards the server's limit, and passing it closes the client
_NO_MESSAGE = 10037

log = structlog.get_logger()


class Stored(NamedTuple):
    """A message in a stream."""

    subject: str
    seq: int
    time: datetime
    headers: Mapping[str, str]
    data: bytes


class Bus:
    def __init__(self, settings: Settings, inbox: str = SERVICE_INBOX) -> None:
        self.client = LenientClient()
        self.js = self.client.jetstream(timeout=_ANSWER_SECONDS)
        self.settings = settings
        self.reconnects = 0
        self.last_error = ""
        self.doubted: set[str] = set()
        """The streams to which a write has failed, until one is known to work again."""
        self._inbox = inbox

    @property
    def hosts(self) -> str:
        return ", ".join(urlsplit(url).netloc.rpartition("@")[2] for url in self._servers)

    @property
    def largest_payload(self) -> int:
        return self.client.max_payload - _HEADROOM

    async def open(self) -> None:
        """For a service: waits for the server as long as it takes."""
        await self._connect()
        version = self.client.connected_server_version
        if (version.major, version.minor) < (2, 11):
            raise LotwiseError(
                f"NATS {version.major}.{version.minor} cannot fence; use 2.11 or later"
            )

    async def open_briefly(self) -> None:
        """For a command, whose user would rather be told than kept waiting."""
        try:
            await asyncio.wait_for(self._connect(quiet=True), 5)
        except FAILURES:
            if "authorization" in self.last_error.lower():
                raise Unauthenticated("NATS refused the token; check it") from None
            raise Unreachable(
                f"NATS at {self.hosts} does not answer; check that it is running"
            ) from None

    async def ask(
        self, api: str, request: object = None, seconds: float = _ANSWER_SECONDS
    ) -> dict[str, Any]:
        """The JetStream API in plain JSON, which keeps the settings that nats-py does not know."""
        data = b"" if request is None else json.dumps(request).encode()
        return answer_in((await self.client.request(f"$JS.API.{api}", data, seconds)).data)

    async def account(self) -> str:
        """The NATS account that this connection is in."""
        answer = await self.client.request("$SYS.REQ.USER.INFO", b"", _ANSWER_SECONDS)
        return str(json.loads(answer.data)["data"]["account"])

    async def last(self, stream: str, subject: str) -> Stored | None:
        return await self._get(stream, {"last_by_subj": subject})

    async def next(self, stream: str, subject: str, after: int) -> Stored | None:
        return await self._get(stream, {"next_by_subj": subject, "seq": after + 1})

    async def counts(self, stream: str, subjects: str) -> dict[str, int]:
        """The number of messages on each subject that matches."""
        counts: dict[str, int] = {}
        offset = 0
        while True:
            request = {"subjects_filter": subjects, "offset": offset}
            info = await self.ask(f"STREAM.INFO.{stream}", request)
            counts |= info["state"].get("subjects") or {}
            offset += info.get("limit", 0)
            if offset >= info.get("total", 0) or not info.get("limit"):
                return counts

    async def tokens(self, stream: str, subjects: str) -> list[str]:
        """Those of the plants that have a message there."""
        found = {token_in(subject) for subject in await self.counts(stream, subjects)}
        return sorted(filter(is_token, found))

    async def publish(self, subject: str, data: bytes, headers: Mapping[str, str]) -> int:
        with self.writing(stream_of(subject)):
            return (await self.js.publish(subject, data, headers=dict(headers) or None)).seq

    @contextmanager
    def writing(self, stream: str) -> Iterator[None]:
        try:
            yield
        except BadRequestError:  # the fence has refused it, so the stream works
            raise
        except FAILURES:
            self.doubted.add(stream)
            raise

    async def _get(self, stream: str, request: object) -> Stored | None:
        try:
            message = (await self.ask(f"STREAM.MSG.GET.{stream}", request))["message"]
        except NotFoundError as error:
            if error.err_code != _NO_MESSAGE:
                raise
            return None
        return Stored(
            subject=message["subject"],
            seq=message["seq"],
            time=datetime.fromisoformat(message["time"]),
            headers=await self.client.headers_of(base64.b64decode(message.get("hdrs", ""))),
            data=base64.b64decode(message.get("data", "")),
        )

    @property
    def _servers(self) -> list[str]:
        return [url.strip() for url in self.settings.nats.split(",")]

    async def _connect(self, quiet: bool = False) -> None:
        async def on_error(error: Exception) -> None:
            if (text := described(error)) != self.last_error and not quiet:
                log.warning("NATS error", error=text)
            self.last_error = text

        async def on_reconnect() -> None:
            self.reconnects += 1
            self.last_error = ""

        token = "" if "@" in self.settings.nats else self.settings.own_token
        user, _, password = token.partition(":")
        await self.client.connect(
            self._servers,
            user=user or None,
            password=password or None,
            tls=self.settings.client_context(),
            inbox_prefix=self._inbox,
            error_cb=on_error,
            reconnected_cb=on_reconnect,
            max_reconnect_attempts=-1,
            reconnect_time_wait=0.25,  # type: ignore[arg-type]
            ping_interval=3,
            max_outstanding_pings=3,
        )


def answer_in(data: bytes) -> dict[str, Any]:
    """Raises JetStream's refusal, if that is what it is."""
    answer: dict[str, Any] = json.loads(data)
    if "error" in answer:
        raise APIError.from_error(answer["error"])
    return answer


def described(error: BaseException) -> str:
    if isinstance(error, APIError) and error.description:
        return error.description
    return str(error) or ("no answer in time" if isinstance(error, TimeoutError) else repr(error))
