"""Plant and schedule files, in whichever form their name says."""

from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from lotwise.errors import BadInput, Mistake
from lotwise.files.documents import read_document, write_json, yaml_text
from lotwise.files.order_lists.difference import difference
from lotwise.files.order_lists.merging import take_orders
from lotwise.files.order_lists.telling import tell_difference, tell_reading
from lotwise.files.tables.assembly import Assembly
from lotwise.files.tables.csv_files import csv_bytes
from lotwise.files.tables.finding import is_workbook
from lotwise.files.tables.reading import read_tables
from lotwise.files.tables.schedules import schedule_sheets
from lotwise.files.tables.writing import plant_sheets, write_sheets
from lotwise.files.text import LARGEST_PLANT, notices, write_bytes, write_text
from lotwise.plant.model import Plant
from lotwise.plant.slips import slips_in
from lotwise.plant.validation import days_left_out, parse_plant
from lotwise.schedule.document import parse_schedule, schedule_document
from lotwise.schedule.model import Schedule

_MOST_PLACES = 5


def read_plant(path: Path, orders: Path | None = None, skip_unknown: bool = False) -> Plant:
    """`orders` is a CSV file or workbook whose orders replace the plant's own.

    With `skip_unknown`, its rows for products that the plant lacks are left out.
    """
    if skip_unknown and not orders:
        raise BadInput("--skip-unknown is for a list of orders; name one with --orders")
    if path.suffix.lower() == ".csv" and not path.is_dir():
        raise BadInput(f"{path}: one CSV file is one table; give the folder that holds them all")
    if path.is_dir() or is_workbook(path):
        assembly = read_tables(path)
    else:
        document = read_document(path, LARGEST_PLANT)
        if not isinstance(document, dict):
            return parse_plant(document, str(path))  # for its words on what is wrong
        assembly = Assembly(document)
    if orders:
        plant = _with_orders(assembly, path, orders, skip_unknown)
    else:
        plant = assembly.plant(str(path))
    _note_days_left_out(path, plant, assembly)
    for slip in islice(slips_in(plant), _MOST_PLACES):
        notices.warning("%s: %s: %s", path.name, *assembly.located(slip))
    return plant


def _with_orders(assembly: Assembly, path: Path, orders: Path, skip_unknown: bool) -> Plant:
    before = assembly.orders()
    listing = take_orders(assembly, orders, skip_unknown=skip_unknown)
    tell_reading(listing)
    plant = assembly.plant(str(path))
    tell_difference(listing, difference(before, assembly.orders()))
    return plant


def _note_days_left_out(path: Path, plant: Plant, assembly: Assembly) -> None:
    if not (found := list(days_left_out(plant))):
        return
    places = [assembly.located(Mistake(place, "")).place for place, _ in found[:_MOST_PLACES]]
    if more := found[_MOST_PLACES:]:
        places.append(f"and {len(more)} more")
    _, day = found[0]
    notices.warning(
        "%s: %s: in format 1 a date alone as 'to' means 00:00, so %s itself is not included; "
        "write format 2 to include the day, or %sT00:00 to leave it out",
        path.name,
        "; ".join(places),
        day,
        day,
    )


def write_plant(path: Path, document: Mapping[str, Any], *, commented: bool = False) -> None:
    match path.suffix.lower():
        case ".json":
            write_json(path, document)
        case ".yaml" | ".yml":
            write_text(path, yaml_text(document))
        case ".xlsx" | "":
            write_sheets(path, plant_sheets(document, commented=commented))
        case _:
            raise BadInput(
                f"{path}: end the name in .json, .yaml or .xlsx, or in nothing for a CSV folder"
            )


def read_schedule(path: Path, plant: Plant) -> Schedule:
    if is_workbook(path) or path.suffix.lower() == ".csv":
        raise BadInput(f"{path}: exports are not read back; give the schedule's .json file")
    return parse_schedule(read_document(path), plant.timeline, str(path))


def write_schedule(path: Path, plant: Plant, schedule: Schedule, document: Any = None) -> None:
    """JSON, unless the name ends in .xlsx or .csv. `document` is that JSON, if it has more."""
    match path.suffix.lower():
        case ".xlsx":
            write_sheets(path, schedule_sheets(plant, schedule))
        case ".csv":
            write_bytes(path, csv_bytes(schedule_sheets(plant, schedule)["operations"]))
        case _:
            write_json(path, document or schedule_document(schedule, plant.timeline))
