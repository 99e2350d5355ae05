"""`lotwise plan` on published job shops as plant files, beside PyJobShop and a tabu search.

REFERENCE is the folder that the reference tests use. Makespans are in working minutes.
"""

import argparse
import csv
import json
import runpy
import subprocess
import sys
import time
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from lotwise.plant.clock import worked
from lotwise.plant.validation import parse_plant
from lotwise.requests.budget import granted_cores
from tests.support.commands import LOTWISE

SOLVERS = ["lotwise", "pyjobshop", "prototype"]
NEUTRAL = {"shifts", "lots"}
"""These options leave the best makespan as it is, so the rivals are spared them."""
RIVAL_PATIENCE = 4
"""A rival may take so many times its limit, since building its model is not counted."""


class Shops:
    def __init__(self, reference, seconds, seed, scratch):
        self.reference, self.seconds, self.seed = reference, seconds, seed
        self.plant_file, self.plan_file = scratch / "plant.json", scratch / "plan.json"
        self.convert = runpy.run_path(str(reference / "shop_to_plant.py"))["plant"]
        self.verify = runpy.run_path(str(reference / "verify_schedule.py"))["verify"]

    def lotwise(self, shop, options):
        document = self.write(shop, options)
        limits = ["--time-limit", self.seconds, "--seed", self.seed]
        self.run([*LOTWISE, "plan", self.plant_file, "--out", self.plan_file, *limits])
        plan = json.loads(self.plan_file.read_text())
        assert self.verify(document, plan)[0] == [], f"the plan for {shop} is not valid"
        plant = parse_plant(document)
        clock = plant.clock(plant.products["P1"].route[0])
        return worked(clock, plan["makespan_s"]) // 60

    def pyjobshop(self, shop, options):
        self.write(shop, set(options) - NEUTRAL)
        arguments = [self.plant_file, self.seconds, granted_cores()]
        return self.answer([sys.executable, "-m", "tests.benchmarks.shop_rival", *arguments])

    def prototype(self, shop, options):
        """It has one core, and knows no pools."""
        if any(option.startswith("operators") for option in options):
            return None
        arguments = [self.seconds, self.seed, shop, *set(options) - NEUTRAL]
        return self.answer([sys.executable, self.reference / "prototype/tabu.py", *arguments])

    def write(self, shop, options):
        document = self.convert(shop, *options)
        self.plant_file.write_text(json.dumps(document))
        return document

    def run(self, command):
        began, patience = time.monotonic(), RIVAL_PATIENCE * self.seconds
        words = list(map(str, command))
        done = subprocess.run(words, capture_output=True, text=True, check=True, timeout=patience)
        self.took = time.monotonic() - began
        return done.stdout

    def answer(self, command):
        try:
            words = self.run(command).split()
        except subprocess.TimeoutExpired:
            return None
        return int(words[0]) if words else None


def percent(gap):
    return "none" if gap is None else f"{100 * gap:+.1f} %"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference", type=Path)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=SOLVERS)
    parser.add_argument("--only", nargs="+", default=[""], help="parts of the shops' names")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--results", type=Path, help="keeps each result, to resume from")
    args = parser.parse_args()
    has_results = args.results and args.results.exists()
    results = json.loads(args.results.read_text()) if has_results else {}
    folder, gaps, longest = args.reference / "public/shops", {s: [] for s in args.solvers}, 0
    print("| shop | best known | " + " | ".join(args.solvers) + " |")
    print("|---" * (2 + len(args.solvers)) + "|")
    for row in csv.DictReader((folder / "bounds.tsv").read_text().splitlines(), delimiter="\t"):
        name = f"{Path(row['file']).stem} {row['options']}".strip()
        if not any(part in name for part in args.only):
            continue
        for solver in args.solvers:
            if (key := f"{solver} {name} {args.seconds:g} {args.seed}") not in results:
                with TemporaryDirectory() as scratch:
                    shops = Shops(args.reference, args.seconds, args.seed, Path(scratch))
                    found = getattr(shops, solver)(folder / row["file"], row["options"].split())
                results[key] = found, shops.took if found else None
                if args.results:
                    args.results.write_text(json.dumps(results))
            makespan, took = results[key]
            gaps[solver].append(makespan and makespan / int(row["upper"]) - 1)
            longest = max(longest, took if solver == "lotwise" else 0)
        cells = [name, f"{int(row['upper']):,}", *(percent(own[-1]) for own in gaps.values())]
        print("| " + " | ".join(cells) + " |", flush=True)
    answered = [[gap for gap in own if gap is not None] for own in gaps.values()]
    means = [f"{percent(mean(own) if own else None)} of {len(own)}" for own in answered]
    print("| mean | | " + " | ".join(means) + " |")
    print(f"\nThe longest `lotwise plan` took {longest:.1f} s.")


if __name__ == "__main__":
    main()
