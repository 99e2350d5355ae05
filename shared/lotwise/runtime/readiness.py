"""Whether a service can do its work, and if not, why."""

import time
from collections.abc import Callable

import structlog
from prometheus_client import Gauge

STARTING = "it is starting"
STOPPING = "it is stopping"

_TROUBLED = Gauge(
    "lotwise_troubled", "1 while a service is unready for a fault, which /readyz names", ["part"]
)
_UNREADY_AFTER = 15
_DEAD_AFTER = 60

log = structlog.get_logger()


class Readiness:
    """The service's loop renews it, and the probes read it from their own threads."""

    def __init__(self, part: str, trouble: Callable[[], str]) -> None:
        self._find = trouble
        self._cause = STARTING
        self._renewed = time.monotonic()
        _TROUBLED.labels(part).set_function(lambda: self.cause not in ("", STARTING, STOPPING))

    @property
    def cause(self) -> str:
        """Empty while it is ready."""
        if self._cause != STOPPING and time.monotonic() > self._renewed + _UNREADY_AFTER:
            return "its event loop stands still"
        return self._cause

    @property
    def is_alive(self) -> bool:
        return time.monotonic() < self._renewed + _DEAD_AFTER

    def renew(self) -> None:
        self._renewed = time.monotonic()
        if (cause := self._find()) == self._cause:
            return
        self._cause = cause
        if cause:
            log.warning("not ready", cause=cause)
        else:
            log.info("ready")

    def stop(self) -> None:
        self._cause = STOPPING
