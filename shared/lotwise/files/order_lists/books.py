"""A list in a workbook: which sheet holds it, and what the workbook hides."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path

from lotwise.errors import Mistake, listed
from lotwise.files.order_lists.grids import Grid, grid_of
from lotwise.files.order_lists.headings import key_of, keys_of
from lotwise.files.order_lists.recognising import REQUIRED, columns_found, export_of, is_plain
from lotwise.files.order_lists.remarks import Remarks
from lotwise.files.tables.layout import TABLES
from lotwise.files.tables.sheets import Sheet, heading_row
from lotwise.files.text import notices

_DEMAND = keys_of("sheet sales order|sheet sales orders|sheet demand")
_PRODUCTION = keys_of("sheet manufacturing order|sheet manufacturing orders")
_PREFERENCES: tuple[Callable[[Grid], bool], ...] = (
    lambda grid: key_of(grid.sheet.title) == "sheetorders",
    lambda grid: not grid.sheet.is_hidden,
    lambda grid: bool(grid.body),
    # frePPLe exports all of its tables as one workbook.
    lambda grid: key_of(grid.sheet.title) in _DEMAND,
    lambda grid: key_of(grid.sheet.title) in _PRODUCTION,
    lambda grid: is_plain(grid.headings),
)


def book_grid(
    path: Path, sheets: Sequence[Sheet], mapped: Mapping[str, str], remarks: Remarks
) -> Grid:
    grids = [grid_of(sheet, mapped) for sheet in sheets or [Sheet("no sheet", ())]]
    found = [_columns_found(grid, mapped) for grid in grids]
    fitting = [grid for grid, count in zip(grids, found, strict=True) if count == max(found)]
    chosen = fitting
    for is_preferred in _PREFERENCES:
        chosen = list(filter(is_preferred, chosen)) or chosen
    grid = chosen[0]
    others = [other.sheet.title for other in fitting if other is not grid and other.body]
    if len(chosen) > 1 and max(found) == len(REQUIRED):
        advice = "several sheets could hold the orders; name the right one 'orders'"
        remarks.mistakes.append(Mistake(path.name, advice))
    elif others:
        advice = "name a sheet 'orders' to have it read"
        notices.warning(
            "%s: %s was read, and not %s; %s", path.name, grid.sheet.title, listed(others), advice
        )
    remarks.hidden += _hidden(grid, sheets)
    return grid._replace(sheet=titled(path, grid.sheet))


def done_sheet(sheets: Sequence[Sheet]) -> Sheet | None:
    """Another system's sheet of that name may list finished orders instead."""
    table = TABLES["done"]
    named = (sheet for sheet in sheets if key_of(sheet.title) == "sheetdone")
    return next((s for s in named if heading_row(table, s).known == len(table.required)), None)


def titled(path: Path, sheet: Sheet) -> Sheet:
    return sheet._replace(title=f"{path.name}, {sheet.title}")


def _columns_found(grid: Grid, mapped: Mapping[str, str]) -> int:
    keys = {mapped.get(heading.text.casefold(), heading.key) for heading in grid.headings}
    return columns_found(export_of(grid.headings), keys)


def _hidden(grid: Grid, sheets: Sequence[Sheet]) -> Iterator[str]:
    """What is hidden counts like the rest, since a filter left on must not drop orders."""
    sheet = grid.sheet
    rows = [line.number for line in grid.body if line.number in sheet.hidden_rows]
    columns = [h for h in grid.headings if h.position in sheet.hidden_columns]
    if sheet.is_hidden:
        yield f"{sheet.title} is hidden, and was read"
    if rows:
        yield (
            f"{sheet.title}: hidden or filtered out, and read like the rest: "
            f"{_rows(rows)}; delete a row to leave it out"
        )
    if columns:
        names = listed([f"{heading.letter} ({heading.text})" for heading in columns])
        yield f"{sheet.title}: hidden, and read like the rest: column {names}"
    for other in sheets:
        if other.is_hidden and other is not sheet:
            yield f"{other.title} is hidden, and no orders were taken from it"


def _rows(numbers: Collection[int]) -> str:
    return ("row " if len(numbers) == 1 else "rows ") + listed([str(number) for number in numbers])
