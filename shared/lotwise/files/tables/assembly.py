"""A plant's document on its way in from files, with the cell that each value came from."""

import re
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from lotwise.errors import Mistake, Mistakes, suggestion
from lotwise.files.tables.layout import TABLES, TRAIT, TRAIT_SEPARATORS
from lotwise.files.tables.sheets import Row
from lotwise.plant import spelling
from lotwise.plant.model import Plant
from lotwise.plant.validation import parse_plant

_REQUIRED = {column for table in TABLES.values() for column in table.required}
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
        self.cells: dict[str, str] = {}
        """For each place in the document, where the tables give it."""
        self.done: dict[str, _Done] = {}

    def orders(self) -> dict[str, dict[str, Any]]:
        """By id."""
        return {name: order for name, (_, order) in self._orders().items()}

    def replace_orders(self, rows: Iterable[Row]) -> None:
        """The work in progress of the old ones moves to `done`."""
        for name, (index, order) in self._orders().items():
            if order.get("done"):
                self.done[name] = _Done(order["done"], f"orders[{index}].done", {})
        self.cells = {
            key: cell for key, cell in self.cells.items() if not key.startswith("orders[")
        }
        self.set_list("orders", rows)

    def drop(self, key: str, indices: Collection[int]) -> None:
        """Takes rows out of a list. Those after them keep the places that they came from."""
        if not indices:
            return
        kept = [index for index in range(len(self.document[key])) if index not in indices]
        self.document[key] = [self.document[key][index] for index in kept]
        moved = {f"{key}[{old}": f"{key}[{new}" for new, old in enumerate(kept)}
        cells = {f"{new}]": f"{old}]" for old, new in moved.items()}
        for path, cell in self.cells.items():
            row, bracket, rest = path.partition("]")
            if row in moved or not row.startswith(f"{key}["):
                cells[moved.get(row, row) + bracket + rest] = cell
        self.cells = cells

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

    def located(self, mistake: Mistake) -> Mistake:
        """In terms of sheet, row and column."""
        path = mistake.place
        while path and path not in self.cells:
            path = path[: max(path.rfind("."), path.rfind("["), 0)]
        advice = re.sub(
            r"(?<=also at )\S+(?=;)", lambda m: self.cells.get(m[0], m[0]), mistake.advice
        )
        if path:
            advice = advice.replace(
                "this key is required; add it", "a value is required; fill it in"
            )
        return Mistake(self.cells.get(path, mistake.place), advice)

    def done_in(self, rows: Iterable[Row]) -> dict[str, _Done]:
        found: dict[str, _Done] = {}
        for row in rows:
            order, step = self.name_in(row, "order"), self.name_in(row, "step")
            if not order or not step:
                continue
            done = found.setdefault(order, _Done({}, row.at("order"), {}))
            if step in done.good:
                advice = f"{step!r} is given twice for this order; add the two up in one row"
                self.refuse(row.at("step"), advice)
            elif "good" not in row.values:
                self.refuse(row.at("good"), "a value is required; fill it in")
            else:
                done.good[step] = row.values["good"]
                done.cells[step] = f"{row.place}, columns step and good"
        return found

    def set_list(self, key: str, rows: Iterable[Row]) -> None:
        self.document[key] = [
            self.part_of(row, f"{key}[{index}]") for index, row in enumerate(rows)
        ]

    def part_of(self, row: Row, path: str, owner: str = "") -> dict[str, Any]:
        """The row as the mapping at `path`. Its column `owner` only says where that is."""
        part: dict[str, Any] = {}
        self.cells[path] = row.place
        for column in {*_REQUIRED, *row.letters, *_NESTED}:
            if column != owner:
                self.cells[".".join([path, *_NESTED.get(column, [column])])] = row.at(column)
        for column, value in row.values.items():
            if column == "chamber_same":
                value = _names_in(value)
            if column.startswith(TRAIT):
                part.setdefault("traits", {})[column.removeprefix(TRAIT)] = value
            elif column in _NESTED and column != owner:
                outer, inner = _NESTED[column]
                part.setdefault(outer, {})[inner] = value
            elif column != owner:
                part[column] = value
        return part

    def name_in(self, row: Row, column: str) -> str | None:
        name = spelling.name(row.values.get(column))
        if isinstance(name, str):
            return name
        advice = (
            name.advice
            if isinstance(name, spelling.Unclear)
            else "a name is required; write it as text"
        )
        self.refuse(row.at(column), advice)
        return None

    def refuse(self, place: str, advice: str) -> None:
        self.mistakes.append(Mistake(place, advice))

    def _join_done(self) -> None:
        """Comes last, as the plant's table `done` may speak of orders that come from a list."""
        orders = self._orders()
        for name, done in self.done.items():
            if name not in orders:
                advice = f"there is no order {name!r}; {suggestion(name, orders)}"
                self.refuse(done.place, advice)
                continue
            index, order = orders[name]
            order["done"] = done.good
            self.cells[f"orders[{index}].done"] = done.place
            self.cells |= {f"orders[{index}].done.{s}": cell for s, cell in done.cells.items()}

    def _orders(self) -> dict[str, tuple[int, dict[str, Any]]]:
        orders = self.document.get("orders")
        if not isinstance(orders, list):
            return {}
        return {
            str(spelling.name(order.get("id"))): (index, order)
            for index, order in enumerate(orders)
            if isinstance(order, dict)
        }


def _names_in(cell: object) -> list[object]:
    if not isinstance(cell, str):
        return [cell]
    return [name.strip() for name in TRAIT_SEPARATORS.split(cell) if name.strip()]
