"""A grid of cells, and the rows under its headings."""

from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from lotwise.errors import Mistake, suggestion
from lotwise.files.tables.layout import FREE_TEXT, INCIDENTAL, Meaning, Table, meaning_of, plain
from lotwise.files.text import notices
from lotwise.plant import spelling

MOST_ROWS = 200_000
_HEADING_WITHIN = 30
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "readme", "read_me")

_Columns: TypeAlias = dict[int, tuple[str, str]]
"""The column at each position, and the unit that its heading gives."""


class Sheet(NamedTuple):
    """Each row has its number as the user sees it."""

    title: str
    rows: Sequence[tuple[int, Sequence[object]]]
    is_hidden: bool = False
    hidden_rows: Container[int] = ()
    hidden_columns: Container[int] = ()
    """Counted from 0, like the cells of a row."""
    epoch: int = 1900
    """The year from which its workbook counts days."""


class Row(NamedTuple):
    place: str
    values: dict[str, object]
    letters: dict[str, str]

    def at(self, column: str) -> str:
        letter = f"{self.letters[column]} ({column})" if column in self.letters else column
        return f"{self.place}, column {letter}"


def is_remark(name: str) -> bool:
    return name.lstrip().startswith("#") or plain(name) in _REMARKS


def heading_of(table: Table, heading: object) -> Meaning:
    """Like `meaning_of`, for any cell. `#note` is passed over where `note` is a column."""
    text = str(heading)
    if text.lstrip().startswith("#"):
        return Meaning(None)
    return meaning_of(table, text)


class HeadingRow(NamedTuple):
    known: int
    """How many of its headings."""
    position: int


def heading_row(table: Table, sheet: Sheet) -> HeadingRow:
    """The likeliest. Titles may come above it."""
    telling = set(table.columns) - set(INCIDENTAL)
    counts = [
        len({meaning_of(table, cell).column for cell in cells if isinstance(cell, str)} & telling)
        for _, cells in sheet.rows[:_HEADING_WITHIN]
    ]
    best = max(counts, default=0)
    return HeadingRow(best, counts.index(best) if counts else 0)


def rows_of(
    table: Table, sheet: Sheet, mistakes: list[Mistake], *, foreign: bool = False
) -> Iterator[Row]:
    """A `foreign` sheet, such as an ERP's export, may have columns of its own."""
    sheet = Sheet(sheet.title, [(n, cells) for n, cells in map(trimmed, sheet.rows) if cells])
    if not sheet.rows:
        if table.name == "orders":  # as a failed export leaves it
            mistakes.append(
                Mistake(sheet.title, "it is empty; export it again, or give it its headings")
            )
        return
    found, index = heading_row(table, sheet)
    number, headings = sheet.rows[index]
    if not found:
        advice = f"no row of headings; start with {', '.join(table.required)}"
        mistakes.append(Mistake(f"{sheet.title}, row {number}", advice))
        return
    for above, cells in sheet.rows[:index]:
        if sum(cell is not None for cell in cells) >= max(2, len(table.required)):
            notices.warning(
                "%s, row %d is above the headings, and was left out", sheet.title, above
            )
    columns = _columns(table, f"{sheet.title}, row {number}", headings, mistakes, foreign)
    letters = {column: letter_of(position) for position, (column, _) in columns.items()}
    for number, cells in sheet.rows[index + 1 :]:
        row = Row(f"{sheet.title}, row {number}", {}, letters)
        for position, cell in enumerate(cells):
            if cell is not None and position in columns:
                column, unit = columns[position]
                row.values[column] = _with_unit(cell, unit)
            elif cell is not None and (position >= len(headings) or headings[position] is None):
                advice = (
                    f"{cell!r} has no heading; give it one, "
                    "or put quotes round a value with a comma"
                )
                mistakes.append(Mistake(f"{row.place}, column {letter_of(position)}", advice))
        if row.values.keys() - {"note"}:
            yield with_readable_text(row)
        elif row.values:
            notices.warning("%s names no order, and was left out", row.place)


def with_readable_text(row: Row) -> Row:
    """No plan depends on this text, so a formula that failed in it stops nothing."""
    for column in FREE_TEXT:
        if isinstance(cell := row.values.get(column), spelling.Unclear):
            notices.warning("%s was left out: %s", row.at(column), cell.advice)
            del row.values[column]
    return row


def trimmed(row: tuple[int, Sequence[object]]) -> tuple[int, list[object]]:
    number, given = row
    cells = [_stripped(cell) for cell in given]
    while cells and cells[-1] is None:
        cells.pop()
    filled = [cell for cell in cells if cell is not None]
    is_comment = len(filled) == 1 and str(filled[0]).startswith("# ")
    return number, [] if is_comment else cells


def _stripped(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    return cell.replace("\xa0", " ").strip() or None


def _columns(
    table: Table, place: str, headings: Sequence[object], mistakes: list[Mistake], foreign: bool
) -> _Columns:
    columns: _Columns = {}
    unused = []
    for position, heading in enumerate(headings):
        column, unit = heading_of(table, heading)
        if heading is None or (not column and is_remark(str(heading))):
            continue
        here = f"{place}, column {letter_of(position)}"
        is_second = column in [known for known, _ in columns.values()]
        if is_second and column == "note":
            unused.append(f"a second {heading!r}")
        elif is_second:
            mistakes.append(
                Mistake(here, f"{heading!r} is a second column for {column}; remove one")
            )
        elif column:
            columns[position] = column, unit
        elif foreign:
            unused.append(repr(heading))
        else:
            advice = suggestion(plain(str(heading)), table.columns)
            if (table.name, plain(str(heading))) == ("orders", "done"):
                advice = "done is a table of its own, with the columns order, step and good"
            mistakes.append(
                Mistake(
                    here,
                    f"unknown heading {heading!r}; "
                    f"{advice} (start it with # to have it passed over)",
                )
            )
    if unused:
        notices.warning(
            "%s: not used: %s. Known headings: %s",
            place,
            ", ".join(unused),
            ", ".join(table.columns),
        )
    return columns


def _with_unit(cell: object, unit: str) -> object:
    if isinstance(cell, Percentage):
        return float(cell)
    if not unit:
        return cell
    is_bare = isinstance(spelling.number(cell), int | float) and not str(cell).endswith("%")
    return f"{cell} {unit}" if is_bare else cell


class Percentage(float):
    """A cell that shows as per cent, and so holds a share already."""


def letter_of(position: int) -> str:
    return (letter_of(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)
