"""Headings that another system may use in another sense than the plant does."""

from collections.abc import Sequence

from lotwise.files.order_lists.columns import MAPPING, Columns
from lotwise.files.order_lists.grids import Grid, Line
from lotwise.files.order_lists.headings import Heading, text_of
from lotwise.files.order_lists.recognising import REQUIRED
from lotwise.files.text import notices
from lotwise.plant import fields, spelling

_LARGEST_PRIORITY = 10


def settle_doubts(grid: Grid, lines: Sequence[Line], columns: Columns) -> None:
    """Drops or moves such columns, unless the user has mapped them. Each choice gets a note."""
    for column, heading in list(columns.used.items()):
        filled = [line for line in lines if line.under(heading) is not None]
        if heading in columns.mapped or not filled:
            continue
        if column == "deadline":
            _deadline(grid, heading, columns)
        elif column == "weight":
            _weight(grid, heading, filled, columns)
        elif column in ("cancelled", "replaces"):
            _drop_misfit(grid, column, filled, columns)


def _deadline(grid: Grid, heading: Heading, columns: Columns) -> None:
    if columns.is_plain:
        fate = "is a hard deadline, which no plan may miss; if it may be missed, map it to due"
    elif "due" in columns.used:
        del columns.used["deadline"]
        fate = "was not used; if no plan may miss it, map it to deadline"
    else:
        columns.used["due"] = columns.used.pop("deadline")
        fate = "is a due date, which a plan may miss; if none may, map it to deadline"
    notices.warning("%s: %r %s %s", grid.sheet.title, heading.text, fate, MAPPING)


def _weight(grid: Grid, heading: Heading, lines: Sequence[Line], columns: Columns) -> None:
    is_own = all(c in columns.used and columns.used[c].key == c for c in REQUIRED)
    is_small = all(_is_small(line.under(heading)) for line in lines)
    is_likely = columns.is_plain and (is_small or heading.text == "weight")
    if not columns.export.system and (is_own or is_likely):
        fate = "is each order's priority for tardiness; if it is a mass, map it to ignore"
    else:
        del columns.used["weight"]
        fate = "may be a mass, and was not used; if it is a priority, map it to weight"
    notices.warning("%s: %r %s %s", grid.sheet.title, heading.text, fate, MAPPING)


def _is_small(cell: object) -> bool:
    number = spelling.number(cell)
    return isinstance(number, int | float) and 0 <= number <= _LARGEST_PRIORITY


def _drop_misfit(grid: Grid, column: str, lines: Sequence[Line], columns: Columns) -> None:
    """An ERP's `Cancelled` may hold a date or a quantity, which is no reason to refuse the list."""
    heading = columns.used[column]
    for line in lines:
        cell = line.under(heading)
        if column == "cancelled":
            fits = isinstance(spelling.flag(cell), bool)
        else:
            fits = _is_name(cell) and cell != line.under(columns.used.get("id"))
        if not fits:
            notices.warning(
                "%s, column %s (%s): %r is not %s, so the whole column was not used",
                grid.place(line),
                heading.letter,
                column,
                text_of(cell),
                "yes or no" if column == "cancelled" else "another order's id",
            )
            del columns.used[column]
            return


def _is_name(cell: object) -> bool:
    try:
        fields.name(spelling.name(cell))
    except ValueError:
        return False
    return True
