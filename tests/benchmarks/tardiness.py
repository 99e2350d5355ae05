"""`lotwise plan --objective tardiness` on one plant, seed by seed."""

import argparse
from pathlib import Path

from lotwise import api
from lotwise.requests.problem import Objective, Problem
from tests.benchmarks.plants import plan

HOUR = 3600


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plant", type=Path)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seeds", type=int, default=4)
    args = parser.parse_args()
    problem = Problem(api.load(args.plant), Objective.TARDINESS)
    print("| seed | weighted tardiness, h | bound, h | late orders | took, s |")
    print("|---" * 5 + "|")
    for seed in range(args.seeds):
        options = ["--objective", "tardiness", "--time-limit", args.seconds, "--seed", seed]
        found, seconds, _, _ = plan(args.plant, *options)
        cost = problem.cost(found)
        hours = f"{float(cost.tardiness) / HOUR:,.1f} | {found.tardiness_bound / HOUR:,.1f}"
        print(f"| {seed} | {hours} | {cost.late_orders} | {seconds:.1f} |", flush=True)


if __name__ == "__main__":
    main()
