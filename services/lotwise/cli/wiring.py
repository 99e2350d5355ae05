"""Finds the services: in this process, in a local stack, or remote."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from lotwise.api.local import local_planner
from lotwise.errors import BadInput, LotwiseError, Unreachable
from lotwise.files.documents import read_document
from lotwise.planning.planner import Planner
from lotwise.runtime.settings import Settings

if TYPE_CHECKING:
    from lotwise.gateway.client import GatewayClient

ENDPOINTS = "endpoints.json"
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
"""Windows has the last in place of the third."""


class Where(NamedTuple):
    data: Path | None = None
    gateway: str | None = None
    token_file: Path | None = None
    tls_ca: Path | None = None
    nats: str | None = None

    @property
    def is_given(self) -> bool:
        return bool(self.data or self.gateway or self.nats)

    def settings(self) -> Settings:
        if self.data:
            if not (self.data / ENDPOINTS).exists():
                raise Unreachable(
                    f"no stack runs in {self.data}; start one with `lotwise up --data {self.data}`"
                )
            endpoints = read_document(self.data / ENDPOINTS)
            return Settings(
                gateway=endpoints["grpc"], nats=endpoints["nats"], token=endpoints["token"]
            )
        if not self.is_given:
            raise BadInput(
                "say where the services are: --data DIR for a local stack, "
                "or see --help for a remote one"
            )
        return Settings(
            token=os.environ.get("LOTWISE_TOKEN", ""),
            token_file=str(self.token_file or ""),
            gateway=self.gateway or "",
            nats=self.nats or "",
            tls_ca=str(self.tls_ca or ""),
        )

    def client(self, patience: float = 5) -> "GatewayClient":
        from lotwise.gateway.client import GatewayClient  # gRPC is slow to import

        return GatewayClient(self.settings(), patience)

    @contextmanager
    def planner(self, workers: int = 0) -> Iterator["Planner | GatewayClient"]:
        if self.is_given:
            yield self.client()
        else:
            with local_planner(workers) as planner:
                yield planner


def require_posix(command: str) -> None:
    """Services need its signals and file locks."""
    if not find_spec("fcntl"):
        raise LotwiseError(
            f"`lotwise {command}` runs services, which need Linux or macOS; run it in WSL or a "
            "container, and give other commands their address with --gateway"
        )


@contextmanager
def interruptible() -> Iterator[threading.Event]:
    """The first Ctrl-C or SIGTERM asks the work to wind up. A second Ctrl-C ends it."""
    stop = threading.Event()

    def ask(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        # The interrupted thread may hold the event's lock.
        threading.Thread(target=stop.set).start()

    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    previous = {number: signal.signal(number, ask) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
