"""From a plant's tables to its document."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from lotwise.errors import BadInput, suggestion
from lotwise.files.tables.assembly import Assembly
from lotwise.files.tables.finding import tables_in
from lotwise.files.tables.layout import (
    ORDER_LIST_KEYS,
    PLANT_KEYS,
    TABLES,
    TRAIT,
    plain,
)
from lotwise.files.tables.sheets import Row, rows_of
from lotwise.files.text import notices
from lotwise.plant import spelling

_NEEDED = ("plant", "work_centers", "products", "orders")
_LISTS = {"work_centers": "machines", "products": "route"}
"""The list that each part of these sections has, and that another table fills."""
_SECTIONS = {
    "work_centers": "work_center",
    "pools": "pool",
    "carriers": "carrier",
    "storages": "storage",
    "products": "product",
}


def read_tables(path: Path) -> Assembly:
    """Of a workbook, or of a folder of CSV files."""
    assembly = Assembly()
    sheets = tables_in(path, assembly.mistakes)
    rows = {
        name: list(rows_of(table, sheets[name], assembly.mistakes)) if name in sheets else []
        for name, table in TABLES.items()
    }
    if missing := [name for name in _NEEDED if name not in sheets]:
        advice = f"the table {missing[0]} is missing; add it (`lotwise init` writes a starter)"
        others = [f"  {mistake.place}: {mistake.advice}" for mistake in assembly.mistakes]
        raise BadInput("\n".join([f"{path}: {advice}", *others]))
    _Reader(assembly).read(rows, sheets["plant"].title)
    return assembly


class _Reader:
    def __init__(self, assembly: Assembly) -> None:
        self._assembly = assembly
        self._document = assembly.document

    def read(self, rows: Mapping[str, list[Row]], plant_title: str) -> None:
        self._head(rows["plant"], plant_title)
        self._calendars(rows)
        self._sections(rows)
        self._machines(rows["machines"], rows["downtime"])
        for row in rows["absences"]:
            self._append(row, "pools", "pool", "absences")
        for row in rows["changeovers"]:
            self._append(row, "work_centers", "work_center", "changeovers")
        self._routes(rows)
        self._assembly.set_list("orders", rows["orders"])
        self._assembly.done = self._assembly.done_in(rows["done"])
        for key in ("links", "pins"):
            if rows[key]:
                self._assembly.set_list(key, rows[key])
        self._order_list(rows["order_list"], rows["order_list_columns"])

    def _head(self, rows: Iterable[Row], title: str) -> None:
        self._assembly.cells |= {key: f"{title}, key {key}" for key in PLANT_KEYS}
        for row in rows:
            key = plain(str(row.values.get("key"))).replace("_", "")
            if key in self._document:
                self._assembly.refuse(row.at("key"), f"{key!r} is given twice; remove one")
            elif key not in PLANT_KEYS:
                advice = f"{key!r} is not a key; {suggestion(key, PLANT_KEYS)}"
                self._assembly.refuse(row.at("key"), advice)
            else:
                self._document[key] = row.values.get("value")
                self._assembly.cells[key] = row.at("value")

    def _order_list(self, keys: Iterable[Row], columns: Iterable[Row]) -> None:
        choices: dict[str, Any] = {}
        for row in keys:
            key = plain(str(row.values.get("key")))
            if key in choices:
                self._assembly.refuse(row.at("key"), f"{key!r} is given twice; remove one")
            elif key not in ORDER_LIST_KEYS:
                advice = f"{key!r} is not a key; {suggestion(key, ORDER_LIST_KEYS)}"
                self._assembly.refuse(row.at("key"), advice)
            else:
                choices[key] = row.values.get("value")
                self._assembly.cells[f"order_list.{key}"] = row.at("value")
        for row in columns:
            heading = self._assembly.name_in(row, "heading")
            if heading in choices.get("columns", ()):
                advice = f"{heading!r} is given twice; remove one"
                self._assembly.refuse(row.at("heading"), advice)
            elif heading:
                choices.setdefault("columns", {})[heading] = row.values.get("column", "")
                self._assembly.cells[f"order_list.columns.{heading}"] = row.at("column")
        if choices:
            self._document["order_list"] = choices

    def _calendars(self, rows: Mapping[str, list[Row]]) -> None:
        """A calendar exists by having a row under shifts, if only one with its name alone."""
        for row in rows["shifts"]:
            if name := self._assembly.name_in(row, "calendar"):
                self._document.setdefault("calendars", {}).setdefault(name, {"shifts": []})
        for table in ("shifts", "breaks", "closed", "overtime"):
            for row in rows[table]:
                if len(row.values) > 1 or table != "shifts":
                    self._append(row, "calendars", "calendar", table)
                else:
                    notices.warning("%s names a calendar and gives it no shift", row.place)

    def _sections(self, rows: Mapping[str, list[Row]]) -> None:
        for section, column in _SECTIONS.items():
            if rows[section] or section in _LISTS:
                self._document[section] = {}
            for row in rows[section]:
                name = self._assembly.name_in(row, column)
                if name in self._document[section]:
                    self._assembly.refuse(
                        row.at(column), f"{name!r} is given twice; remove or rename one"
                    )
                elif name:
                    part = self._assembly.part_of(row, f"{section}.{name}", column)
                    if section in _LISTS:
                        part[_LISTS[section]] = []
                    self._document[section][name] = part

    def _machines(self, machines: Iterable[Row], downtime: Iterable[Row]) -> None:
        centers = {}
        for row in machines:
            center = self._parent(row, "work_centers", "work_center")
            name = center and self._assembly.name_in(row, "machine")
            if center and name:
                listed = self._document["work_centers"][center]["machines"]
                self._assembly.cells[f"work_centers.{center}.machines[{len(listed)}]"] = row.at(
                    "machine"
                )
                listed.append(name)
                centers[name] = center
                self._set_up_for(row, center, name)
        for name, part in self._document["work_centers"].items():
            if spelling.flag(part.get("unlimited")) is True and not part["machines"]:
                del part["machines"]
                centers[name] = name
        for row in downtime:
            if name := self._known(row, "machine", centers):
                listed = self._document["work_centers"][centers[name]].setdefault("downtime", [])
                listed.append(
                    self._assembly.part_of(
                        row, f"work_centers.{centers[name]}.downtime[{len(listed)}]"
                    )
                )

    def _set_up_for(self, row: Row, center: str, machine: str) -> None:
        """A machine's traits are its state at the start."""
        for column, value in row.values.items():
            if column.startswith(TRAIT):
                trait = column.removeprefix(TRAIT)
                states = self._document["work_centers"][center].setdefault("set_up_for", {})
                states.setdefault(machine, {})[trait] = value
                self._assembly.cells[f"work_centers.{center}.set_up_for.{machine}.{trait}"] = (
                    row.at(column)
                )

    def _routes(self, rows: Mapping[str, list[Row]]) -> None:
        for row in rows["steps"]:
            self._append(row, "products", "product", "route")
        for key in ("needs", "setup_needs"):
            for row in rows[key]:
                if path := self._give_step(row, key, "pool", row.values.get("count")):
                    self._assembly.cells[path] = f"{row.place}, columns pool and count"
        for row in rows["step_machines"]:
            times = {key: row.values[key] for key in ("cycle", "setup") if key in row.values}
            if path := self._give_step(row, "machines", "machine", times):
                self._assembly.cells[path] = row.at("machine")
                self._assembly.cells |= {f"{path}.{key}": row.at(key) for key in times}

    def _give_step(self, row: Row, key: str, column: str, value: object) -> str | None:
        """Puts the value into a mapping of the row's step, and returns its place there."""
        if not (product := self._parent(row, "products", "product")):
            return None
        route = self._document["products"][product]["route"]
        positions = {str(spelling.name(step.get("step"))): i for i, step in enumerate(route)}
        step = self._known(row, "step", positions)
        if not step or not (name := self._assembly.name_in(row, column)):
            return None
        given = route[positions[step]].setdefault(key, {})
        if name in given:
            advice = f"{name!r} is given twice for this step; remove one"
            self._assembly.refuse(row.at(column), advice)
        given[name] = value
        return f"products.{product}.route[{positions[step]}].{key}.{name}"

    def _append(self, row: Row, section: str, column: str, key: str) -> None:
        if parent := self._parent(row, section, column):
            listed = self._document[section][parent].setdefault(key, [])
            listed.append(
                self._assembly.part_of(row, f"{section}.{parent}.{key}[{len(listed)}]", column)
            )

    def _parent(self, row: Row, section: str, column: str) -> str | None:
        return self._known(row, column, self._document.get(section, {}))

    def _known(self, row: Row, column: str, known: Iterable[str]) -> str | None:
        name = self._assembly.name_in(row, column)
        if name and name not in known:
            self._assembly.refuse(
                row.at(column), f"there is no {column} {name!r}; {suggestion(name, known)}"
            )
            return None
        return name
