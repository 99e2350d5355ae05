"""Monte Carlo runs on all cores. A worker that dies costs a repeat of its runs, and no more."""

import queue
from contextlib import suppress

from lotwise.errors import LotwiseError
from lotwise.requests.demand import Outcome, Replication
from lotwise.runtime.children import Child, Emit
from lotwise.simulator.core import Simulator

_ATTEMPTS = 4


class PooledSimulator(Simulator):
    """Call `replicate` from as many threads as there are workers. Each starts when first needed."""

    def __init__(self, workers: int) -> None:
        self._idle: queue.LifoQueue[Child | None] = queue.LifoQueue()
        for _ in range(workers):
            self._idle.put(None)

    def replicate(self, job: Replication) -> list[Outcome]:
        child = self._idle.get()
        try:
            for _ in range(_ATTEMPTS):
                child = child or Child()
                with suppress(EOFError):
                    child.send(_replicate, job)
                    result: list[Outcome] | LotwiseError = child.receive()
                    if isinstance(result, LotwiseError):
                        raise result
                    return result
                child.close()
                child = None
            raise LotwiseError(
                "the simulation workers keep dying; check that they have enough memory"
            )
        finally:
            self._idle.put(child)

    def close(self) -> None:
        while not self._idle.empty():
            if child := self._idle.get():
                child.close()


def _replicate(emit: Emit, job: Replication) -> None:
    try:
        emit(Simulator().replicate(job))
    except LotwiseError as error:
        emit(error)
