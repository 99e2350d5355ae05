"""quote: the earliest date for a new order."""

from pathlib import Path
from typing import Annotated

import typer

from lotwise.cli import options
from lotwise.cli.display import answer_of, day_and_time, print_json, warn_if_behind
from lotwise.cli.outputs import require_outputs
from lotwise.cli.questions.subject import subject_of
from lotwise.cli.wiring import interruptible
from lotwise.errors import BadInput, LotwiseError
from lotwise.files.plants import write_plant, write_schedule
from lotwise.floor.release import Document
from lotwise.planning.posing import QUOTE_RUNS, UNANSWERED, with_new_order
from lotwise.planning.risk import MOST_RUNS
from lotwise.requests.questions import QuoteOrder
from lotwise.schedule.model import Schedule


def quote(
    plant_file: options.PlantOrName,
    product: Annotated[str, typer.Option(help="The new order's product.")],
    quantity: Annotated[int, typer.Option(min=1, help="Good pieces.")],
    schedule_file: options.PlanOrLive = None,
    name: Annotated[str, typer.Option("--id", help="The new order's id.")] = "QUOTE",
    release: Annotated[str | None, typer.Option(help="When its material is there.")] = None,
    trait: Annotated[
        list[str] | None, typer.Option(help="NAME=VALUE, for changeovers; once for each.")
    ] = None,
    runs: Annotated[
        int, typer.Option(min=0, max=MOST_RUNS, help="For the 90 % date; 0 to skip it.")
    ] = QUOTE_RUNS,
    seed: options.Seed = 0,
    hold: options.SimulatedHolding = None,
    out: Annotated[
        Path | None, typer.Option(help="Write the plan with the new order here.")
    ] = None,
    plant_out: Annotated[
        Path | None, typer.Option(help="Write the plant with the new order here.")
    ] = None,
    as_json: options.AsJson = False,
    *,
    orders: options.Orders,
    where: options.ViaGateway,
) -> None:
    """The earliest date for a new order that leaves the plan as it is."""
    require_outputs([plant_file, schedule_file, orders.path], [out, plant_out], folders=True)
    base, schedule = subject_of(where, plant_file, schedule_file, orders)
    warn_if_behind(base, schedule.now)
    order: dict[str, object] = {
        "id": name,
        "product": product,
        "quantity": quantity,
        "release": release,
    }
    if trait:
        order["traits"] = _traits(trait)
    plant = with_new_order(base, order)
    with interruptible() as stop, where.planner() as planner:
        question = QuoteOrder(plant, schedule, runs, seed, hold)
        results = answer_of(planner.quote(question, stop), "runs")
    plan, answer = results[0], results[-1]
    if not isinstance(plan, Schedule) or not isinstance(answer, dict):
        raise LotwiseError(UNANSWERED)
    if out:
        write_schedule(out, plant, plan)
    if plant_out:
        write_plant(plant_out, plant.document)
    show = print_json if as_json else _show_quote
    show(answer)


def _traits(given: list[str]) -> dict[str, str]:
    traits = {}
    for text in given:
        name, equals, value = text.partition("=")
        if not equals:
            raise BadInput(f"--trait: {text!r} has no value; write it like ink=black")
        traits[name] = value
    return traits


def _show_quote(answer: Document) -> None:
    start, end = day_and_time(answer["start"]), day_and_time(answer["end"])
    print(
        f"Order {answer['order']} can run from {start} to {end}, "
        f"starting {answer['start_quantity']} pieces"
    )
    if "end_p90" in answer:
        if "end_p50" in answer:  # a gateway of an earlier release does not say
            print(f"It is likely to be done by {day_and_time(answer['end_p50'])}")
        print(
            f"It is done by {day_and_time(answer['end_p90'])} with 90 % probability "
            f"({' to '.join(map(day_and_time, answer['end_p90_ci']))})"
        )
        print(
            f"It is complete in {answer['full_quantity']:.0%} of runs; "
            f"start {answer['safe_start_quantity']} pieces for 90 %"
        )
