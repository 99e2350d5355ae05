"""Which heading stands for which column. The user's mapping comes first."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from lotwise.errors import Mistake, listed
from lotwise.files.order_lists.catalogue import Catalogue
from lotwise.files.order_lists.grids import Grid
from lotwise.files.order_lists.headings import Heading, text_of
from lotwise.files.order_lists.numbers import number_in
from lotwise.files.order_lists.recognising import REQUIRED, candidates, export_of
from lotwise.files.order_lists.remarks import Remarks
from lotwise.files.order_lists.statuses import Gate
from lotwise.files.order_lists.systems import ANY_LIST, Export
from lotwise.files.tables.layout import INCIDENTAL, TABLES, TRAIT, meaning_of
from lotwise.files.text import notices

MAPPING = "under order_list.columns in the plant"
_FIRST = ("id", "product", "quantity")
"""These choose before the others, as `No.` and `Item` have more than one sense."""
_CONTESTED = (*_FIRST, "release", "due", "deadline")


@dataclass
class Columns:
    export: Export
    used: dict[str, Heading] = field(default_factory=dict)
    gates: dict[Heading, Gate] = field(default_factory=dict)
    """The status columns, of which a list may have several."""
    mapped: set[Heading] = field(default_factory=set)
    order_due: Heading | None = None
    """The due date of a whole order, for those of its lines that have none."""

    @property
    def missing(self) -> list[str]:
        given = {column.removeprefix("open_") for column in self.used}
        return [column for column in REQUIRED if column not in given]

    @property
    def is_plain(self) -> bool:
        """Whether an order is named by the headings of the plant's own table, or synonyms."""
        return all(c in self.used and self.used[c].plain_column == c for c in REQUIRED)

    def name_of(self, heading: Heading) -> str | None:
        """As the user would map it."""
        if heading in self.gates:
            return "status"
        if heading == self.order_due:
            return "due"
        column = next((name for name, used in self.used.items() if used == heading), None)
        if column and column.startswith(TRAIT):
            return "trait: " + column.removeprefix(TRAIT)
        return column or ("ignore" if heading in self.mapped else None)


def columns_of(
    grid: Grid,
    mapping: Mapping[str, str],
    catalogue: Catalogue,
    traits: tuple[str, ...],
    remarks: Remarks,
) -> Columns:
    """`mapping` has its headings in folded case."""
    first_row = grid.body[0].cells if grid.body else ()
    columns = Columns(export_of(grid.headings, first_row))
    _take_mapping(grid, mapping, columns, remarks)
    _take_traits(grid, traits, columns, remarks)
    for column in dict.fromkeys([*_FIRST, *ANY_LIST.columns]):
        if column not in columns.used:
            rivals = _rivals(grid, column, columns, catalogue)
            _take_best(grid, column, rivals, columns, remarks)
    gates = {**ANY_LIST.gates, **columns.export.gates}
    for heading in _free(grid, columns):
        if heading.key in gates:
            columns.gates[heading] = gates[heading.key]
    return columns


def _take_mapping(
    grid: Grid, mapping: Mapping[str, str], columns: Columns, remarks: Remarks
) -> None:
    for heading in grid.headings:
        column = mapping.get(heading.text.casefold())
        if column is None:
            continue
        columns.mapped.add(heading)
        column = re.sub("^trait: ", TRAIT, column)
        if column == "status":
            columns.gates[heading] = columns.export.gates.get(heading.key, Gate())
        elif column in columns.used:
            remarks.mistakes.append(_second(grid, heading, column))
        elif column != "ignore":
            columns.used[column] = heading


def _take_traits(grid: Grid, traits: tuple[str, ...], columns: Columns, remarks: Remarks) -> None:
    table = TABLES["orders"]._replace(plain_traits=traits)
    for heading in _free(grid, columns):
        column = meaning_of(table, text_of(grid.head.under(heading))).column
        if not column or not column.startswith(TRAIT):
            continue
        if column not in columns.used:
            columns.used[column] = heading
        elif columns.used[column] not in columns.mapped:
            remarks.mistakes.append(_second(grid, heading, column))


def _free(grid: Grid, columns: Columns) -> Iterator[Heading]:
    taken = {*columns.used.values(), *columns.mapped, columns.order_due}
    return (heading for heading in grid.headings if heading.key and heading not in taken)


def _rivals(grid: Grid, column: str, columns: Columns, catalogue: Catalogue) -> list[Heading]:
    """The headings that could stand for the column, the best first."""
    keys = candidates(columns.export, column)
    rivals = [h for h in _free(grid, columns) if h.key in keys or h.plain_column == column]
    if column == "line":
        rivals = [heading for heading in rivals if _holds_line_numbers(grid, heading)]

    def rank(heading: Heading) -> tuple[bool, bool, bool, int]:
        cells = grid.filled(heading)
        names_nothing = column == "product" and not any(map(catalogue.find, cells))
        is_at_its_level = heading.of_line != (column in ("id", "customer"))
        position = keys.index(heading.key) if heading.key in keys else 0
        return not cells, names_nothing, not is_at_its_level, position

    return sorted(rivals, key=rank) if len(rivals) > 1 else rivals


def _holds_line_numbers(grid: Grid, heading: Heading) -> bool:
    """`Line` may also be where it is made, and `Item` what."""
    texts = [text_of(cell) for cell in grid.filled(heading)]
    numbers = sum(number_in(text, None) is not None for text in texts)
    return 2 * numbers > len(texts)


def _take_best(
    grid: Grid, column: str, rivals: Sequence[Heading], columns: Columns, remarks: Remarks
) -> None:
    if not rivals:
        return
    best, *others = rivals
    columns.used[column] = best
    if column == "due" and best.of_line:
        columns.order_due = next((other for other in others if not other.of_line), None)
    if columns.export.system or column in (*INCIDENTAL, "line", "unit"):
        return
    others = [other for other in others if grid.filled(other) not in ([], grid.filled(best))]
    if twins := [other for other in others if other.key == best.key]:
        remarks.mistakes.append(_second(grid, twins[0], column))
    elif others and column in _CONTESTED:
        notices.warning(
            "%s: %r was read as %s, and not %s; to change that, map the other %s",
            grid.sheet.title,
            best.text,
            column,
            listed([repr(other.text) for other in others]),
            MAPPING,
        )


def _second(grid: Grid, heading: Heading, column: str) -> Mistake:
    advice = (
        f"{heading.text!r} is a second column for {column}; "
        f"remove one, or map one to ignore {MAPPING}"
    )
    return Mistake(f"{grid.place(grid.head)}, column {heading.letter}", advice)
