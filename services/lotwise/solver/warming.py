"""Fills Numba's cache on disk, so that no search has to spend its time compiling."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from lotwise.files.starter import starter
from lotwise.holding.rule import Pricer
from lotwise.plant.validation import parse_plant
from lotwise.project.model import Activity, Project
from lotwise.requests.problem import Problem
from lotwise.runtime.children import beyond_ctrl_c
from lotwise.solver.insertion.recipes import inserted
from lotwise.solver.insertion.search import Search
from lotwise.solver.projects.improver import Improver, tables_of
from lotwise.solver.projects.structures import Structure
from lotwise.solver.shop.builder import ShopBuilder
from lotwise.timing.handout import compile_handout
from lotwise.timing.settle import Timing


def compile_kernels(*_: object) -> None:
    from lotwise.solver.sequencing.rounds import Sequencing  # or each command would load it

    example = Problem(parse_plant(starter()))
    with _one_at_a_time():
        builder = ShopBuilder(example)
        Search(builder, seed=0).compile()
        if plan := inserted(example):
            Sequencing(builder).compile(plan)
        timing = Timing(example.network, [None] * len(example.network.operations))
        timing.compile()
        Pricer(example.network).compile(timing)
        compile_handout()
        tables = tables_of(Project((Activity(1),)), [Structure([0], None)], horizon=2)
        Improver(tables, seed=0).compile()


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
