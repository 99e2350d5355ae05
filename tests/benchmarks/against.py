"""This checkout against another commit, in turns on the same machine: whole commands, as ratios."""

import argparse
import os
import signal
import subprocess
import time
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory

from tests.support.commands import LOTWISE, await_first_plan, lotwise
from tests.support.plants import EXAMPLES, ROOT, load

PLANTS = ["glass-plain-140", "glass-mixed-140", "glass-varied-140", "glass-mixed-1400"]
REPEATS = 3


class Version:
    def __init__(self, source, folder):
        path = f"{source / 'shared'}{os.pathsep}{source / 'services'}"
        self.options = {"env": os.environ | {"PYTHONPATH": path}, "cwd": folder}
        self.folder = folder
        self.seconds("compile")

    def seconds(self, *arguments):
        began = time.monotonic()
        lotwise(*arguments, **self.options)
        return time.monotonic() - began

    def first_plan(self, plant):
        began, command = time.monotonic(), [*LOTWISE, "plan", plant]
        pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
        with subprocess.Popen(command, **pipes, **self.options) as process:
            assert await_first_plan(process)
            seconds = time.monotonic() - began
            process.send_signal(signal.SIGINT)
            process.communicate()
        return seconds

    def makespan(self, plant, seconds, seed):
        self.seconds("plan", plant, "--time-limit", seconds, "--seed", seed, "--out", "plan.json")
        return load(self.folder / "plan.json")["makespan_s"] / 3600


def cell(versions, measure, count, middle=median, digits=1):
    """The versions take turns, so that a slow spell meets both."""
    rounds = [[measure(version, number) for version in versions] for number in range(count)]
    before, after = map(middle, zip(*rounds, strict=True))
    return f"{before:,.{digits}f} → {after:,.{digits}f} ({after / before:.3f})"


def row(versions, plant, seconds, seeds):
    """Both replay and simulate the same plan: the last that was made."""
    first = cell(versions, lambda v, _: v.first_plan(plant), REPEATS)
    hours = cell(versions, lambda v, seed: v.makespan(plant, seconds, seed), seeds, mean, 0)
    versions[-1].seconds("mes", plant, "plan.json", "--until", "10d", "--out", "events.jsonl")
    replay = cell(versions, lambda v, _: v.seconds("replay", plant, "plan.json", "events.jsonl"), 2)
    risk = cell(versions, lambda v, _: v.seconds("risk", plant, "plan.json", "--runs", 4), 1)
    return [plant.stem, first, hours, replay, risk]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path, help="a clone at the other commit")
    parser.add_argument("plants", type=Path, nargs="*", help="JSON; four examples by default")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seeds", type=int, default=2)
    args = parser.parse_args()
    print("| plant | first plan, s | makespan, h | replay, s | risk, s |")
    print("|---" * 5 + "|")
    with TemporaryDirectory() as folder:
        versions = [Version(source.resolve(), Path(folder)) for source in (args.checkout, ROOT)]
        for plant in args.plants or [EXAMPLES / f"{name}.json" for name in PLANTS]:
            cells = row(versions, plant.resolve(), args.seconds, args.seeds)
            print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
