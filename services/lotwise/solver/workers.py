"""Runs searches in child processes, so that a crash in native code costs only that search."""

import queue
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple, Self

from lotwise.runtime.children import Child, Emit, Task

_POLL = 0.05


class Ended(NamedTuple):
    task: Task
    crashed: bool


class Workers:
    def __init__(self) -> None:
        self._children: list[Child] = []
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.running = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for child in self._children:
            child.close()

    def start(self, task: Task, *arguments: Any) -> None:
        self._children.append(child := Child())
        self.running += 1
        threading.Thread(target=self._relay, args=(child, task, arguments), daemon=True).start()

    def results(self, is_over: Callable[[], bool]) -> Iterator[list[Any]]:
        """What has come in, again and again; an empty list gives the caller a turn."""
        while self.running:
            over, batch = is_over(), []
            with suppress(queue.Empty):
                batch.append(self._inbox.get(timeout=0 if over else _POLL))
                while True:
                    batch.append(self._inbox.get_nowait())
            self.running -= sum(isinstance(item, Ended) for item in batch)
            yield batch
            if over:
                return

    def _relay(self, child: Child, task: Task, arguments: tuple[Any, ...]) -> None:
        child.send(_run, task, *arguments)
        try:
            while not isinstance(item := child.receive(), Ended):
                self._inbox.put(item)
        except EOFError:
            item = Ended(task, crashed=True)
        child.close()
        self._inbox.put(item)


def _run(emit: Emit, task: Task, *arguments: Any) -> None:
    task(emit, *arguments)
    emit(Ended(task, crashed=False))
