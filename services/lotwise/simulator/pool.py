"""Monte Carlo runs on all cores. A worker that dies costs a repeat of its runs, and no more."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool

from lotwise.errors import LotwiseError
from lotwise.schedule.budget import granted_cores
from lotwise.schedule.demand import Outcome, Replication
from lotwise.simulator.core import Simulator

_ATTEMPTS = 4


class PooledSimulator(Simulator):
    """Call `replicate` from as many threads as there are workers."""

    def __init__(self, workers: int = 0) -> None:
        self._workers, self._lock = workers or granted_cores(), threading.Lock()
        self._pool: ProcessPoolExecutor | None = None

    def replicate(self, job: Replication) -> list[Outcome]:
        for _ in range(_ATTEMPTS):
            with self._lock:
                context = multiprocessing.get_context("spawn")  # gRPC does not survive a fork
                pool = self._pool = self._pool or ProcessPoolExecutor(self._workers, context, _prepare)
            try:
                return pool.submit(Simulator().replicate, job).result()
            except BrokenProcessPool:
                with self._lock:
                    self._pool = None if self._pool is pool else self._pool
        raise LotwiseError("the simulation workers keep dying; check that they have enough memory")

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)


def _prepare() -> None:
    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()
