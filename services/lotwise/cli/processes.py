"""A supervised child process, which cannot outlive its supervisor."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from http.client import HTTPConnection, HTTPException
from pathlib import Path

_SET_PARENT_DEATH_SIGNAL = 1
_LARGEST_LOG = 64 << 20


class Supervised:
    def __init__(
        self,
        command: Sequence[str],
        environment: Mapping[str, str],
        log: Path,
        admin_port: int,
    ) -> None:
        self._command, self._environment, self._admin_port = command, environment, admin_port
        self.log = log
        self._delay, self._started = 0.0, 0.0
        self.process = self._spawn()

    def revive(self) -> bool:
        """Restarts it if it has died, waiting longer when it dies again at once. True if it did."""
        with suppress(OSError):
            self._trim_log()
        if self.process.poll() is None or time.monotonic() < self._started + self._delay:
            return False
        died_young = time.monotonic() < self._started + 10
        self._delay = min(2 * self._delay + 0.25, 5) if died_young else 0
        try:
            self.process = self._spawn()
        except OSError:  # no room for its log, or no memory: it is tried again
            return False
        return True

    def ask(self, path: str) -> tuple[int, str]:
        """The status and text from its admin port; 0 if it does not answer."""
        connection = HTTPConnection("127.0.0.1", self._admin_port, timeout=1)
        try:
            connection.request("GET", path)
            response = connection.getresponse()
            return response.status, response.read().decode(errors="replace")
        except (OSError, HTTPException):
            return 0, ""
        finally:
            connection.close()

    def _spawn(self) -> subprocess.Popen[bytes]:
        self._started = time.monotonic()
        with self.log.open("ab") as log:
            return subprocess.Popen(
                self._command,
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                preexec_fn=_dying_with_its_parent(),
            )

    def _trim_log(self) -> None:
        if self.log.exists() and self.log.stat().st_size > _LARGEST_LOG:
            try:
                self.log.with_suffix(".old").write_bytes(self.log.read_bytes())
            finally:
                os.truncate(self.log, 0)


def _dying_with_its_parent() -> Callable[[], object] | None:
    """For a child to call before it runs its program. Only Linux offers that."""
    if sys.platform != "linux":
        return None
    return partial(ctypes.CDLL(None).prctl, _SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)


def end_all(children: Sequence[Supervised], grace: float) -> None:
    for child in children:
        child.process.terminate()
    deadline = time.monotonic() + grace
    for child in children:
        try:
            child.process.wait(max(0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            child.process.kill()
            child.process.wait()
