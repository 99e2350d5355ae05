"""Worker processes that run tasks and stream results back. One ends by itself if its parent goes.

Unlike `multiprocessing`, this neither forks, which gRPC does not survive, nor imports the user's
main module again.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeAlias

from lotwise.runtime.garbage import collect_seldom

Emit: TypeAlias = Callable[[Any], None]
Task: TypeAlias = Callable[..., None]
"""A module-level function whose first argument is an `Emit`."""

_LOWEST_PRIORITY = 19


def beyond_ctrl_c() -> dict[str, Any]:
    """The options of `Popen` for a process that the terminal's Ctrl-C does not reach."""
    if hasattr(os, "setsid"):
        return {"start_new_session": True}
    return {"creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)}


class Child:
    def __init__(self, background: bool = False) -> None:
        """In the `background`, it gets what others leave of the cores."""
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as worker; worker.serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            **beyond_ctrl_c(),  # that is for the parent to handle
        )
        if background and hasattr(os, "setpriority"):
            with suppress(OSError):  # it has died already
                os.setpriority(os.PRIO_PROCESS, self._process.pid, _LOWEST_PRIORITY)

    def send(self, task: Task, *arguments: Any) -> None:
        assert self._process.stdin
        data = pickle.dumps((task, arguments))
        with suppress(OSError, ValueError):  # `receive` will tell that it is dead
            self._process.stdin.write(data)
            self._process.stdin.flush()

    def receive(self) -> Any:
        """The next result. Raises EOFError if the child has died."""
        assert self._process.stdout
        try:
            return pickle.load(self._process.stdout)
        except (OSError, ValueError, pickle.UnpicklingError):
            raise EOFError from None

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()


def serve() -> None:
    """The child's side."""
    collect_seldom()
    lock = threading.Lock()
    tasks = queue.SimpleQueue[Any]()
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a library's chatter must not get among the results
    # On Windows, loading a library can hang while another thread waits on standard input.
    requests = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def emit(item: Any) -> None:
        data = pickle.dumps(item)
        with lock, suppress(OSError):  # the parent has gone
            results.write(data)
            results.flush()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(requests))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            task, arguments = tasks.get()
            task(emit, *arguments)
    except Exception:
        traceback.print_exc()
        os._exit(1)
