"""How likely a plan is to hold: Monte Carlo runs, shared out in batches and summed up."""

import math
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context

from lotwise.errors import BadInput, LotwiseError
from lotwise.floor.release import Document
from lotwise.floor.runnable import require_runnable
from lotwise.planning.ports import Services
from lotwise.planning.statistics import chance, mean, quantile
from lotwise.plant.lots import start_quantity
from lotwise.plant.parts import Order
from lotwise.requests.demand import Outcome, Replication
from lotwise.requests.questions import AssessRisk, Progress
from lotwise.work.hold_rules import HoldRule

MOST_RUNS = 100_000
_LOTS_A_BATCH = 60_000
_BINS = 12


def assess_risk(
    services: Services, question: AssessRisk, stop: threading.Event
) -> Iterator[Progress | Document]:
    if not 1 <= question.runs <= MOST_RUNS:
        raise BadInput(f"runs: ask for 1 to {MOST_RUNS:,}")
    if not 0 < question.service_level < 1:
        raise BadInput("service level: write a share between 0 and 1, as in 0.95")
    require_runnable(question.plant, question.schedule)
    rescheduling = question.schedule.rescheduling
    hold = question.hold or (rescheduling.hold if rescheduling else HoldRule.PRICED)
    job = Replication(question.plant, question.schedule, question.seed, 0, question.runs, hold)
    outcomes: list[Outcome] = []
    for batch in replicated(services, job):
        if stop.is_set():
            raise LotwiseError("it was stopped before all runs were done")
        outcomes += batch
        yield Progress(len(outcomes), question.runs)
    yield {**_summary(question, outcomes), "hold": hold.value}


def replicated(services: Services, job: Replication) -> Iterator[list[Outcome]]:
    """In the order of the runs, whoever does them."""
    lots = 20 + sum(len(run.lots) + 5 for run in job.schedule.runs)
    size = max(1, min(_LOTS_A_BATCH // lots, math.ceil(job.runs / services.lanes), 1000))
    end = job.first_run + job.runs
    jobs = [
        job._replace(first_run=n, runs=min(size, end - n)) for n in range(job.first_run, end, size)
    ]
    pool = ThreadPoolExecutor(services.lanes)
    try:
        batches = [pool.submit(copy_context().run, services.simulator.replicate, j) for j in jobs]
        for batch in batches:
            yield batch.result()
    finally:
        pool.shutdown(cancel_futures=True)


def makespans(outcomes: Sequence[Outcome]) -> list[int]:
    return [max(outcome.ends, default=0) for outcome in outcomes]


def _summary(question: AssessRisk, outcomes: Sequence[Outcome]) -> Document:
    values = makespans(outcomes)
    average, interval = mean(values)
    makespan: Document = {"planned": question.schedule.makespan, "mean": round(average)}
    makespan["mean_ci"] = [round(end) for end in interval]
    for percent in (10, 50, 90):
        makespan[f"p{percent}"], makespan[f"p{percent}_ci"] = quantile(values, percent / 100)
    least, most = min(values), max(values)
    bins = [0] * _BINS
    for value in values:
        bins[(value - least) * _BINS // (most - least + 1)] += 1
    orders = enumerate(question.plant.orders.values())
    starved, _ = mean([outcome.starved for outcome in outcomes])
    return {
        "runs": len(outcomes),
        "seed": question.seed,
        "service_level": question.service_level,
        "makespan_s": {**makespan, "min": least, "max": most, "histogram": bins},
        "mean_starved_s": round(starved),
        "orders": [
            _order(question, order, index, outcomes)
            for index, order in orders
            if not order.cancelled
        ],
    }


def _order(question: AssessRisk, order: Order, index: int, outcomes: Sequence[Outcome]) -> Document:
    plant, ends = question.plant, [outcome.ends[index] for outcome in outcomes]
    date = order.late_after
    on_time = [date is None or end <= date for end in ends]
    in_full = [outcome.good[index] >= order.quantity for outcome in outcomes]
    both = [a and b for a, b in zip(on_time, in_full, strict=True)]
    row: Document = {"order": order.id}
    for key, happened in (
        ("on_time", on_time),
        ("full_quantity", in_full),
        ("on_time_in_full", both),
    ):
        row[key], row[f"{key}_ci"] = chance(happened)
    for percent in (50, 90):
        end, interval = quantile(ends, percent / 100)
        row[f"end_p{percent}"] = plant.timeline.iso(end)
        row[f"end_p{percent}_ci"] = [plant.timeline.iso(time) for time in interval]
    row["planned_start_quantity"] = start_quantity(order, plant.route(order))
    needed = [outcome.needed[index] for outcome in outcomes]
    row["start_quantity"], row["start_quantity_ci"] = quantile(needed, question.service_level)
    return row
