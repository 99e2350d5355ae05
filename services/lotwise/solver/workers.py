"""Runs searches in child processes, so that a crash in native code costs only that search."""

import queue
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple, Self

from lotwise.runtime.children import Child, Emit, Task

RESTARTS = 3
"""So many crashed workers of one search are started again."""
_POLL = 0.05


class Ended(NamedTuple):
    task: Task
    crashed: bool


class Workers:
    def __init__(self, background: bool = False) -> None:
        self._background = background
        self._children: list[tuple[Task, Child]] = []
        self._dismissed: set[Child] = set()
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.running = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        for _, child in self._children:
            child.close()

    def start(self, task: Task, *arguments: Any) -> None:
        child = Child(self._background)
        self._children.append((task, child))
        self.running += 1
        threading.Thread(target=self._relay, args=(child, task, arguments), daemon=True).start()

    def dismiss(self, task: Task) -> None:
        """Ends the workers that run this task. That does not count as a crash."""
        for running, child in self._children:
            if running is task and child not in self._dismissed:
                self._dismissed.add(child)
                child.close()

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
        try:
            child.send(_run, task, *arguments)
            while not isinstance(item := child.receive(), Ended):
                self._inbox.put(item)
        except EOFError:
            item = Ended(task, crashed=child not in self._dismissed)
        except Exception:  # whatever went wrong, nobody must wait for this worker
            traceback.print_exc()
            item = Ended(task, crashed=True)
        child.close()
        self._inbox.put(item)


def _run(emit: Emit, task: Task, *arguments: Any) -> None:
    task(emit, *arguments)
    emit(Ended(task, crashed=False))
