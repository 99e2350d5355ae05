"""risk, explain, what-if and quote."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from lotwise.cli import options as o
from lotwise.cli.display import (
    answer_of,
    hours,
    note,
    print_json,
    print_table,
    signed,
    warn_if_behind,
)
from lotwise.cli.outputs import require_outputs
from lotwise.cli.wiring import Where, interruptible
from lotwise.errors import BadInput, LotwiseError
from lotwise.files.changes import changed, swept
from lotwise.files.plants import read_plant, read_schedule, write_plant, write_schedule
from lotwise.floor.release import Document
from lotwise.plant.model import Plant
from lotwise.plant.validation import parse_plant
from lotwise.requests.problem import goal_of
from lotwise.requests.questions import RUNS, AssessRisk, Compare, Explain, QuoteOrder, Variant
from lotwise.runtime.garbage import collect_seldom
from lotwise.schedule.document import shifted
from lotwise.schedule.model import Basis, Schedule

_Subject = Annotated[
    Path,
    typer.Argument(metavar="PLANT", help="The plant's file; for the live state, also its name."),
]


def risk(
    plant_file: _Subject,
    schedule_file: o.PlanOrLive = None,
    runs: Annotated[int, typer.Option(min=1, max=100_000, help="Monte Carlo runs.")] = RUNS,
    seed: o.Seed = 0,
    service_level: Annotated[
        float, typer.Option(help="The chance of a complete order that start_quantity is for.")
    ] = 0.95,
    hold: o.SimulatedHolding = None,
    workers: o.Workers = 0,
    as_json: o.AsJson = False,
    orders: o.Orders = None,
    skip_unknown: o.SkipUnknown = False,
    data: o.Data = None,
    gateway: o.Gateway = None,
    token_file: o.TokenFile = None,
    tls_ca: o.TlsCa = None,
) -> None:
    """How likely a plan is to hold, by Monte Carlo simulation."""
    where = Where(data, gateway, token_file, tls_ca)
    plant, schedule = _subject(where, plant_file, schedule_file, orders, skip_unknown)
    question = AssessRisk(plant, schedule, runs, seed, service_level, hold)
    with interruptible() as stop, where.planner(workers) as planner:
        [answer] = answer_of(planner.assess_risk(question, stop), "runs")
    (print_json if as_json else _show_risk)(answer)


def explain(
    plant_file: _Subject,
    schedule_file: o.PlanOrLive = None,
    order: Annotated[
        list[str] | None, typer.Option(help="By default, the one that ends last.")
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Explain every order.")] = False,
    as_json: o.AsJson = False,
    orders: o.Orders = None,
    skip_unknown: o.SkipUnknown = False,
    data: o.Data = None,
    gateway: o.Gateway = None,
    token_file: o.TokenFile = None,
    tls_ca: o.TlsCa = None,
) -> None:
    """Why an order ends when it does, and the bottleneck by week."""
    where = Where(data, gateway, token_file, tls_ca)
    plant, schedule = _subject(where, plant_file, schedule_file, orders, skip_unknown)
    last = sorted(schedule.completions, key=schedule.completions.__getitem__)[-1:]
    with where.planner() as planner:
        answer = planner.explain(
            Explain(plant, schedule, tuple(plant.orders if every else order or last))
        )
    (print_json if as_json else _show_explanation)(answer)


def what_if(
    plant_file: _Subject,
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
    time_limit: o.TimeLimit = 30,
    objective: o.Goal = None,
    seed: o.Seed = 0,
    as_json: o.AsJson = False,
    orders: o.Orders = None,
    skip_unknown: o.SkipUnknown = False,
    data: o.Data = None,
    gateway: o.Gateway = None,
    token_file: o.TokenFile = None,
    tls_ca: o.TlsCa = None,
) -> None:
    """Compare the plant with changed ones. All --set and --add make one variant together."""
    collect_seldom()
    where, budget = Where(data, gateway, token_file, tls_ca), o.budget_of(time_limit, seed)
    plant, base = _base(where, plant_file, schedule_file, orders, skip_unknown)
    document, changes = plant.document, [*(set_ or []), *(add or [])]
    for index, change in enumerate(changes):
        document = changed(document, change, add=index >= len(set_ or []))
    named = {
        ", ".join([*changes, step]): changed(document, step)
        for step in (swept(sweep) if sweep else [])
    }
    named = named or ({", ".join(changes): dict(document)} if changes else {})
    variants = [
        Variant(name, parse_plant(content, f"the plant with {name}"))
        for name, content in named.items()
    ]
    variants += [
        Variant(str(path), read_plant(path, orders, skip_unknown)) for path in variant or []
    ]
    if not variants:
        raise BadInput("say what to change, with --set, --add, --sweep or --variant")
    question = Compare(plant, base, tuple(variants), budget, goal_of(plant, objective))
    with interruptible() as stop, where.planner() as planner:
        [answer] = answer_of(planner.compare(question, stop), "plants")
    (print_json if as_json else _show_comparison)(answer)


def quote(
    plant_file: _Subject,
    product: Annotated[str, typer.Option(help="The new order's product.")],
    quantity: Annotated[int, typer.Option(min=1, help="Good pieces.")],
    schedule_file: o.PlanOrLive = None,
    name: Annotated[str, typer.Option("--id", help="The new order's id.")] = "QUOTE",
    release: Annotated[str | None, typer.Option(help="When its material is there.")] = None,
    trait: Annotated[
        list[str] | None, typer.Option(help="NAME=VALUE, for changeovers; once for each.")
    ] = None,
    runs: Annotated[
        int, typer.Option(min=0, max=100_000, help="For the 90 % date; 0 to skip it.")
    ] = 100,
    seed: o.Seed = 0,
    hold: o.SimulatedHolding = None,
    out: Annotated[
        Path | None, typer.Option(help="Write the plan with the new order here.")
    ] = None,
    plant_out: Annotated[
        Path | None, typer.Option(help="Write the plant with the new order here.")
    ] = None,
    as_json: o.AsJson = False,
    orders: o.Orders = None,
    skip_unknown: o.SkipUnknown = False,
    data: o.Data = None,
    gateway: o.Gateway = None,
    token_file: o.TokenFile = None,
    tls_ca: o.TlsCa = None,
) -> None:
    """The earliest date for a new order that leaves the plan as it is."""
    where = Where(data, gateway, token_file, tls_ca)
    require_outputs([plant_file, schedule_file, orders], [out, plant_out], folders=True)
    base, schedule = _subject(where, plant_file, schedule_file, orders, skip_unknown)
    warn_if_behind(base, schedule.now)
    order: dict[str, object] = {
        "id": name,
        "product": product,
        "quantity": quantity,
        "release": release,
    }
    if trait:
        order["traits"] = _traits(trait)
    plant = parse_plant(
        {**base.document, "orders": [*base.document["orders"], order]},
        "the plant with the new order",
    )
    with interruptible() as stop, where.planner() as planner:
        question = QuoteOrder(plant, schedule, runs, seed, hold)
        results = answer_of(planner.quote(question, stop), "runs")
    plan, answer = results[0], results[-1]
    if not isinstance(plan, Schedule) or not isinstance(answer, dict):
        raise LotwiseError("it was stopped before there was an answer")
    if out:
        write_schedule(out, plant, plan)
    if plant_out:
        write_plant(plant_out, plant.document)
    (print_json if as_json else _show_quote)(answer)


def _traits(options: list[str]) -> dict[str, str]:
    if odd := [option for option in options if "=" not in option]:
        raise BadInput(f"--trait: {odd[0]!r} has no value; write it like ink=black")
    return {name: value for option in options for name, _, value in [option.partition("=")]}


def _subject(
    where: Where,
    plant_file: Path,
    schedule_file: Path | None,
    orders: Path | None,
    skip_unknown: bool,
) -> tuple[Plant, Schedule]:
    if schedule_file:
        plant = read_plant(plant_file, orders, skip_unknown)
        return plant, read_schedule(schedule_file, plant)
    if not where.is_given:
        raise BadInput("give a schedule file, or --data DIR for the live state")
    state = where.client().state(
        read_plant(plant_file).name if _is_a_plant(plant_file) else str(plant_file)
    )
    basis = Basis(state.release.id, state.revision)
    return state.release.plant, replace(state.schedule, based_on=basis)


def _is_a_plant(path: Path) -> bool:
    """Rather than a plant's name, which some other folder may have as well."""
    return path.is_file() or any(path.glob("*.[cCtT][sS][vV]"))


def _base(
    where: Where,
    plant_file: Path,
    schedule_file: Path | None,
    orders: Path | None,
    skip_unknown: bool,
) -> tuple[Plant, Schedule | None]:
    """A plant file that a stack runs stands on the live state, like a plant's name."""
    if schedule_file or (where.is_given and not _is_a_plant(plant_file)):
        return _subject(where, plant_file, schedule_file, orders, skip_unknown)
    plant = read_plant(plant_file, orders, skip_unknown)
    if not where.is_given or plant.name not in where.client().plants():
        return plant, None
    state = where.client().state(plant.name)
    note(f"note: {plant.name} is released, so this compares from its live state")
    return plant, shifted(state.schedule, state.release.plant.timeline, plant.timeline)


def _day(iso: str) -> str:
    return datetime.fromisoformat(iso).strftime("%a %Y-%m-%d %H:%M")


def _chance(row: Document, key: str) -> str:
    low, high = row[f"{key}_ci"]
    return f"{row[key]:.0%} ({low * 100:.0f}-{high:.0%})"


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
    bins, width = makespan["histogram"], makespan["max"] - makespan["min"]
    for index, count in enumerate(bins if width else ()):
        print(
            f"{hours(makespan['min'] + width * index / len(bins)):>16} h  "
            f"{'#' * -(-40 * count // max(bins))}"
        )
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
                _day(row["end_p50"]),
                _day(row["end_p90"]),
                row["planned_start_quantity"],
                "{} ({}-{})".format(row["start_quantity"], *row["start_quantity_ci"]),
            ]
            for row in answer["orders"]
        ],
    )


def _show_explanation(answer: Document) -> None:
    for order in answer["orders"]:
        print(
            f"Order {order['order']} ends {_day(order['end'])}, after {hours(order['end_s'])} h. "
            "Its last lot's way:"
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
        [_day(w["from"]), f"{w['kind']} {w['name']}", f"{w['utilisation']:.0%}"]
        for w in answer["bottlenecks"]
    ]
    print_table(["week from", "bottleneck", "held"], weeks, left=2)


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


def _show_quote(answer: Document) -> None:
    print(
        f"Order {answer['order']} can run from {_day(answer['start'])} to {_day(answer['end'])}, "
        f"starting {answer['start_quantity']} pieces"
    )
    if "end_p90" in answer:
        if "end_p50" in answer:  # a gateway of an earlier release does not say
            print(f"It is likely to be done by {_day(answer['end_p50'])}")
        print(
            f"It is done by {_day(answer['end_p90'])} with 90 % probability "
            f"({' to '.join(map(_day, answer['end_p90_ci']))})"
        )
        print(
            f"It is complete in {answer['full_quantity']:.0%} of runs; "
            f"start {answer['safe_start_quantity']} pieces for 90 %"
        )
