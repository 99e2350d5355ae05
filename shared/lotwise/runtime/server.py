"""A service's life: listen, say when it is ready, and finish its calls on SIGTERM."""

import asyncio
import signal
from collections.abc import Awaitable, Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import grpc
import structlog
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from lotwise.errors import LotwiseError
from lotwise.files.text import read_bytes
from lotwise.runtime.accounts import Action
from lotwise.runtime.admin import serve_admin
from lotwise.runtime.calls import Guard
from lotwise.runtime.gate import Gate
from lotwise.runtime.readiness import Readiness
from lotwise.runtime.settings import LARGEST_MESSAGE, Settings

_MOST_CALLS = 256
_MOST_THREADS = 512
_GRACE_SECONDS = 20
_OPTIONS = [
    ("grpc.max_receive_message_length", LARGEST_MESSAGE),
    ("grpc.so_reuseport", 0),
    ("grpc.keepalive_time_ms", 20_000),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.http2.min_ping_interval_without_data_ms", 4000),
    ("grpc.http2.max_pings_without_data", 0),
    # Clients look a headless Service up again only when they reconnect.
    ("grpc.max_connection_age_ms", 60_000),
]

log = structlog.get_logger()


class Server:
    """Add a servicer to `grpc`, then `run`."""

    def __init__(
        self, settings: Settings, service: str, actions: Mapping[str, Action] | None = None
    ) -> None:
        settings.require_safe()
        self.gate = Gate(settings.accounts)
        self.grpc = grpc.server(
            ThreadPoolExecutor(_MOST_CALLS),
            interceptors=[Guard(self.gate, actions or {})],
            options=_OPTIONS,
            maximum_concurrent_rpcs=_MOST_CALLS,
        )
        self.stopping = asyncio.Event()
        self._settings = settings
        self._name = f"lotwise.v1.{service}"
        self._part = service.removesuffix("Service").lower()
        self._health = health.HealthServicer()
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self.grpc)
        listed = [self._name, health.SERVICE_NAME, reflection.SERVICE_NAME]
        reflection.enable_server_reflection(listed, self.grpc)

    async def run(self, trouble: Callable[[], str] = lambda: "", *work: Awaitable[None]) -> None:
        """Until a signal comes. If any of the work beside the server fails, so does this.

        `trouble` says why the service is not ready, or nothing.
        """
        settings, loop = self._settings, asyncio.get_running_loop()
        for number in (signal.SIGTERM, signal.SIGINT):
            loop.add_signal_handler(number, self.stopping.set)
        # The default pool has a handful of threads, which a few slow plants would hold.
        loop.set_default_executor(ThreadPoolExecutor(_MOST_THREADS))
        readiness = Readiness(self._part, trouble)
        self._report(False)
        try:
            self._listen()
            serve_admin(settings.host, settings.admin_port, readiness)
        except (RuntimeError, OSError):
            raise LotwiseError(
                f"cannot listen on {settings.host}, "
                f"ports {settings.grpc_port} and {settings.admin_port}; "
                "free them or choose others, and check the TLS certificate and key"
            ) from None
        log.info(
            "listening", host=settings.host, port=settings.grpc_port, tls=bool(settings.tls_cert)
        )
        tasks = [asyncio.ensure_future(job) for job in work]
        while not self.stopping.is_set():
            for task in [task for task in tasks if task.done()]:
                task.result()
            readiness.renew()
            self._report(not readiness.cause)
            with suppress(TimeoutError):
                await asyncio.wait_for(self.stopping.wait(), 0.2)
        log.info("stopping")
        readiness.stop()
        self._report(False)
        await asyncio.to_thread(self.grpc.stop(_GRACE_SECONDS).wait)

    def _listen(self) -> None:
        settings = self._settings
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        address = f"{host}:{settings.grpc_port}"
        if settings.tls_cert:
            pair = read_bytes(Path(settings.tls_key)), read_bytes(Path(settings.tls_cert))
            self.grpc.add_secure_port(address, grpc.ssl_server_credentials([pair]))
        else:
            self.grpc.add_insecure_port(address)
        self.grpc.start()

    def _report(self, is_ready: bool) -> None:
        states = health_pb2.HealthCheckResponse
        for name in (health.OVERALL_HEALTH, self._name):
            self._health.set(name, states.SERVING if is_ready else states.NOT_SERVING)
