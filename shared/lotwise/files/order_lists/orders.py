"""From the rows of a list to rows of the plant's table of orders."""

from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from lotwise.errors import Mistake
from lotwise.files.order_lists.catalogue import Catalogue
from lotwise.files.order_lists.columns import Columns
from lotwise.files.order_lists.doubts import settle_doubts
from lotwise.files.order_lists.formats import COUNTS, DATES, Formats
from lotwise.files.order_lists.grids import Grid, Line
from lotwise.files.order_lists.naming import ids_of, without_repeats
from lotwise.files.order_lists.remarks import Remarks, Skipped
from lotwise.files.order_lists.rows import order_lines
from lotwise.files.order_lists.sifting import (
    NOTHING_OPEN,
    note_other_units,
    products_of,
    still_open,
)
from lotwise.files.tables.sheets import Row, with_readable_text
from lotwise.plant.parts import OrderList
from lotwise.plant.spelling import Unclear

_NOT_COPIED = ("id", "line", "product", "unit", *COUNTS, *DATES)


class Setting(NamedTuple):
    """What the plant has to say in reading a list."""

    choices: OrderList
    catalogue: Catalogue
    traits: tuple[str, ...]
    """Those that its changeovers use."""
    ids: Collection[str]
    year: int


class Orders(NamedTuple):
    rows: list[Row]
    ids: set[str]
    """Of all orders in the list, also those that were skipped."""
    ordered: dict[str, int]
    """The whole quantity of each order of which only a part is open."""


def orders_in(grid: Grid, columns: Columns, setting: Setting, remarks: Remarks) -> Orders:
    lines = list(order_lines(grid, columns, setting.catalogue, remarks))
    lines = without_repeats(grid, lines, columns, remarks)
    # Before any is skipped, so that a line keeps its number when another is finished.
    ids = ids_of(grid, lines, columns, setting.ids)
    lines = still_open(grid, lines, columns, remarks)
    skip_unknown = setting.choices.skip_unknown
    products = products_of(grid, lines, columns, setting.catalogue, skip_unknown, remarks)
    lines = [line for line in lines if line.number in products]
    settle_doubts(grid, lines, columns)
    note_other_units(grid, lines, columns)
    formats = Formats(grid, lines, columns, setting.choices)
    read = formats.counts() | formats.moments(setting.year)
    letters = _letters(columns)
    orders = Orders([], {name for name in ids.values() if isinstance(name, str)}, {})
    for index, line in enumerate(lines):
        values = {"id": ids[line.number], "product": products[line.number]}
        values |= {column: cells[index] for column, cells in read.items()}
        values |= {c: line.under(h) for c, h in columns.used.items() if c not in _NOT_COPIED}
        remarks.mistakes += _unread_counts(grid, line, columns, values)
        whole, left = values.get("quantity"), _left(values)
        if _is_no_work(whole, left, columns):
            remarks.skipped[line.number] = Skipped(grid.place(line), NOTHING_OPEN)
            continue
        if isinstance(whole, Decimal) and isinstance(left, Decimal) and left < whole:
            orders.ordered[str(values["id"])] = int(whole)
        row = Row(grid.place(line), _as_in_a_plant(values | {"quantity": left}), letters)
        orders.rows.append(with_readable_text(row))
    return orders


def _letters(columns: Columns) -> dict[str, str]:
    letters = {column: heading.letter for column, heading in columns.used.items()}
    return {"quantity": letters.get("open_quantity", "")} | letters


def _unread_counts(
    grid: Grid, line: Line, columns: Columns, values: Mapping[str, object]
) -> Iterator[Mistake]:
    """The checks of the plant see only the quantity that is left."""
    for column in ("delivered", "open_quantity"):
        value = values.get(column)
        if isinstance(value, Unclear):
            yield Mistake(grid.place(line, columns.used[column]), value.advice)


def _left(values: Mapping[str, object]) -> object:
    whole, delivered = values.get("quantity"), values.get("delivered")
    if isinstance(left := values.get("open_quantity"), Decimal):
        return left
    if isinstance(whole, Decimal) and isinstance(delivered, Decimal) and delivered > 0:
        return whole - delivered
    return whole


def _is_no_work(whole: object, left: object, columns: Columns) -> bool:
    """A plain list may have an order of 0, and there a negative one is a mistake."""
    if not isinstance(left, Decimal) or left > 0:
        return False
    return bool(columns.export.system) or left != whole


def _as_in_a_plant(values: Mapping[str, object]) -> dict[str, Any]:
    return {
        column: _plain_number(value) if isinstance(value, Decimal) else value
        for column, value in values.items()
        if value is not None and column not in ("delivered", "open_quantity")
    }


def _plain_number(number: Decimal) -> int | float:
    return int(number) if number == number.to_integral_value() else float(number)
