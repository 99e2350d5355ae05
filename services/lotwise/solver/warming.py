"""Fills Numba's cache on disk, so that no search has to spend its time compiling."""

import fcntl
import os
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

from lotwise.files.documents import parse_yaml
from lotwise.plant.validation import parse_plant
from lotwise.project.model import Activity, Project
from lotwise.schedule.problem import Problem
from lotwise.solver.insertion.search import Search
from lotwise.solver.insertion.shop import ShopBuilder
from lotwise.solver.projects.improver import Improver, tables_of
from lotwise.solver.projects.structures import Structure
from lotwise.timing.handout import compile_handout
from lotwise.timing.settle import Timing


def compile_kernels(*_: object) -> None:
    text = files("lotwise.examples").joinpath("starter.yaml").read_text(encoding="utf-8")
    example = Problem(parse_plant(parse_yaml(text, "the starter")))
    with Path(__file__).open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # whoever comes second finds it done
        Search(ShopBuilder(example), seed=0).compile()
        Timing(example.network, [None] * len(example.network.operations)).compile()
        compile_handout()
        tables = tables_of(Project((Activity(1),)), [Structure([0], None)], horizon=2)
        Improver(tables, seed=0).compile()


def compile_in_background() -> None:
    """For a command that ends before its search has compiled. Otherwise the next would too."""
    quiet = subprocess.DEVNULL
    command = [sys.executable, "-P", "-m", __name__]
    subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)


if __name__ == "__main__":
    os.nice(10)
    compile_kernels()
