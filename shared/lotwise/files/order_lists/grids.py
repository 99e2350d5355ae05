"""The table within a sheet: its headings and the rows under them."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from lotwise.files.order_lists.headings import Heading, headings_in, text_of
from lotwise.files.order_lists.recognising import TELLING
from lotwise.files.order_lists.templates import without_template
from lotwise.files.tables.sheets import Sheet, trimmed

HEADINGS_WITHIN = 60
_RULE = re.compile(r"[+|: ]*[-=_]{3}[-=_+|: ]*")


class Line(NamedTuple):
    number: int
    cells: Sequence[object]

    def under(self, heading: Heading | None) -> object:
        if heading is None or heading.position >= len(self.cells):
            return None
        return self.cells[heading.position]


class Grid(NamedTuple):
    sheet: Sheet
    above: list[Line]
    head: Line
    headings: list[Heading]
    body: list[Line]
    separator: str
    """Empty for a workbook."""

    def place(self, line: Line, heading: Heading | None = None) -> str:
        row = f"{self.sheet.title}, row {line.number}"
        return f"{row}, column {heading.letter} ({heading.text})" if heading else row

    def filled(self, heading: Heading) -> list[object]:
        cells = (line.under(heading) for line in self.body)
        return [cell for cell in cells if cell is not None]


def grid_of(sheet: Sheet, mapped: Collection[str], separator: str = "") -> Grid:
    """`mapped` holds the headings that the user has mapped, in folded case."""
    rows = without_template([trimmed(row) for row in sheet.rows])
    lines = [Line(number, cells) for number, cells in rows if not _is_empty(cells)]
    if not lines:
        return Grid(sheet, [], Line(1, ()), [], [], separator)
    scores = [likeness(line.cells, mapped) for line in lines[:HEADINGS_WITHIN]]
    index = scores.index(max(scores))
    head = lines[index]
    return Grid(sheet, lines[:index], head, headings_in(head.cells), lines[index + 1 :], separator)


def likeness(cells: Sequence[object], mapped: Collection[str]) -> tuple[int, int]:
    """To a row of headings: those that are known, and failing that the cells that hold words."""
    headings = headings_in(cells)
    known = {h.text for h in headings if h.key in TELLING or h.text.casefold() in mapped}
    if len(known) > 1:
        return len(known), 0
    return 0, sum(any(map(str.isalpha, heading.text)) for heading in headings)


def _is_empty(cells: Sequence[object]) -> bool:
    """A ruled line says nothing either."""
    return all(cell is None or _RULE.fullmatch(text_of(cell)[:300]) for cell in cells)
