"""risk: how likely a plan is to hold."""

import math
from typing import Annotated

import typer

from lotwise.cli import options
from lotwise.cli.display import answer_of, day_and_time, hours, print_json, print_table
from lotwise.cli.questions.subject import subject_of
from lotwise.cli.wiring import interruptible
from lotwise.floor.release import Document
from lotwise.planning.risk import MOST_RUNS
from lotwise.requests.questions import RUNS, AssessRisk

_LONGEST_BAR = 40


def risk(
    plant_file: options.PlantOrName,
    schedule_file: options.PlanOrLive = None,
    runs: Annotated[int, typer.Option(min=1, max=MOST_RUNS, help="Monte Carlo runs.")] = RUNS,
    seed: options.Seed = 0,
    service_level: Annotated[
        float, typer.Option(help="The chance of a complete order that start_quantity is for.")
    ] = 0.95,
    hold: options.SimulatedHolding = None,
    workers: options.Workers = 0,
    as_json: options.AsJson = False,
    *,
    orders: options.Orders,
    where: options.ViaGateway,
) -> None:
    """How likely a plan is to hold, by Monte Carlo simulation."""
    plant, schedule = subject_of(where, plant_file, schedule_file, orders)
    question = AssessRisk(plant, schedule, runs, seed, service_level, hold)
    with interruptible() as stop, where.planner(workers) as planner:
        [answer] = answer_of(planner.assess_risk(question, stop), "runs")
    show = print_json if as_json else _show_risk
    show(answer)


def _show_risk(answer: Document) -> None:
    makespan = answer["makespan_s"]
    rule = f" with --hold {answer['hold']}" if answer["hold"] else ""  # older gateways have none
    print(
        f"Makespan over {answer['runs']:,} runs{rule}, planned {hours(makespan['planned'])} h. "
        "Brackets hold 95 % confidence intervals."
    )
    for key in ("p10", "p50", "p90", "mean"):
        print(
            f"  {key.upper():<5}{hours(makespan[key]):>9} h  "
            f"({' to '.join(map(hours, makespan[f'{key}_ci']))})"
        )
    if makespan["max"] > makespan["min"]:
        _show_histogram(makespan["histogram"], makespan["min"], makespan["max"])
    print()
    print_table(
        [
            "order",
            "on time",
            "complete",
            "likely: P50 end",
            "safe: P90 end",
            "starts",
            f"for {answer['service_level']:.0%} complete",
        ],
        [
            [
                row["order"],
                _chance(row, "on_time"),
                _chance(row, "full_quantity"),
                day_and_time(row["end_p50"]),
                day_and_time(row["end_p90"]),
                row["planned_start_quantity"],
                "{} ({}-{})".format(row["start_quantity"], *row["start_quantity_ci"]),
            ]
            for row in answer["orders"]
        ],
    )


def _show_histogram(bins: list[int], least: int, most: int) -> None:
    for index, count in enumerate(bins):
        start = least + (most - least) * index / len(bins)
        bar = "#" * math.ceil(_LONGEST_BAR * count / max(bins))
        print(f"{hours(start):>16} h  {bar}")


def _chance(row: Document, key: str) -> str:
    low, high = row[f"{key}_ci"]
    return f"{row[key]:.0%} ({low * 100:.0f}-{high:.0%})"
