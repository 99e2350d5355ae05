"""JSON logs on standard error, one line each, with the correlation id of the work in hand."""

import logging
import re
import secrets
import sys
from contextlib import suppress

import structlog

CORRELATION = "lotwise-correlation-id"
"""Its name in gRPC metadata, and in HTTP and NATS headers."""


class _Logger:
    """A line that cannot be written, as on a full disk, must not fail the work that it tells of."""

    def write(self, line: str) -> None:
        with suppress(OSError):
            sys.stderr.write(line + "\n")
            sys.stderr.flush()

    debug = info = warning = error = critical = write


def configure_logs(service: str) -> None:
    def add_service(
        _: object, __: str, entry: structlog.typing.EventDict
    ) -> structlog.typing.EventDict:
        return {"service": service, **entry}

    steps: list[structlog.typing.Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso", utc=True),
        structlog.processors.format_exc_info,  # as text: locals could hold a secret
        add_service,
    ]
    structlog.configure(
        processors=[*steps, structlog.processors.JSONRenderer()],
        logger_factory=lambda *_: _Logger(),
        cache_logger_on_first_use=True,
    )
    libraries = logging.StreamHandler(sys.stderr)
    renderer = structlog.processors.JSONRenderer()
    libraries.setFormatter(structlog.stdlib.ProcessorFormatter(renderer, foreign_pre_chain=steps))
    logging.basicConfig(level=logging.WARNING, handlers=[libraries], force=True)


def correlate(given: object = None) -> str:
    """Takes up the caller's id, or makes one."""
    is_usable = isinstance(given, str) and re.fullmatch(r"[!-~]{1,200}", given)
    correlation = str(given) if is_usable else secrets.token_hex(8)
    structlog.contextvars.bind_contextvars(correlation_id=correlation)
    return correlation


def correlation_id() -> str:
    return str(structlog.contextvars.get_contextvars().get("correlation_id") or correlate())
