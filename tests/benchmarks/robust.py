"""`lotwise plan` with and without --robust, judged on draws that neither has seen."""

import argparse
from pathlib import Path

from lotwise import api
from lotwise.planning.statistics import mean
from tests.benchmarks.plants import plan


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plant", type=Path)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--runs", type=int, default=200)
    args = parser.parse_args()
    plant = api.load(args.plant)
    print("| plan | planned, h | P50, h | P90, h | starved, h |\n" + "|---" * 5 + "|")
    for name, options in (("plain", ()), ("--robust", ("--robust",))):
        rows = []
        for seed in range(args.seeds):
            schedule, *_ = plan(
                args.plant, "--time-limit", args.seconds, "--seed", 10 * seed, *options
            )
            risk = api.risk(plant, schedule, runs=args.runs, seed=5000 + seed)
            rows.append(
                [
                    *(risk["makespan_s"][key] for key in ("planned", "p50", "p90")),
                    risk["mean_starved_s"],
                ]
            )
        cells = [
            f"{value / 3600:,.0f} ± {(high - value) / 3600:.0f}"
            for value, (_, high) in map(mean, zip(*rows, strict=True))
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
