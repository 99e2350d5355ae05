"""Reads whole columns of numbers and dates, and says what it has settled."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from lotwise.files.order_lists import dates, numbers
from lotwise.files.order_lists.columns import Columns
from lotwise.files.order_lists.grids import Grid, Line
from lotwise.files.order_lists.headings import Heading, text_of
from lotwise.files.text import notices
from lotwise.plant.parts import OrderList
from lotwise.plant.spelling import Unclear

COUNTS = ("quantity", "delivered", "open_quantity", "start_quantity")
DATES = ("release", "due", "deadline")
_MIDNIGHT = "T00:00"


class Formats:
    """`lines` are those to be planned. The rest of the list is evidence only."""

    def __init__(
        self,
        grid: Grid,
        lines: Sequence[Line],
        columns: Columns,
        choices: OrderList,
    ) -> None:
        self._grid = grid
        self._lines = lines
        self._columns = columns
        self._choices = choices

    def counts(self) -> dict[str, list[Any]]:
        """By column, a value for each line: a Decimal, None, or Unclear."""
        used = {c: h for c, h in self._columns.used.items() if c in COUNTS}
        cells = {column: self._cells(heading) for column, heading in used.items()}
        every = [cell for column in cells.values() for cell in column]
        stated = self._choices.decimal
        doubtful = next(filter(numbers.is_ambiguous, every), None)
        mark = stated
        if doubtful and not stated:
            mark = numbers.decimal_mark(every, self._all_cells(), self._customary_marks())
            self._tell_mark(doubtful, mark)
        read = {column: [_count(cell, mark) for cell in cells[column]] for column in used}
        return {c: values for c, values in read.items() if self._keeps(c, used[c], values)}

    def moments(self, year: int) -> dict[str, list[Any]]:
        """By column, a value for each line: text, None, or what the checks will refuse."""
        used = {c: h for c, h in self._columns.used.items() if c in DATES}
        read = {column: self._dates(heading, year) for column, heading in used.items()}
        if self._columns.order_due:
            pairs = zip(read["due"], self._dates(self._columns.order_due, year), strict=True)
            read["due"] = [own or of_order for own, of_order in pairs]
        return {c: values for c, values in read.items() if self._keeps(c, used[c], values)}

    def _cells(self, heading: Heading) -> list[object]:
        return [line.under(heading) for line in self._lines]

    def _all_cells(self) -> Iterator[object]:
        free = {self._columns.used.get(column) for column in ("id", "line", "product", "note")}
        headings = [heading for heading in self._grid.headings if heading not in free]
        return (line.under(heading) for line in self._grid.body for heading in headings)

    def _customary_marks(self) -> list[str]:
        due = self._columns.used.get("due")
        cells = self._grid.filled(due) if due else []
        signs = (
            (dates.order_shown(cells) == {"month-first"}, "point"),
            (self._grid.separator == ",", "point"),
            (self._grid.separator == ";", "comma"),
            (any(map(dates.has_points, cells)), "comma"),
        )
        return [mark for is_shown, mark in signs if is_shown]

    def _tell_mark(self, example: object, mark: str | None) -> None:
        number = numbers.number_in(example, mark)
        if isinstance(number, Decimal):
            notices.warning(
                "%s: the decimal mark was taken to be the %s, so %s is %s; "
                "if not, set order_list.decimal in the plant",
                self._grid.sheet.title,
                mark,
                example,
                f"{number.normalize():f}",
            )

    def _dates(self, heading: Heading, year: int) -> list[Any]:
        stated = self._choices.dates
        order = stated or dates.date_order(self._grid.filled(heading), self._others(heading), year)
        style = dates.Style(order, bool(stated), year, self._grid.sheet.epoch)
        cells = self._cells(heading)
        values = [dates.moment_in(cell, style) for cell in cells]
        place = f"{self._grid.sheet.title}, column {heading.letter} ({heading.text})"
        if self._columns.export.system and _is_all_midnight(values):
            values = [str(value).removesuffix(_MIDNIGHT) if value else None for value in values]
            notices.warning("%s: every time is 00:00, so each stands for its whole day", place)
        for is_example, what in (
            (dates.is_day_number, "it holds Excel's day numbers"),
            (lambda cell: not stated and dates.needs_order(cell), f"its dates are {order}"),
            (dates.has_short_year, "its years have two digits"),
        ):
            pairs = zip(cells, values, strict=True)
            example = next(((c, v) for c, v in pairs if isinstance(v, str) and is_example(c)), None)
            if example:
                notices.warning("%s: %s, so %s is %s", place, what, *example)
        return values

    def _others(self, heading: Heading) -> Iterator[object]:
        """Looked at only if they are needed, as there are many."""
        if any(map(dates.needs_order, self._cells(heading))):
            yield from self._all_cells()

    def _keeps(self, column: str, heading: Heading, values: Sequence[object]) -> bool:
        """A plain list is not refused over a column that only its heading made us look at."""
        columns = self._columns
        is_certain = heading in columns.mapped or heading.plain_column == column
        if is_certain or columns.export.system or not columns.is_plain:
            return True
        for line, value in zip(self._lines, values, strict=True):
            if not _is_read(value):
                advice = value.advice if isinstance(value, Unclear) else f"{value!r} is no date"
                place = self._grid.place(line, heading)
                notices.warning("%s: the whole column was not used: %s", place, advice)
                del columns.used[column]
                return False
        return True


def _count(cell: object, mark: str | None) -> object:
    if cell is None or isinstance(cell, Unclear):
        return cell
    number = numbers.number_in(cell, mark)
    if number is not None:
        return number
    if mark and numbers.number_in(cell, None) is not None:
        advice = "correct it, or order_list.decimal in the plant"
        return Unclear(f"{text_of(cell)!r} is not a number with a decimal {mark}; {advice}")
    return Unclear(f"{text_of(cell)!r} is not a number of pieces; write one such as 20")


def _is_all_midnight(values: Sequence[object]) -> bool:
    given = [value for value in values if value is not None]
    return bool(given) and all(isinstance(v, str) and v.endswith(_MIDNIGHT) for v in given)


def _is_read(value: object) -> bool:
    if isinstance(value, str):
        return value[:4].isdigit() and value[4:5] == "-"
    return value is None or isinstance(value, Decimal)
