"""Which rows of a list are orders, and which are totals, headings or remarks."""

import re
from collections.abc import Iterator

from lotwise.errors import Mistake
from lotwise.files.order_lists.catalogue import Catalogue
from lotwise.files.order_lists.columns import Columns
from lotwise.files.order_lists.grids import Grid, Line
from lotwise.files.order_lists.headings import text_of
from lotwise.files.order_lists.numbers import number_in
from lotwise.files.order_lists.remarks import Remarks, Skipped
from lotwise.files.tables.layout import INCIDENTAL
from lotwise.files.tables.sheets import letter_of
from lotwise.files.text import notices

_TOTAL = (
    r"(grand |sub-? ?|overall )?(totals?|sum|result)|(zwischen|gesamt|end)?(summe|ergebnis)"
    r"|(ins)?gesamt"
)
_LABEL = re.compile(rf"({_TOTAL}) ?:?|\*+", re.IGNORECASE)
_LONG_LABEL = re.compile(rf"({_TOTAL})[ :].*|.* ({_TOTAL}):?|\*+ .*", re.IGNORECASE)
_A_TOTAL = "it is a total"
_NO_ORDER = "it names no order"
_NO_PRODUCT = "it names no product"
_OF_THE_ORDER = ("id", "customer", "release", "due", "deadline", "weight", "cancelled")


def order_lines(
    grid: Grid, columns: Columns, catalogue: Catalogue, remarks: Remarks
) -> Iterator[Line]:
    """A line that leaves its order's cells blank gets them from the order's first row."""
    _note_rows_above(grid, columns)
    first: Line | None = None
    titles = {_words_in(line) for line in grid.above} - {""}
    for line in grid.body:
        reason = _why_no_order(grid, line, columns, catalogue)
        is_unknown = not catalogue.find(line.under(columns.used["product"]))
        if titles and is_unknown and _words_in(line) in titles:
            reason = "it repeats the title"
        has_id = line.under(columns.used["id"]) is not None
        if has_id and reason in (None, _NO_PRODUCT):
            first = line
        if reason:
            remarks.skipped[line.number] = Skipped(grid.place(line), reason)
            continue
        remarks.mistakes += _beyond_the_headings(grid, line)
        if first and not has_id and _may_continue(line, columns):
            line = _continued(line, first, columns)
        yield line


def _note_rows_above(grid: Grid, columns: Columns) -> None:
    for line in grid.above:
        if sum(cell is not None for cell in line.cells) >= 3 and not columns.export.system:
            notices.warning("%s is above the headings, and was left out", grid.place(line))


def _why_no_order(grid: Grid, line: Line, columns: Columns, catalogue: Catalogue) -> str | None:
    """None also for a row that lacks something and looks like an order, which is a mistake."""
    values = {column: line.under(heading) for column, heading in columns.used.items()}
    given = {column for column, value in values.items() if value is not None}
    system = columns.export.system
    if all(values[c] == grid.head.under(columns.used[c]) for c in ("id", "product")):
        return "it repeats the headings"
    if _is_labelled_total(line, values, catalogue):
        return _A_TOTAL
    if "product" in given:
        # SAP leaves the material in the subtotal of its orders.
        if system == "SAP" and given.isdisjoint(("id", "line", "due")):
            return _A_TOTAL
        is_remark = sum(cell is not None for cell in line.cells) == 1
        return _NO_ORDER if is_remark and not catalogue.find(values["product"]) else None
    amounts = [values[column] for column in ("quantity", "open_quantity") if column in given]
    has_quantity = any(number_in(amount, None) != 0 for amount in amounts)
    # SAP also has orders for no material, and sales orders have lines for freight and the like.
    if has_quantity and "due" in given and system != "SAP" and not columns.export.has_lines:
        return None
    if "id" not in given:
        return _A_TOTAL if has_quantity and not _may_continue(line, columns) else _NO_ORDER
    # It may head the lines of its order, or be a footer such as `12 records`.
    is_no_row = "line" in columns.used or " " in text_of(values["id"])
    return _NO_PRODUCT if system or (is_no_row and given <= {"id", *INCIDENTAL}) else None


def _words_in(line: Line) -> str:
    """What the title of a page has in common with that of the next."""
    return "".join(filter(str.isalpha, "".join(map(text_of, line.cells))))


def _is_labelled_total(line: Line, values: dict[str, object], catalogue: Catalogue) -> bool:
    """An order or a product may well be called Total."""
    order, product = values["id"], values["product"]
    if order is not None and product is not None:
        if values.get("due") is not None:
            return False
        if _LABEL.fullmatch(text_of(order)):
            return True
        if catalogue.find(product):
            return False
        return bool(_LABEL.fullmatch(text_of(line.cells[0])))
    if catalogue.find(product) and values.get("due") is not None:
        return False
    first = text_of(next(cell for cell in line.cells if cell is not None))
    labels = [first, text_of(order), text_of(product)]
    if catalogue.find(product):
        labels = [label for label in labels if label != text_of(product)]
    return any(_LABEL.fullmatch(text) or _LONG_LABEL.fullmatch(text) for text in labels)


def _may_continue(line: Line, columns: Columns) -> bool:
    return (
        (columns.export.has_lines and columns.export.system in ("Odoo", "ERPNext"))
        or columns.used["product"].of_line
        or line.under(columns.used.get("line")) is not None
    )


def _continued(line: Line, first: Line, columns: Columns) -> Line:
    shared = [columns.used.get(column) for column in _OF_THE_ORDER]
    cells = [*line.cells, *[None] * (len(first.cells) - len(line.cells))]
    for heading in [*shared, *columns.gates, columns.order_due]:
        if heading is None or first.under(heading) is None:
            continue
        is_shared = not heading.of_line or heading == columns.used["id"]
        if is_shared and cells[heading.position] is None:
            cells[heading.position] = first.under(heading)
    return Line(line.number, cells)


def _beyond_the_headings(grid: Grid, line: Line) -> Iterator[Mistake]:
    """In CSV, that is what a separator within a value does, and the cells before it have moved."""
    for position in range(len(grid.head.cells), len(line.cells)):
        cell = line.cells[position]
        place = f"{grid.place(line)}, column {letter_of(position)}"
        if cell is not None and grid.separator:
            advice = "give it one, or put quotes round a value with a comma"
            yield Mistake(place, f"{cell!r} has no heading; {advice}")
