"""Lotwise against PyJobShop on published instances, with the same time and cores.

DATA holds one folder for each family and, if known, bounds.tsv (file, lower, upper).
"""

import argparse
import csv
import json
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from statistics import mean

from lotwise.files.benchmarks import read_project
from lotwise.project.checker import faults
from lotwise.requests.budget import granted_cores

FAMILIES = ["ubo100", "ubo200", "ubo500", "j120", "jobshop"]


def run(solver, path, seconds):
    if solver == "lotwise":
        command = ["lotwise.cli", "solve", path, "--json", "--time-limit", seconds]
    else:
        command = ["tests.benchmarks.rival", path, seconds, granted_cores()]
    began = time.monotonic()
    done = subprocess.run([sys.executable, "-m", *map(str, command)], capture_output=True)
    result = json.loads(done.stdout or '{"status": "unknown", "makespan": null, "starts": null}')
    if starts := result.pop("starts"):
        project = read_project(path)
        assert not list(faults(project, starts)), f"{solver} broke a rule of {path}"
        assert project.makespan(starts) == result["makespan"], f"{solver} misreported {path}"
    return {**result, "seconds": time.monotonic() - began}


def published_bounds(data):
    path = data / "bounds.tsv"
    rows = csv.DictReader(path.read_text().splitlines(), delimiter="\t") if path.exists() else []
    return {row["file"]: (row["lower"], row["upper"]) for row in rows}


def rank(result):
    """Any answer beats none, and a shorter schedule a longer one."""
    return result["status"] == "unknown", result["makespan"] or 0


def table_row(family, pairs, bounds):
    score = Counter((rank(a) > rank(b)) - (rank(a) < rank(b)) for a, b in pairs.values())
    both = {name: pair for name, pair in pairs.items() if all(r["makespan"] for r in pair)}
    known = {n: int(bounds[n][1]) for n in both if bounds.get(n, ("", ""))[1].isdigit()}
    cells = [family, len(pairs), f"{score[-1]} / {score[0]} / {score[1]}"]
    for count in (
        lambda results: sum(r["status"] == "unknown" for r in results),
        lambda results: sum(r["status"] == "optimal" for r in results),
        lambda results: f"{max(r['seconds'] for r in results):.1f}",
    ):
        cells.append(
            " / ".join(str(count(results)) for results in zip(*pairs.values(), strict=True))
        )
    gaps = [[both[n][side]["makespan"] / best - 1 for n, best in known.items()] for side in (0, 1)]
    cells.append(" / ".join(f"{100 * mean(gap):+.1f} %" for gap in gaps) if known else "none known")
    return "| " + " | ".join(map(str, cells)) + " |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--families", nargs="+", default=FAMILIES)
    parser.add_argument("--solvers", nargs="+", default=["lotwise", "pyjobshop"])
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--results", type=Path, help="keeps each result, to resume from")
    args = parser.parse_args()
    has_results = args.results and args.results.exists()
    results = json.loads(args.results.read_text()) if has_results else {}
    print(
        "| family | instances | wins / ties / losses | no answer | proven optimal | longest run, "
        "s | above best known |"
    )
    print("|---" * 7 + "|")
    for family in args.families:
        pairs = {}
        for path in sorted((args.data / family).iterdir()):
            name = f"{family}/{path.name}"
            for solver in args.solvers:
                if (key := f"{solver} {name} {args.seconds:g}") not in results:
                    results[key] = run(solver, path, args.seconds)
                    print(key, results[key], file=sys.stderr)
                    if args.results:
                        args.results.write_text(json.dumps(results))
            pairs[name] = [results[f"{solver} {name} {args.seconds:g}"] for solver in args.solvers]
        if len(args.solvers) == 2:
            print(table_row(family, pairs, published_bounds(args.data)), flush=True)


if __name__ == "__main__":
    main()
