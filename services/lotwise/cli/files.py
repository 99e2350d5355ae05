"""init, convert, export and schema."""

import json
from pathlib import Path
from typing import Annotated

import typer

from lotwise.cli import options
from lotwise.cli.outputs import require_outputs
from lotwise.errors import BadInput
from lotwise.files.plants import read_schedule, write_plant, write_schedule
from lotwise.files.starter import example, starter
from lotwise.files.tables.schedules import schedule_sheets
from lotwise.files.tables.writing import write_sheets
from lotwise.files.text import write_text
from lotwise.floor.runnable import require_matching
from lotwise.gateway.web.report import report_html
from lotwise.plant.validation import plant_schema

_PlantOut = Annotated[
    Path, typer.Argument(help="Ends in .json, .yaml or .xlsx; with no suffix, a CSV folder.")
]


def init(out: _PlantOut = Path("plant.yaml")) -> None:
    """Write a small commented plant to start from."""
    if out.is_file() or (out.is_dir() and any(out.iterdir())):
        raise BadInput(f"{out} exists already; choose another name")
    if out.suffix.lower() in (".yaml", ".yml"):
        write_text(out, example("starter.yaml"))
    else:
        comment = (
            "A small synthetic plant to start from. "
            "`lotwise schema` prints a schema for your editor."
        )
        write_plant(out, {"$comment": comment, **starter()}, commented=True)
    print(f"Wrote {out}. Next: lotwise plan {out} --out plan.json")


def convert(
    plant_file: options.PlantFile,
    out: _PlantOut,
    *,
    orders: options.Orders,
) -> None:
    """Write a plant in another form."""
    require_outputs([plant_file, orders.path], [out], folders=True)
    write_plant(out, orders.read_plant(plant_file).document)
    print(f"Wrote {out}")


def export(
    plant_file: options.PlantFile,
    schedule_file: options.ScheduleFile,
    out: Annotated[
        Path, typer.Argument(help="Ends in .xlsx, .csv or .html; with no suffix, a CSV folder.")
    ],
    *,
    orders: options.Orders,
) -> None:
    """Write a schedule as tables, with a dispatch list for each machine, or as a report."""
    plant = orders.read_plant(plant_file)
    schedule = read_schedule(schedule_file, plant)
    require_matching(plant, schedule)
    require_outputs([plant_file, schedule_file, orders.path], [out], folders=True)
    if (out / "plant.csv").exists():
        raise BadInput(f"{out}: this folder holds a plant; choose another")
    match out.suffix.lower():
        case ".html":
            write_text(out, report_html(plant, schedule, []))
        case ".xlsx" | ".csv":
            write_schedule(out, plant, schedule)
        case "":
            write_sheets(out, schedule_sheets(plant, schedule))
        case _:
            raise BadInput(
                f"{out}: end the name in .xlsx, .csv or .html, or in nothing for a CSV folder"
            )
    print(f"Wrote {out}")


def schema() -> None:
    """Print the plant file's JSON Schema."""
    print(json.dumps(plant_schema(), indent=1))
