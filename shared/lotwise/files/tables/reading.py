"""From tables to a plant's document, remembering the cell that each value came from."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from lotwise.errors import BadInput, Mistake, Mistakes, suggestion
from lotwise.files.tables.csv_files import read_csv
from lotwise.files.tables.layout import (
    ORDER_LIST_KEYS,
    PLANT_KEYS,
    TABLES,
    TRAIT,
    TRAIT_SEPARATORS,
    plain,
)
from lotwise.files.tables.sheets import Row, Sheet, is_remark, rows_of
from lotwise.files.text import notices
from lotwise.plant import spelling
from lotwise.plant.model import Plant
from lotwise.plant.validation import parse_plant

_SECTIONS = {
    "work_centers": "work_center",
    "pools": "pool",
    "carriers": "carrier",
    "storages": "storage",
    "products": "product",
}
_NESTED = {
    "calibration_every": ("calibration", "every"),
    "calibration_takes": ("calibration", "takes"),
    "chamber_holds": ("chamber", "holds"),
    "chamber_same": ("chamber", "same"),
    "carrier": ("carrier", "type"),
    "holds": ("carrier", "holds"),
}


class _Done(NamedTuple):
    """One order's work in progress, and the places that give it and each of its steps."""

    good: Any
    place: str
    cells: dict[str, str]


class Assembly:
    def __init__(self, document: dict[str, Any] | None = None) -> None:
        self.document: dict[str, Any] = dict(document or {})
        self.mistakes: list[Mistake] = []
        self._cells: dict[str, str] = {}
        self.done: dict[str, _Done] = {}

    def read_plant(self, path: Path) -> None:
        sheets = dict(self._sheets(path))
        rows = {
            name: list(rows_of(table, sheets[name], self.mistakes)) if name in sheets else []
            for name, table in TABLES.items()
        }
        if missing := [
            n for n in ("plant", "work_centers", "products", "orders") if n not in sheets
        ]:
            advice = f"the table {missing[0]} is missing; add it (`lotwise init` writes a starter)"
            raise BadInput(
                "\n".join([f"{path}: {advice}", *(f"  {a}: {b}" for a, b in self.mistakes)])
            )
        self._head(rows["plant"], sheets["plant"].title)
        self._calendars(rows)
        self._sections(rows)
        self._machines(rows["machines"], rows["downtime"])
        for row in rows["absences"]:
            self._append(row, "pools", "pool", "absences")
        for row in rows["changeovers"]:
            self._append(row, "work_centers", "work_center", "changeovers")
        self._routes(rows)
        self._list("orders", rows["orders"])
        self.done = self.done_in(rows["done"])
        for key in ("links", "pins"):
            if rows[key]:
                self._list(key, rows[key])
        self._order_list(rows["order_list"], rows["order_list_columns"])

    def orders(self) -> dict[str, dict[str, Any]]:
        """By id."""
        return {name: order for name, (_, order) in self._orders().items()}

    def replace_orders(self, rows: Iterable[Row]) -> None:
        """The work in progress of the old ones moves to `done`."""
        for name, (index, order) in self._orders().items():
            if order.get("done"):
                self.done[name] = _Done(order["done"], f"orders[{index}].done", {})
        self._cells = {
            key: cell for key, cell in self._cells.items() if not key.startswith("orders[")
        }
        self._list("orders", rows)

    def drop(self, key: str, indices: Collection[int]) -> None:
        """Takes rows out of a list. Those after them keep the places that they came from."""
        if not indices:
            return
        kept = [index for index in range(len(self.document[key])) if index not in indices]
        self.document[key] = [self.document[key][index] for index in kept]
        moved = {f"{key}[{old}": f"{key}[{new}" for new, old in enumerate(kept)}
        cells = {f"{new}]": f"{old}]" for old, new in moved.items()}
        for path, cell in self._cells.items():
            row, bracket, rest = path.partition("]")
            if row in moved or not row.startswith(f"{key}["):
                cells[moved.get(row, row) + bracket + rest] = cell
        self._cells = cells

    def plant(self, source: str) -> Plant:
        """Or all the mistakes, each with its cell."""
        self._join_done()
        try:
            plant = parse_plant(self.document, source)
        except Mistakes as error:
            mistakes = [*self.mistakes, *map(self.located, error.mistakes)]
            raise Mistakes(source, dict.fromkeys(mistakes)) from None
        if self.mistakes:
            raise Mistakes(source, dict.fromkeys(self.mistakes))
        return plant

    def _join_done(self) -> None:
        """Comes last, as the plant's table `done` may speak of orders that come from a list."""
        orders = self._orders()
        for name, done in self.done.items():
            if name not in orders:
                advice = f"there is no order {name!r}; {suggestion(name, orders)}"
                self.mistakes.append(Mistake(done.place, advice))
                continue
            index, order = orders[name]
            order["done"] = done.good
            self._cells[f"orders[{index}].done"] = done.place
            self._cells |= {f"orders[{index}].done.{s}": cell for s, cell in done.cells.items()}

    def located(self, mistake: Mistake) -> Mistake:
        """In terms of sheet, row and column."""
        path = mistake.place
        while path and path not in self._cells:
            path = path[: max(path.rfind("."), path.rfind("["), 0)]
        advice = re.sub(
            r"(?<=also at )\S+(?=;)", lambda m: self._cells.get(m[0], m[0]), mistake.advice
        )
        if path:
            advice = advice.replace(
                "this key is required; add it", "a value is required; fill it in"
            )
        return Mistake(self._cells.get(path, mistake.place), advice)

    def _orders(self) -> dict[str, tuple[int, dict[str, Any]]]:
        orders = self.document.get("orders")
        return {
            str(spelling.name(order.get("id"))): (index, order)
            for index, order in enumerate(orders if isinstance(orders, list) else ())
            if isinstance(order, dict)
        }

    def done_in(self, rows: Iterable[Row]) -> dict[str, _Done]:
        found: dict[str, _Done] = {}
        for row in rows:
            order, step = self._name(row, "order"), self._name(row, "step")
            if not order or not step:
                continue
            done = found.setdefault(order, _Done({}, row.at("order"), {}))
            if step in done.good:
                advice = f"{step!r} is given twice for this order; add the two up in one row"
                self.mistakes.append(Mistake(row.at("step"), advice))
            elif "good" not in row.values:
                self.mistakes.append(Mistake(row.at("good"), "a value is required; fill it in"))
            else:
                done.good[step] = row.values["good"]
                done.cells[step] = f"{row.place}, columns step and good"
        return found

    def _sheets(self, path: Path) -> Iterator[tuple[str, Sheet]]:
        found: list[tuple[str, Sheet | Path]]
        if is_workbook(path):
            filled = (
                sheet for sheet in workbook(path) if sheet.rows or _table_name(sheet.title[6:])
            )
            found = [(sheet.title.removeprefix("sheet "), sheet) for sheet in filled]
        else:
            files = (file for file in _listed(path) if not file.name.startswith((".", "~")))
            found = [(file.stem, file) for file in files if file.suffix.lower() in (".csv", ".tsv")]
        seen: set[str] = set()
        for title, source in found:
            name, place = (
                _table_name(title),
                source.name if isinstance(source, Path) else source.title,
            )
            if name in seen:
                self.mistakes.append(Mistake(place, f"it is a second table of {name}; remove one"))
            elif name:
                seen.add(name)
                yield name, read_csv(source, TABLES[name]) if isinstance(source, Path) else source
            elif not is_remark(title):
                advice = (
                    f"{suggestion(plain(title), TABLES)} (start its name with # to have it "
                    "passed over)"
                )
                self.mistakes.append(Mistake(place, f"unknown table; {advice}"))

    def _head(self, rows: Iterable[Row], title: str) -> None:
        self._cells |= {key: f"{title}, key {key}" for key in PLANT_KEYS}
        for row in rows:
            key = plain(str(row.values.get("key"))).replace("_", "")
            if key in self.document or key not in PLANT_KEYS:
                advice = "remove one" if key in self.document else suggestion(key, PLANT_KEYS)
                fault = "is given twice" if key in self.document else "is not a key"
                self.mistakes.append(Mistake(row.at("key"), f"{key!r} {fault}; {advice}"))
            else:
                self.document[key], self._cells[key] = row.values.get("value"), row.at("value")

    def _order_list(self, keys: Iterable[Row], columns: Iterable[Row]) -> None:
        choices: dict[str, Any] = {}
        for row in keys:
            key = plain(str(row.values.get("key")))
            if key in choices:
                self.mistakes.append(Mistake(row.at("key"), f"{key!r} is given twice; remove one"))
            elif key not in ORDER_LIST_KEYS:
                advice = f"{key!r} is not a key; {suggestion(key, ORDER_LIST_KEYS)}"
                self.mistakes.append(Mistake(row.at("key"), advice))
            else:
                choices[key] = row.values.get("value")
                self._cells[f"order_list.{key}"] = row.at("value")
        for row in columns:
            heading = self._name(row, "heading")
            if heading in choices.get("columns", ()):
                advice = f"{heading!r} is given twice; remove one"
                self.mistakes.append(Mistake(row.at("heading"), advice))
            elif heading:
                choices.setdefault("columns", {})[heading] = row.values.get("column", "")
                self._cells[f"order_list.columns.{heading}"] = row.at("column")
        if choices:
            self.document["order_list"] = choices

    def _calendars(self, rows: Mapping[str, list[Row]]) -> None:
        """A calendar exists by having a row under shifts, if only one with its name alone."""
        for row in rows["shifts"]:
            if name := self._name(row, "calendar"):
                self.document.setdefault("calendars", {}).setdefault(name, {"shifts": []})
        for table in ("shifts", "breaks", "closed", "overtime"):
            for row in rows[table]:
                if len(row.values) > 1 or table != "shifts":
                    self._append(row, "calendars", "calendar", table)
                else:
                    notices.warning("%s names a calendar and gives it no shift", row.place)

    def _sections(self, rows: Mapping[str, list[Row]]) -> None:
        for section, column in _SECTIONS.items():
            lists: dict[str, str] = {"work_centers": "machines", "products": "route"}
            if rows[section] or section in lists:
                self.document[section] = {}
            for row in rows[section]:
                if (name := self._name(row, column)) in self.document[section]:
                    self.mistakes.append(
                        Mistake(row.at(column), f"{name!r} is given twice; remove or rename one")
                    )
                elif name:
                    part = self._part(row, f"{section}.{name}", column)
                    if section in lists:
                        part[lists[section]] = []
                    self.document[section][name] = part

    def _machines(self, machines: Iterable[Row], downtime: Iterable[Row]) -> None:
        centers = {}
        for row in machines:
            if (center := self._parent(row, "work_centers", "work_center")) and (
                name := self._name(row, "machine")
            ):
                listed = self.document["work_centers"][center]["machines"]
                self._cells[f"work_centers.{center}.machines[{len(listed)}]"] = row.at("machine")
                listed.append(name)
                centers[name] = center
                self._set_up_for(row, center, name)
        for name, part in self.document["work_centers"].items():
            if spelling.flag(part.get("unlimited")) is True and not part["machines"]:
                del part["machines"]
                centers[name] = name
        for row in downtime:
            if name := self._known(row, "machine", centers):
                listed = self.document["work_centers"][centers[name]].setdefault("downtime", [])
                listed.append(
                    self._part(row, f"work_centers.{centers[name]}.downtime[{len(listed)}]")
                )

    def _set_up_for(self, row: Row, center: str, machine: str) -> None:
        """A machine's traits are its state at the start."""
        for column, value in row.values.items():
            if (trait := column.removeprefix(TRAIT)) != column:
                states = self.document["work_centers"][center].setdefault("set_up_for", {})
                states.setdefault(machine, {})[trait] = value
                self._cells[f"work_centers.{center}.set_up_for.{machine}.{trait}"] = row.at(column)

    def _routes(self, rows: Mapping[str, list[Row]]) -> None:
        for row in rows["steps"]:
            self._append(row, "products", "product", "route")
        for key in ("needs", "setup_needs"):
            for row in rows[key]:
                if path := self._give_step(row, key, "pool", row.values.get("count")):
                    self._cells[path] = f"{row.place}, columns pool and count"
        for row in rows["step_machines"]:
            times = {key: row.values[key] for key in ("cycle", "setup") if key in row.values}
            if path := self._give_step(row, "machines", "machine", times):
                self._cells[path] = row.at("machine")
                self._cells |= {f"{path}.{key}": row.at(key) for key in times}

    def _give_step(self, row: Row, key: str, column: str, value: object) -> str | None:
        """Puts the value into a mapping of the row's step, and returns its place there."""
        if not (product := self._parent(row, "products", "product")):
            return None
        route = self.document["products"][product]["route"]
        positions = {str(spelling.name(step.get("step"))): i for i, step in enumerate(route)}
        step = self._known(row, "step", positions)
        if not step or not (name := self._name(row, column)):
            return None
        given = route[positions[step]].setdefault(key, {})
        if name in given:
            advice = f"{name!r} is given twice for this step; remove one"
            self.mistakes.append(Mistake(row.at(column), advice))
        given[name] = value
        return f"products.{product}.route[{positions[step]}].{key}.{name}"

    def _list(self, key: str, rows: Iterable[Row]) -> None:
        self.document[key] = [self._part(row, f"{key}[{index}]") for index, row in enumerate(rows)]

    def _append(self, row: Row, section: str, column: str, key: str) -> None:
        if parent := self._parent(row, section, column):
            listed = self.document[section][parent].setdefault(key, [])
            listed.append(self._part(row, f"{section}.{parent}.{key}[{len(listed)}]", column))

    def _part(self, row: Row, path: str, owner: str = "") -> dict[str, Any]:
        part: dict[str, Any] = {}
        self._cells[path] = row.place
        for column in {column for table in TABLES.values() for column in table.required} | {
            *row.letters,
            *_NESTED,
        }:
            if column != owner:
                self._cells[".".join([path, *_NESTED.get(column, [column])])] = row.at(column)
        for column, value in row.values.items():
            if column == "chamber_same":
                value = _names_in(value)
            if column.startswith(TRAIT):
                part.setdefault("traits", {})[column.removeprefix(TRAIT)] = value
            elif column in _NESTED and column != owner:
                part.setdefault(_NESTED[column][0], {})[_NESTED[column][1]] = value
            elif column != owner:
                part[column] = value
        return part

    def _parent(self, row: Row, section: str, column: str) -> str | None:
        return self._known(row, column, self.document.get(section, {}))

    def _known(self, row: Row, column: str, known: Iterable[str]) -> str | None:
        if (name := self._name(row, column)) and name not in known:
            self.mistakes.append(
                Mistake(row.at(column), f"there is no {column} {name!r}; {suggestion(name, known)}")
            )
            return None
        return name

    def _name(self, row: Row, column: str) -> str | None:
        name = spelling.name(row.values.get(column))
        if isinstance(name, str):
            return name
        advice = (
            name.advice
            if isinstance(name, spelling.Unclear)
            else "a name is required; write it as text"
        )
        self.mistakes.append(Mistake(row.at(column), advice))
        return None


def _names_in(cell: object) -> list[object]:
    if not isinstance(cell, str):
        return [cell]
    return [name.strip() for name in TRAIT_SEPARATORS.split(cell) if name.strip()]


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm", ".xls")


def _listed(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError as error:
        raise BadInput(
            f"{folder}: cannot read this folder ({error.strerror}); check its permissions"
        ) from None


def _table_name(title: str) -> str | None:
    word = plain(title).replace("_", "")
    return next((name for name in TABLES if name.replace("_", "") == word), None)


def workbook(path: Path) -> list[Sheet]:
    from lotwise.files.tables.workbooks import read_workbook  # openpyxl is slow to import

    return read_workbook(path)
