"""A solver is ready once its kernels are compiled, since a search would spend its time on that."""

import threading
import time
from collections.abc import Callable

import structlog

from lotwise.runtime.children import Task
from lotwise.solver.warming import compile_kernels
from lotwise.solver.workers import Ended, Workers

_PATIENCE = 60
"""Seconds, within the 90 that `lotwise up` waits. First plans need no compiling."""

log = structlog.get_logger()


class WarmUp:
    def __init__(self, task: Task = compile_kernels, patience: float = _PATIENCE) -> None:
        self._task, self._patience = task, patience
        self._over = threading.Event()

    def is_over(self) -> bool:
        """Whether compiling is done, has failed, or has been waited for long enough."""
        return self._over.is_set()

    def run(self, is_stopping: Callable[[], bool]) -> None:
        began = time.monotonic()
        with Workers() as workers:
            workers.start(self._task)
            for batch in workers.results(is_stopping):
                if Ended(self._task, crashed=True) in batch:
                    log.warning("compiling failed; check the memory limit and NUMBA_CACHE_DIR")
                if not self.is_over() and time.monotonic() - began > self._patience:
                    log.warning("still compiling; plans will not be improved until that is done")
                    self._over.set()
        self._over.set()
