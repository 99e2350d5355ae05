"""Fills Numba's cache on disk, so that no search has to spend its time compiling."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from lotwise.holding.pricing import DECIDE
from lotwise.runtime.children import beyond_ctrl_c
from lotwise.solver.insertion.search import compile_insertion
from lotwise.solver.projects.improver import compile_improver
from lotwise.timing.handout import compile_handout
from lotwise.timing.pushing import SETTLE


def compile_kernels(*_: object) -> None:
    from lotwise.solver.sequencing.rounds import compile_sequencing  # too slow for each command

    with _one_at_a_time():
        compile_insertion()
        compile_sequencing()
        SETTLE.compile()
        DECIDE.compile()
        compile_handout()
        compile_improver()


@contextmanager
def _one_at_a_time() -> Iterator[None]:
    """Whoever comes second finds it done. Where files cannot be locked, both compile."""
    with Path(__file__).open() as lock:
        with suppress(ImportError, OSError):
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def compile_in_background() -> None:
    """For a command that ends before its search has compiled. Otherwise the next would too."""
    quiet = subprocess.DEVNULL
    command = [sys.executable, "-P", "-m", __name__]
    subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, **beyond_ctrl_c())


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(10)
    compile_kernels()
