"""A plant as rows, and rows as files."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any, TypeAlias

from lotwise.errors import BadInput
from lotwise.files.tables.csv_files import csv_bytes
from lotwise.files.tables.layout import (
    FREE_TEXT,
    ORDER_LIST_KEYS,
    PLANT_KEYS,
    TABLES,
    TRAIT_SEPARATORS,
    Table,
)
from lotwise.files.text import write_bytes
from lotwise.plant.tokens import token_of

Sheets: TypeAlias = dict[str, list[Sequence[object]]]

_AS_TYPED = (*FREE_TEXT, "heading")
_DATED: dict[str, tuple[str, ...]] = {"orders": ("release", "due", "deadline"), "pins": ("start",)}
_DATED |= dict.fromkeys(("downtime", "absences", "closed", "overtime"), ("from", "to"))


def plant_sheets(document: Mapping[str, Any], *, commented: bool = False) -> Sheets:
    records = defaultdict(list)
    for name, record in _records(document):
        records[name].append(record)
    sheets: Sheets = {}
    for name, table in TABLES.items():
        traits = dict.fromkeys(trait for row in records[name] for trait in row.get("traits", ()))
        headings = (*table.columns, *(f"trait: {_cell(trait, False)}" for trait in traits))
        rows = (_row(table, record, traits) for record in records[name])
        comments = [[f"# {table.about}"]] if commented else []
        sheets[name] = [*comments, headings, *rows]
    return sheets


def _row(table: Table, record: Mapping[str, Any], traits: Iterable[str]) -> list[object]:
    dated = _DATED.get(table.name, ("value",) if record.get("key") == "start" else ())
    cells = [
        record.get(column) if column in _AS_TYPED else _cell(record.get(column), column in dated)
        for column in table.columns
    ]
    return [*cells, *(_cell(record.get("traits", {}).get(trait), False) for trait in traits)]


def write_sheets(path: Path, sheets: Sheets) -> None:
    """As a workbook, or as a folder of CSV files if the path has no suffix."""
    if path.suffix:
        from lotwise.files.tables.workbooks import workbook_bytes  # openpyxl is slow to import

        write_bytes(path, workbook_bytes(sheets))
        return
    try:
        path.mkdir(exist_ok=True)
    except OSError as error:
        raise BadInput(
            f"{path}: cannot make this folder ({error.strerror}); choose another"
        ) from None
    for title, rows in sheets.items():
        write_bytes(path / f"{token_of(title.replace(' ', '-', 1))}.csv", csv_bytes(rows))


def _records(document: Mapping[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    for key in PLANT_KEYS:
        if key in document:
            yield "plant", {"key": key, "value": document[key]}
    for name, calendar in document.get("calendars", {}).items():
        for table in ("shifts", "breaks", "closed", "overtime"):
            rows = [row for row in calendar.get(table, []) if row.get("days") != []]
            if table == "shifts" and not rows:
                rows = [{}]  # a calendar exists by having a row there
            yield from ((table, {"calendar": name, **row}) for row in rows)
    for name, center in document["work_centers"].items():
        calibration = {
            f"calibration_{key}": value for key, value in center.get("calibration", {}).items()
        }
        yield "work_centers", {"work_center": name, **center, **calibration, **_chamber(center)}
        for machine in center.get("machines", []):
            state = center.get("set_up_for", {}).get(machine, {})
            yield "machines", {"machine": machine, "work_center": name, "traits": state}
        for row in center.get("changeovers", []):
            yield "changeovers", {"work_center": name, **row}
        yield from (("downtime", row) for row in center.get("downtime", []))
    for table in ("pools", "carriers", "storages", "products"):
        yield from (
            (table, {table.removesuffix("s"): name, **part})
            for name, part in document.get(table, {}).items()
        )
    for name, pool in document.get("pools", {}).items():
        yield from (("absences", {"pool": name, **row}) for row in pool.get("absences", []))
    for name, product in document["products"].items():
        for step in product["route"]:
            carrier = step.get("carrier", {})
            yield (
                "steps",
                {
                    "product": name,
                    **step,
                    "carrier": carrier.get("type"),
                    "holds": carrier.get("holds"),
                },
            )
            of_step = {"product": name, "step": step["step"]}
            for table in ("needs", "setup_needs"):
                for pool, count in step.get(table, {}).items():
                    yield table, {**of_step, "pool": pool, "count": count}
            for machine, times in step.get("machines", {}).items():
                yield "step_machines", {**of_step, "machine": machine, **times}
    for table in ("orders", "links", "pins"):
        yield from ((table, row) for row in document.get(table, []))
    for order in document.get("orders", []):
        for step, good in order.get("done", {}).items():
            yield "done", {"order": order["id"], "step": step, "good": good}
    choices = document.get("order_list", {})
    for key in ORDER_LIST_KEYS:
        if key in choices:
            yield "order_list", {"key": key, "value": choices[key]}
    for heading, column in choices.get("columns", {}).items():
        yield "order_list_columns", {"heading": heading, "column": column}


def _chamber(center: Mapping[str, Any]) -> dict[str, Any]:
    chamber = center.get("chamber", {})
    same = chamber.get("same", [])
    if odd := [name for name in same if TRAIT_SEPARATORS.search(name)]:
        raise BadInput(f"a table cannot list the trait {odd[0]!r}, with its , or ; rename it")
    return {"chamber_holds": chamber.get("holds"), "chamber_same": ", ".join(same) or None}


def _cell(value: object, is_dated: bool) -> object:
    if isinstance(value, list):
        return " ".join(value)
    if isinstance(value, str) and (
        value != value.strip() or value.startswith("# ") or "\xa0" in value
    ):
        raise BadInput(
            f"a table cannot keep the name {value!r}, with its odd spaces or '# '; rename it"
        )
    if is_dated and isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d", value):
        return datetime.fromisoformat(value)
    if is_dated and isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        return date.fromisoformat(value)
    return value
