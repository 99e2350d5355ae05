"""Each hold rule against no rescheduling, on the same draws, and whether stated dates hold.

A policy is a rule, or priced:COST for that starving_cost. The rules were tuned on seeds below 100.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean, median

from lotwise import api
from lotwise.planning.statistics import mean, quantile
from lotwise.plant.units import HOUR
from lotwise.requests.demand import Replication
from lotwise.requests.problem import lateness
from lotwise.simulator.core import Simulator
from lotwise.work.hold_rules import HoldRule
from tests.support.closed_loop import lived

FORECAST_SEED = 1 << 20
"""Added to a floor's own seed, so that no forecast knows that floor's draws."""


def stated(plant, schedule, hold, seed, runs):
    """The P50 and P90 of each order's end, and last those of the makespan, as `risk` gives them."""
    job = Replication(plant, schedule, FORECAST_SEED + seed, 0, runs, hold)
    ends = [(*outcome.ends, max(outcome.ends)) for outcome in Simulator().replicate(job)]
    return [
        (quantile(column, 0.5)[0], quantile(column, 0.9)[0]) for column in zip(*ends, strict=True)
    ]


def policy_row(plant, name, floors, baseline):
    def cell(values, digits=0):
        value, (_, high) = mean(list(values))
        return f"{value:,.{digits}f} ± {high - value:,.{digits}f}"

    pairs = list(zip(floors, baseline, strict=True))
    starved = sum(floor.starved for floor in floors) / sum(floor.starved for floor in baseline)
    longer = cell((100 * (a.schedule.makespan / b.schedule.makespan - 1) for a, b in pairs), 1)
    return [
        name,
        cell(floor.starved / HOUR for floor in floors),
        f"{100 * (starved - 1):+.0f} %",
        cell(floor.schedule.makespan / HOUR for floor in floors),
        f"{longer} %",
        cell(sum(lateness(plant, floor.schedule).values()) / HOUR for floor in floors),
        cell((floor.past_max_wait for floor in floors), 1),
        cell(floor.start_changes for floor in floors),
    ]


def forecast_row(name, floors, forecasts, nows):
    """Orders that are finished by the time of a forecast do not count."""
    held, errors, makespans_held, makespan_errors = [], [], [], []
    for floor, (*orders, whole), now in zip(floors, forecasts, nows, strict=True):
        for end, (likely, safe) in zip(floor.schedule.completions.values(), orders, strict=True):
            if end > now:
                held.append(end <= safe)
                errors.append(likely / end - 1)
        makespans_held.append(floor.schedule.makespan <= whole[1])
        makespan_errors.append(whole[0] / floor.schedule.makespan - 1)
    return [
        name,
        f"{100 * fmean(held):.0f} %",
        f"{100 * median(errors):+.1f} %",
        f"{sum(makespans_held)} of {len(floors)}",
        f"{100 * median(makespan_errors):+.1f} %",
    ]


def show(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def show_forecasts(pool, plant, plan, hold, floors, seeds, runs):
    thirds = [floor.a_third_in for floor in floors]
    at_release = pool.submit(stated, plant, plan, hold, -1, 200)
    jobs = [
        pool.submit(stated, plant, *job, runs)
        for job in zip(thirds, [hold] * len(seeds), seeds, strict=True)
    ]
    show("forecast", "orders' P90 held", "their P50 is off by", "makespan's P90 held", "its P50")
    print("|---" * 5 + "|")
    show(
        *forecast_row("at release", floors, [at_release.result()] * len(floors), [0] * len(floors))
    )
    later = [job.result() for job in jobs]
    show(*forecast_row("a third in", floors, later, [third.now for third in thirds]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plant", type=Path)
    parser.add_argument("plan", type=Path)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--policies", nargs="+", default=["always", "never", "priced"])
    parser.add_argument("--runs", type=int, default=50, help="of the last policy's forecasts, or 0")
    args = parser.parse_args()
    given = api.load(args.plant)
    plan = api.load_schedule(args.plan, given)
    seeds = range(args.first_seed, args.first_seed + args.seeds)
    starving = ("starved, h", "against none", "makespan, h", "against none")
    show("policy", *starving, "tardiness, h", "lots past max_wait", "start changes")
    print("|---" * 8 + "|")
    with ProcessPoolExecutor() as pool:

        def floors_under(plant, hold):
            jobs = [pool.submit(lived, plant, plan, hold, seed) for seed in seeds]
            return [job.result() for job in jobs]

        baseline = floors_under(given, None)
        show(*policy_row(given, "no rescheduling", baseline, baseline))
        for policy in args.policies:
            rule, _, cost = policy.partition(":")
            plant = api.load({**given.document, "starving_cost": cost}) if cost else given
            floors = floors_under(plant, HoldRule(rule))
            show(*policy_row(plant, policy, floors, baseline))
        if args.runs:
            show_forecasts(pool, plant, plan, HoldRule(rule), floors, seeds, args.runs)


if __name__ == "__main__":
    main()
