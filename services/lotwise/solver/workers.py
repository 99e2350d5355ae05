"""Runs searches in child processes, so that a crash in native code costs only that search.

Results stream back as they are found. A child ends by itself when its parent is gone.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple, Self, TypeAlias

Emit: TypeAlias = Callable[[Any], None]
Task: TypeAlias = Callable[..., None]
"""A module-level function whose first argument is an `Emit`."""

_POLL = 0.05


class Ended(NamedTuple):
    task: Task
    crashed: bool


class Workers:
    def __init__(self) -> None:
        self._children: list[subprocess.Popen[bytes]] = []
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.running = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for child in self._children:
            child.kill()
        for child in self._children:
            child.wait()

    def start(self, task: Task, *arguments: Any) -> None:
        child = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as workers; workers.serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the parent to handle
        )
        self._children.append(child)
        self.running += 1
        order = pickle.dumps((task, arguments))
        threading.Thread(target=self._relay, args=(child, task, order), daemon=True).start()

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

    def _relay(self, child: subprocess.Popen[bytes], task: Task, order: bytes) -> None:
        assert child.stdin
        assert child.stdout
        with suppress(OSError, EOFError, pickle.UnpicklingError), child.stdin, child.stdout:
            child.stdin.write(order)
            child.stdin.flush()
            while True:
                self._inbox.put(pickle.load(child.stdout))
        self._inbox.put(Ended(task, child.wait() != 0))


def serve() -> None:
    """The child's side."""
    results, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)  # a library's chatter must not get among the results

    def emit(item: Any) -> None:
        data = pickle.dumps(item)
        with lock, suppress(BrokenPipeError):
            results.write(data)
            results.flush()

    def follow_parent() -> None:
        sys.stdin.buffer.read()
        os._exit(0)

    try:
        task, arguments = pickle.load(sys.stdin.buffer)
        threading.Thread(target=follow_parent, daemon=True).start()
        task(emit, *arguments)
    except (EOFError, pickle.UnpicklingError):
        pass  # the parent left before it had said what to do
    except Exception:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)
