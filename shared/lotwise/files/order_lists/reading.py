"""Reads a file of orders, from its bytes to rows for the plant."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import ValidationError

from lotwise.errors import Mistake, listed
from lotwise.files.order_lists.books import book_grid, done_sheet, titled
from lotwise.files.order_lists.catalogue import Catalogue
from lotwise.files.order_lists.columns import MAPPING, Columns, columns_of
from lotwise.files.order_lists.grids import Grid
from lotwise.files.order_lists.orders import Orders, Setting, orders_in
from lotwise.files.order_lists.remarks import Remarks
from lotwise.files.order_lists.texts import text_grid
from lotwise.files.tables.csv_files import require_closed_quotes
from lotwise.files.tables.finding import is_workbook, workbook
from lotwise.files.tables.sheets import Sheet, is_remark, letter_of
from lotwise.files.text import LARGEST_PLANT, notices, read_bytes
from lotwise.plant import spelling
from lotwise.plant.consistency import changeover_traits, entries
from lotwise.plant.parts import OrderList
from lotwise.plant.validation import respelled

_BINARY = (b"PK", b"\xd0\xcf\x11\xe0")  # how new and old workbooks begin
_MOST_UNUSED = 20


class Listing(NamedTuple):
    name: str
    grid: Grid
    columns: Columns
    orders: Orders
    done: Sheet | None
    remarks: Remarks


def read_list(
    path: Path, document: Mapping[str, Any], own: Mapping[str, object], skip_unknown: bool
) -> Listing:
    """`document` is the plant's, which has not been checked yet, and `own` has its orders."""
    setting = _setting(document, own, skip_unknown)
    mapping = {heading.casefold(): column for heading, column in setting.choices.columns.items()}
    remarks = Remarks()
    done = None
    if _holds_workbook(path):
        sheets = workbook(path)
        grid = book_grid(path, sheets, mapping, remarks)
        done = done_sheet(sheets)
    else:
        grid = text_grid(path, mapping)
    columns = columns_of(grid, mapping, setting.catalogue, setting.traits, remarks)
    orders = Orders([], set(), {})
    if columns.missing:
        remarks.mistakes.append(_lacking(grid, columns))
    else:
        _require_closed_quotes(path, grid, columns)
        orders = orders_in(grid, columns, setting, remarks)
        _note_unused(grid, columns)
    return Listing(path.name, grid, columns, orders, done and titled(path, done), remarks)


def _setting(document: Mapping[str, Any], own: Mapping[str, object], skip_unknown: bool) -> Setting:
    try:
        choices = OrderList.model_validate(respelled(OrderList, document.get("order_list") or {}))
    except ValidationError:
        choices = OrderList()  # the checks of the plant will name the mistake
    if skip_unknown:
        choices = choices.model_copy(update={"skip_unknown": True})
    products = (str(spelling.name(name)) for name, _ in entries(document, "products"))
    year = str(spelling.moment(document.get("start")))[:4]
    near = int(year) if year.isascii() and year.isdigit() else 2050
    return Setting(choices, Catalogue(products), changeover_traits(document), own, near)


def _holds_workbook(path: Path) -> bool:
    """SAP saves text with tabs under the name .xls."""
    if path.suffix.lower() == ".xls":
        return read_bytes(path, LARGEST_PLANT).startswith(_BINARY)
    return is_workbook(path)


def _lacking(grid: Grid, columns: Columns) -> Mistake:
    if not grid.headings:
        return Mistake(grid.sheet.title, "it is empty; export it again, or give it its headings")
    missing = columns.missing
    free = [repr(heading.text) for heading in grid.headings if not columns.name_of(heading)]
    advice = f"no heading is known for {', '.join(missing)}; add the column"
    if free:
        advice += f", or map one of {listed(free, _MOST_UNUSED)} {MAPPING}"
        advice += f", as in {{HEADING: {missing[0]}}}"
    return Mistake(grid.place(grid.head), advice)


def _require_closed_quotes(path: Path, grid: Grid, columns: Columns) -> None:
    """A column that is not used may hold any text, as a note does."""
    if grid.separator:
        names = {heading.position: column for column, heading in columns.used.items()}
        every = [names.get(position, "note") for position in range(len(grid.head.cells))]
        require_closed_quotes(path, grid.body, every, grid.separator)


def _note_unused(grid: Grid, columns: Columns) -> None:
    free = (heading for heading in grid.headings if not columns.name_of(heading))
    unused = [repr(heading.text) for heading in free if not is_remark(heading.text)]
    filled = {n for line in grid.body for n, cell in enumerate(line.cells) if cell is not None}
    bare = filled - {heading.position for heading in grid.headings}
    unused += [f"column {letter_of(position)}, with no heading" for position in sorted(bare)]
    if unused:
        notices.warning("%s: not used: %s", grid.place(grid.head), listed(unused, _MOST_UNUSED))
    if unused and columns.used.keys().isdisjoint(("due", "deadline")):
        advice = f"if a column holds them, map it to due {MAPPING}"
        notices.warning("%s gives no due dates; %s", grid.sheet.title, advice)
