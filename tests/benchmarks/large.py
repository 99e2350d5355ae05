"""Whole commands on 1,400 and 14,000 operations: time, peak memory and validity.

Options that this does not know go to `lotwise plan`, as in `--objective tardiness`.
"""

import argparse
import json
import signal
import subprocess
import time
from contextlib import suppress
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

from lotwise import api
from tests.support.commands import LOTWISE, lotwise
from tests.support.large_plants import SHAPES

SLACK = 1.1
MOST_MIB = 2048


def resident(pid):
    """MiB, of the process and all that descend from it."""
    with suppress(OSError):  # it has just ended
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        lists = Path(f"/proc/{pid}/task").glob("*/children")
        children = [child for file in lists for child in file.read_text().split()]
        return pages / 256 + sum(map(resident, children))
    return 0


def run(command, stop_after=None):
    """The seconds from the start, or from a SIGTERM after so many, and the peak MiB."""
    began, memory = time.monotonic(), 0
    with subprocess.Popen([*LOTWISE, *map(str, command)], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            memory = max(memory, resident(process.pid))
            if stop_after and time.monotonic() - began > stop_after:
                process.send_signal(signal.SIGTERM)
                began, stop_after = time.monotonic(), None
            time.sleep(0.1)
    return time.monotonic() - began, memory


def verdict(file, out):
    """Whether the plan is valid, and its cells."""
    if not out.exists():
        return False, "no plan | |"
    plant = api.load(file)
    plan = api.load_schedule(out, plant)
    violations = api.check(plant, plan)
    gap = "" if plan.gap is None else f"{100 * plan.gap:.0f} %"
    validity = f"{len(violations)} violations" if violations else "valid"
    return not violations, f"{validity} | {plan.makespan / 3600:,.0f} | {gap}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=list(SHAPES))
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--stop-after", type=float, help="send SIGTERM then, and time the rest")
    parser.add_argument("--keep", type=Path, help="a folder for the plants and their plans")
    args, options = parser.parse_known_args()
    lotwise("compile")
    print(
        "| plant | operations | first plan, s | took, s | MiB | plan | makespan, h | above bound |"
    )
    print("|---" * 8 + "|")
    passed = True
    with TemporaryDirectory() as temporary:
        folder = args.keep or Path(temporary)
        folder.mkdir(exist_ok=True)
        for shape, tenths in product(args.shapes, (1, 10)):
            file, out = folder / f"{shape}-{tenths}.json", folder / f"{shape}-{tenths}-plan.json"
            file.write_text(json.dumps(SHAPES[shape](tenths)))
            first, _ = run(["plan", file, "--out", out, "--time-limit", 0.1, *options])
            out.unlink(missing_ok=True)
            command = ["plan", file, "--out", out, "--time-limit", args.seconds, *options]
            seconds, memory = run(command, args.stop_after)
            is_valid, cells = verdict(file, out)
            figures = f"{1400 * tenths:,} | {first:.1f} | {seconds:.1f} | {memory:,.0f}"
            print(f"| {shape} | {figures} | {cells} |", flush=True)
            passed &= is_valid and seconds <= SLACK * args.seconds and memory < MOST_MIB
    raise SystemExit(0 if passed else 1)


if __name__ == "__main__":
    main()
