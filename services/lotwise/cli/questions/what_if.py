"""what-if: the plant beside changed ones."""

from pathlib import Path
from typing import Annotated

import typer

from lotwise.cli import options
from lotwise.cli.display import answer_of, hours, print_json, print_table, signed
from lotwise.cli.questions.subject import base_of
from lotwise.cli.wiring import interruptible
from lotwise.errors import BadInput
from lotwise.files.changes import changed, swept
from lotwise.floor.release import Document
from lotwise.planning.posing import variant_of, varied
from lotwise.plant.model import Plant
from lotwise.requests.problem import goal_of
from lotwise.requests.questions import Compare, Variant


def what_if(
    plant_file: options.PlantOrName,
    schedule_file: Annotated[
        Path | None,
        typer.Argument(metavar="[SCHEDULE]", help="The base plan, or a revised schedule."),
    ] = None,
    set_: Annotated[
        list[str] | None, typer.Option("--set", help="As in carriers.rack.count=+8.")
    ] = None,
    add: Annotated[
        list[str] | None,
        typer.Option(help="Adds to a list, as in work_centers.grinding.machines=GRD-5."),
    ] = None,
    sweep: Annotated[str | None, typer.Option(help="As in carriers.rack.count=24..48:8.")] = None,
    variant: Annotated[
        list[Path] | None, typer.Option(help="Another plant file to compare.")
    ] = None,
    time_limit: options.TimeLimit = 30,
    objective: options.Goal = None,
    seed: options.Seed = 0,
    as_json: options.AsJson = False,
    *,
    orders: options.Orders,
    where: options.ViaGateway,
) -> None:
    """Compare the plant with changed ones. All --set and --add make one variant together."""
    budget = options.budget_of(time_limit, seed)
    plant, base = base_of(where, plant_file, schedule_file, orders)
    variants = _variants(plant, set_ or [], add or [], sweep)
    variants += [Variant(str(path), orders.read_plant(path)) for path in variant or []]
    if not variants:
        raise BadInput("say what to change, with --set, --add, --sweep or --variant")
    question = Compare(plant, base, tuple(variants), budget, goal_of(plant, objective))
    with interruptible() as stop, where.planner() as planner:
        [answer] = answer_of(planner.compare(question, stop), "plants")
    show = print_json if as_json else _show_comparison
    show(answer)


def _variants(
    plant: Plant, settings: list[str], additions: list[str], sweep: str | None
) -> list[Variant]:
    """One with all the changes, or one for each value of the sweep."""
    changes = [*settings, *additions]
    document = varied(plant, settings, additions)
    if sweep:
        named = {", ".join([*changes, step]): changed(document, step) for step in swept(sweep)}
        return [variant_of(name, content) for name, content in named.items()]
    return [variant_of(", ".join(changes), document)] if changes else []


def _show_comparison(answer: Document) -> None:
    heads = ["plant", "makespan h", "change", "bound h", "late orders", "tardiness h"]
    if any("changeover_s" in row for row in answer["variants"]):
        heads.append("changeover h")
    print_table(heads, [_compared(row)[: len(heads)] for row in answer["variants"]])
    for row in answer["variants"]:
        if "note" in row:
            print(f"{row['name']}: {row['note']}")


def _compared(row: Document) -> list[object]:
    if "makespan_s" not in row:
        verdict = "infeasible" if row["status"] == "infeasible" else "no plan found"
        return [row["name"], verdict, "", "", "", "", ""]
    return [
        row["name"],
        hours(row["makespan_s"]),
        signed(row["change_s"]) if "change_s" in row else "",
        hours(row["lower_bound_s"]),
        row["late_orders"],
        hours(row["tardiness_s"]),
        hours(row.get("changeover_s", 0)),
    ]
