"""Keeps a local stack's processes running, and tells what ails them.

It tells it on the terminal, since the logs may be on the very disk that is full.
"""

import json
import shutil
import time
from collections.abc import Iterator, Mapping
from pathlib import Path

from lotwise.cli.processes import Supervised, end_all
from lotwise.runtime.readiness import STARTING

NATS = "nats"
_PROBE_SECONDS = 2
_UNWELL_SECONDS = 20
_HUNG_SECONDS = 90
_ROOM_TO_RESUME = 4 << 20


class Supervisor:
    def __init__(self, children: Mapping[str, Supervised], data: Path) -> None:
        self._children, self._data = children, data
        self._probed_at = time.monotonic()
        self._well_at = dict.fromkeys(children, time.monotonic())
        self._have_been_well: set[str] = set()
        self._told: dict[str, str] = {}

    def round(self) -> Iterator[str]:
        """What it has done or found since the last one."""
        for name, child in self._children.items():
            if child.revive():
                self._well_at[name] = time.monotonic()
                self._have_been_well.discard(name)
                yield f"{name} had ended and was restarted; see {child.log}"
        if time.monotonic() > self._probed_at + _PROBE_SECONDS:
            for name, child in self._children.items():
                yield from self._look_after(name, child)
            self._probed_at = time.monotonic()

    def _look_after(self, name: str, child: Supervised) -> Iterator[str]:
        status, text = child.ask("/healthz")
        unwell_for = time.monotonic() - self._well_at[name]
        if status == 200:
            self._well_at[name] = time.monotonic()
            self._have_been_well.add(name)
            yield from self._tell(name, "" if name == NATS else cause_of(child))
        elif name == NATS and status:
            # While it reads a large store at its start, it is unwell for as long as that takes.
            has_failed = NATS in self._have_been_well or "could not be recovered" in text
            if "write error" in text or (has_failed and unwell_for > _UNWELL_SECONDS):
                yield from self._restart_nats(child, json.loads(text).get("error", text))
        elif unwell_for > _HUNG_SECONDS:
            yield f"{name} has not answered for {_HUNG_SECONDS} s, so it is ended"
            end_all([child], grace=0)

    def _restart_nats(self, nats: Supervised, error: str) -> Iterator[str]:
        """After a failed write, a stream takes no other until the server has been restarted."""
        if shutil.disk_usage(self._data).free < _ROOM_TO_RESUME:
            yield from self._tell(NATS, f"{error}; free some space, and it goes on by itself")
        else:
            yield f"nats is ended, since only a restart mends this: {error}"
            end_all([nats], grace=4)

    def _tell(self, name: str, cause: str) -> Iterator[str]:
        if cause != STARTING and cause != self._told.get(name, ""):
            self._told[name] = cause
            yield f"{name} is not ready: {cause}" if cause else f"{name} is ready again"


def cause_of(service: Supervised) -> str:
    """Why it is not ready, or nothing."""
    status, text = service.ask("/readyz")
    if not status:
        return STARTING
    return "" if status == 200 else text.removeprefix("not ready: ").strip()
