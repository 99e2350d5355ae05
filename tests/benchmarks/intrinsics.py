"""What each hand-written intrinsic of `kernels/compiler.py` gains for the annealing over insertion.

Each variant is compiled in a process of its own, which takes some minutes in all. The variants
then take turns at the same work, and must come to the same plan.
"""

import argparse
import os
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import cache
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from lotwise.files.plants import read_plant
from lotwise.kernels.kernel import kernel
from lotwise.requests.problem import Problem
from lotwise.solver.insertion.recipes import first_recipes
from lotwise.solver.insertion.search import InsertionSearch, compile_insertion
from lotwise.solver.shop.builder import ShopBuilder
from tests.support.plants import EXAMPLES


def keep_arrays():
    from lotwise.kernels import compiler

    def unchanged(state):
        return state

    compiler._as_pointers = kernel(unchanged)


WITHOUT = {"nothing": lambda: None, "pointers": keep_arrays}


def seconds_to_compile(left_out, folder):
    os.environ["NUMBA_CACHE_DIR"] = folder  # the variants have the same sources, and so one digest
    WITHOUT[left_out]()
    began = time.process_time()
    compile_insertion()
    return time.process_time() - began


@cache
def builder_for(file):
    return ShopBuilder(Problem(read_plant(file)))


def annealed(file, seed, effort):
    """The CPU seconds, and the cost that it has come to."""
    builder = builder_for(file)
    search = InsertionSearch(builder, seed)
    search.follow(next(first_recipes(builder)))
    began = time.process_time()
    search.anneal(effort, temperature=3600)
    return time.process_time() - began, search.current_cost()


def compare(workers, file, rounds, effort):
    seconds = {left_out: [] for left_out in workers}
    for seed in range(rounds):
        costs = set()
        for left_out, worker in workers.items():
            taken, cost = worker.submit(annealed, file, seed, effort).result()
            seconds[left_out].append(taken)
            costs.add(cost)
        assert len(costs) == 1, "the variants have come to different plans"
    print(f"{file.name}\nleft out  CPU s  ratio  least   most")
    for left_out, own in seconds.items():
        ratios = [ours / whole for ours, whole in zip(own, seconds["nothing"], strict=True)]
        figures = median(own), median(ratios), min(ratios), max(ratios)
        print(f"{left_out:8}", *(f"{figure:6.2f}" for figure in figures), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plants", nargs="*", type=Path, default=[EXAMPLES / "glass-mixed-140.json"])
    parser.add_argument("--rounds", type=int, default=15)
    parser.add_argument("--effort", type=int, default=200_000, help="operations to place")
    options = parser.parse_args()
    with ExitStack() as stack:
        workers = {}
        for left_out in WITHOUT:
            folder = stack.enter_context(TemporaryDirectory())
            worker = stack.enter_context(ProcessPoolExecutor(1, get_context("spawn")))
            seconds = worker.submit(seconds_to_compile, left_out, folder).result()
            print(f"compiled without {left_out} in {seconds:.0f} s", flush=True)
            workers[left_out] = worker
        for file in options.plants:
            compare(workers, file, options.rounds, options.effort)


if __name__ == "__main__":
    main()
