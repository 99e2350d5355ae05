"""Whole `lotwise plan` commands: the first plan, the plan after the time limit, and ssg beside it.

FOLDER holds plant files and, if known, reference.tsv (plant, first_plan_h, reference_h).
"""

import argparse
import csv
import signal
import subprocess
import time
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from lotwise import api
from tests.support.commands import LOTWISE, await_first_plan, children_of


def resident(pid):
    """MiB, of the process and its workers."""
    pids = ",".join(map(str, [pid, *children_of(pid)]))
    return (
        sum(
            map(
                int,
                subprocess.run(
                    ["ps", "-o", "rss=", "-p", pids], capture_output=True
                ).stdout.split(),
            )
        )
        / 1024
    )


def plan(file, *options, first_only=False):
    with TemporaryDirectory() as folder:
        out, began, memory = Path(folder, "plan.json"), time.monotonic(), 0
        command = [*LOTWISE, "plan", file, "--out", out, *map(str, options)]
        with subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        ) as process:
            if first_only:
                await_first_plan(process)
                process.send_signal(signal.SIGINT)
            while process.poll() is None:
                memory = max(memory, resident(process.pid))
                try:
                    process.wait(1)
                except subprocess.TimeoutExpired:
                    continue
            seconds = time.monotonic() - began
            rows = sum(line.lstrip()[:1].isdigit() for line in process.stderr)
        if not out.exists():
            return None, seconds, memory, rows
        schedule = api.load_schedule(out, plant := api.load(file))
        assert not api.check(plant, schedule)
        return schedule, seconds, memory, rows


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--ssg-seconds", type=float, default=180, help="0 to leave ssg out")
    args = parser.parse_args()
    table = args.folder / "reference.tsv"
    rows = csv.DictReader(table.read_text().splitlines(), delimiter="\t") if table.exists() else []
    references = {row["plant"]: float(row["reference_h"]) for row in rows}
    print(
        "| plant | first plan, s | makespan, h | to reference | above bound | longest run, "
        "s | MiB | ssg |"
    )
    print("|---" * 8 + "|")
    for file in sorted(args.folder.glob("*.json")):
        _, first, _, _ = plan(file, first_only=True)
        plans, seconds, memory, _ = zip(
            *(plan(file, "--time-limit", args.seconds, "--seed", n) for n in range(args.seeds)),
            strict=True,
        )
        hours, ssg = mean(p.makespan for p in plans) / 3600, "not run"
        if args.ssg_seconds:
            found, took, _, iterations = plan(
                file, "--method", "ssg", "--time-limit", args.ssg_seconds
            )
            ssg = f"{found.makespan / 3600:,.0f} h" if found else "no plan"
            ssg += f", {iterations} iterations, {took:.0f} s"
        ratio = f"{hours / references[file.stem]:.3f}" if file.stem in references else "none"
        cells = [
            file.stem,
            f"{first:.1f}",
            f"{hours:,.0f}",
            ratio,
            f"{100 * mean(p.gap for p in plans):.0f} %",
            f"{max(seconds):.1f}",
            f"{max(memory):.0f}",
            ssg,
        ]
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
