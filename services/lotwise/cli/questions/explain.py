"""explain: why an order ends when it does."""

from typing import Annotated

import typer

from lotwise.cli import options
from lotwise.cli.display import day_and_time, hours, print_json, print_table
from lotwise.cli.questions.subject import subject_of
from lotwise.floor.release import Document
from lotwise.planning.posing import last_to_end
from lotwise.requests.questions import Explain


def explain(
    plant_file: options.PlantOrName,
    schedule_file: options.PlanOrLive = None,
    order: Annotated[
        list[str] | None, typer.Option(help="By default, the one that ends last.")
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Explain every order.")] = False,
    as_json: options.AsJson = False,
    *,
    orders: options.Orders,
    where: options.ViaGateway,
) -> None:
    """Why an order ends when it does, and the bottleneck by week."""
    plant, schedule = subject_of(where, plant_file, schedule_file, orders)
    names = plant.orders if every else order or last_to_end(schedule)
    with where.planner() as planner:
        answer = planner.explain(Explain(plant, schedule, tuple(names)))
    show = print_json if as_json else _show_explanation
    show(answer)


def _show_explanation(answer: Document) -> None:
    for order in answer["orders"]:
        print(
            f"Order {order['order']} ends {day_and_time(order['end'])}, "
            f"after {hours(order['end_s'])} h. Its last lot's way:"
        )
        rows = [
            [stage["step"], stage["cause"], stage["what"], hours(stage["seconds"])]
            for stage in order["chain"]
        ]
        print_table(["step", "cause", "what", "hours"], rows, left=3)
        print()
    loads = [
        [load["kind"], load["name"], f"{load['overall']:.0%}"] for load in answer["utilisation"]
    ]
    print_table(["kind", "resource", "held"], loads, left=2)
    print()
    weeks = [
        [day_and_time(w["from"]), f"{w['kind']} {w['name']}", f"{w['utilisation']:.0%}"]
        for w in answer["bottlenecks"]
    ]
    print_table(["week from", "bottleneck", "held"], weeks, left=2)
