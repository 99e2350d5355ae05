"""The closed loop on the same random draws: no rescheduling, the paper's estimator, the default.

With --weights it tries others for the default; use other seeds for that than you report.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from pathlib import Path

import numpy as np

from lotwise import api
from lotwise.floor.outlook import Rescheduler
from lotwise.floor.release import Release
from lotwise.gateway.statistics import mean
from lotwise.schedule.problem import lateness
from lotwise.simulator.mes import Mes
from lotwise.timing.network import Rule, network_of
from lotwise.work.estimators import WEIGHTS, Estimator, Weights

HOUR = 3600


def run(plant, plan, weights, seed):
    mes, changes, events = Mes(plant, plan, seed), 0, 0
    if weights:
        rescheduler = Rescheduler(Release(plant, plan), weights)
        rescheduler.compile()
        starts = rescheduler.outlook().starts
        for event in mes.events():
            rescheduler.ledger.book(event)
            outlook = rescheduler.outlook()
            moved = [
                op
                for op in np.flatnonzero(outlook.starts != starts)
                if outlook.forecasts[op].start is None
            ]
            starts, changes, events = outlook.starts, changes + len(moved), events + 1
            mes.obey({outlook.forecasts[op].operation.key: int(starts[op]) for op in moved})
    realised = mes.floor.run()
    network = network_of(plant, realised)
    times = network.times_of(realised)
    too_long = sum(
        rule == Rule.MAX_WAIT and times[b] < times[a] + lag for a, b, lag, rule in network.arcs
    )
    return (
        mes.floor.starved / HOUR,
        realised.makespan / HOUR,
        sum(lateness(plant, realised).values()) / HOUR,
        too_long,
        changes / max(events, 1),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plant", type=Path)
    parser.add_argument("plan", type=Path)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--weights", nargs="+", metavar="SPEED,SCRAP")
    args = parser.parse_args()
    plan = api.load_schedule(args.plan, plant := api.load(args.plant))
    policies = {"no rescheduling": None}
    if args.weights:
        policies |= {text: Weights(*map(Fraction, text.split(","))) for text in args.weights}
    else:
        policies |= {"paper": WEIGHTS[Estimator.PAPER], "default": WEIGHTS[Estimator.WEIGHTED]}
    seeds, base = range(args.first_seed, args.first_seed + args.seeds), None
    print(
        "| policy | starved, h | makespan, h | against none | tardiness, "
        "h | lots past max_wait | start changes an event |"
    )
    print("|---" * 7 + "|")
    with ProcessPoolExecutor() as pool:
        for name, weights in policies.items():
            results = np.array(
                [
                    job.result()
                    for job in [pool.submit(run, plant, plan, weights, seed) for seed in seeds]
                ]
            )
            base = results if base is None else base
            columns = [*results.T[:2], 100 * (results[:, 1] / base[:, 1] - 1), *results.T[2:]]
            cells = [
                f"{value:,.{digits}f} ± {high - value:,.{digits}f}"
                for (value, (_, high)), digits in zip(
                    map(mean, columns), (0, 0, 1, 0, 1, 1), strict=True
                )
            ]
            cells[2] += " %"
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
