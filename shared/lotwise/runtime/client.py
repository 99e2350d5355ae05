"""Calling a service: TLS, token, balancing, deadlines, retries and cancellation."""

import json
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import grpc

from lotwise.errors import Unreachable
from lotwise.files.text import read_bytes
from lotwise.runtime.logs import CORRELATION, correlation_id
from lotwise.runtime.settings import LARGEST_MESSAGE, Settings
from lotwise.wire.errors import error_of

_OPTIONS = [
    ("grpc.max_receive_message_length", LARGEST_MESSAGE),
    ("grpc.keepalive_time_ms", 10_000),
    ("grpc.keepalive_timeout_ms", 10_000),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.initial_reconnect_backoff_ms", 200),
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.dns_min_time_between_resolutions_ms", 2000),
    ("grpc.enable_http_proxy", 0),
    ("grpc.service_config", json.dumps({"loadBalancingConfig": [{"round_robin": {}}]})),
]


class Client:
    def __init__(self, name: str, address: str, settings: Settings, patience: float = 15) -> None:
        """`patience` is how many seconds to go on trying a service that is away or busy."""
        self._name = f"the {name} at {address}"
        self._token = settings.own_token
        self._patience = patience
        if settings.tls_ca:
            credentials = grpc.ssl_channel_credentials(read_bytes(Path(settings.tls_ca)))
            self.channel = grpc.secure_channel(address, credentials, _OPTIONS)
        else:
            self.channel = grpc.insecure_channel(address, _OPTIONS)

    def call(self, method: Callable[..., Any], request: object, seconds: float = 120) -> Any:
        backoff = _Backoff(self._patience)
        while True:
            try:
                return method(request, timeout=seconds, metadata=self._metadata())
            except grpc.RpcError as error:
                self._wait_or_raise(error, backoff, threading.Event())

    def stream(
        self,
        method: Callable[..., Any],
        request: Callable[[], object],
        stop: threading.Event,
        seconds: float | None,
    ) -> Iterator[Any]:
        """Ends quietly on `stop`. If the service goes, it is called again with a fresh request."""
        backoff = _Backoff(self._patience)
        while not stop.is_set():
            call = method(request(), timeout=seconds, metadata=self._metadata())
            threading.Thread(target=_cancel_on, args=(stop, call), daemon=True).start()
            try:
                for response in call:
                    backoff = _Backoff(self._patience)
                    yield response
                return
            except grpc.RpcError as error:
                if not stop.is_set():
                    self._wait_or_raise(error, backoff, stop)
            finally:
                call.cancel()

    def _metadata(self) -> list[tuple[str, str]]:
        return [("authorization", f"Bearer {self._token}".strip()), (CORRELATION, correlation_id())]

    def _wait_or_raise(
        self, error: grpc.RpcError, backoff: "_Backoff", stop: threading.Event
    ) -> None:
        failure = error_of(error, self._name)
        is_passing = (
            isinstance(failure, Unreachable) and error.code() != grpc.StatusCode.DEADLINE_EXCEEDED
        )
        if not is_passing or not backoff.wait(stop):
            raise failure from None


class _Backoff:
    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._delay = 0.1
        self._since = 0.0

    def wait(self, stop: threading.Event) -> bool:
        """False when patience has run out, counted from the first failure."""
        self._since = self._since or time.monotonic()
        if time.monotonic() + self._delay > self._since + self._patience:
            return False
        stop.wait(self._delay)
        self._delay = min(2 * self._delay, 1)
        return True


def _cancel_on(stop: threading.Event, call: Any) -> None:
    while not call.done():
        if stop.wait(0.2):
            call.cancel()
            return
