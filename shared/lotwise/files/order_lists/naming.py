"""An id for each row, where an order has several lines."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from decimal import Decimal

from lotwise.errors import listed
from lotwise.files.order_lists.columns import Columns
from lotwise.files.order_lists.grids import Grid, Line
from lotwise.files.order_lists.headings import text_of
from lotwise.files.order_lists.numbers import number_in
from lotwise.files.order_lists.remarks import Remarks, Skipped
from lotwise.files.order_lists.systems import SPLIT_QUANTITIES
from lotwise.files.text import notices
from lotwise.plant import spelling


def without_repeats(
    grid: Grid, lines: Sequence[Line], columns: Columns, remarks: Remarks
) -> list[Line]:
    """A system repeats an order for each of its components, operations or schedule lines."""
    export, used = columns.export, columns.used
    quantity = used.get("quantity") or used["open_quantity"]
    if not export.system or quantity.key in SPLIT_QUANTITIES:
        return list(lines)
    if export.has_lines and "line" not in used:
        return list(lines)
    telling = [used["id"], used.get("line"), used["product"], quantity]
    if not export.has_lines:
        telling.append(used.get("due"))
    first_with: dict[tuple[object, ...], Line] = {}
    for line in lines:
        first = first_with.setdefault(tuple(map(line.under, telling)), line)
        if first is not line:
            reason = f"it repeats the order and quantity of row {first.number}"
            remarks.skipped[line.number] = Skipped(grid.place(line), reason)
    return list(first_with.values())


def ids_of(
    grid: Grid, lines: Sequence[Line], columns: Columns, known: Collection[str]
) -> dict[int, object]:
    """By the number of the row. `known` are the plant's ids, which stay as they are."""
    ids: dict[int, object] = {}
    lines_of: dict[str, list[Line]] = defaultdict(list)
    for line in lines:
        order = ids[line.number] = spelling.name(line.under(columns.used["id"]))
        if isinstance(order, str):
            lines_of[order].append(line)
    counted = []
    for order, own in lines_of.items():
        names = _line_names(order, own, columns)
        if len(own) == 1 and not _is_named_by_line(order, names[0], columns, known):
            continue
        if len(own) > 1 and _is_given_twice(own, columns):
            continue  # for the checks to refuse
        ids |= {line.number: name for line, name in zip(own, names, strict=True)}
        if len(own) > 1 and "line" not in columns.used:
            counted.append(order)
    if counted:
        notices.warning(
            "%s has no line numbers, so the rows of one order are numbered from 1 for %s",
            grid.sheet.title,
            listed(counted),
        )
    return ids


def _line_names(order: str, lines: Sequence[Line], columns: Columns) -> list[str]:
    names = []
    seen = Counter[str]()
    for position, line in enumerate(lines, 1):
        given = _line_number(line.under(columns.used.get("line")))
        name = f"{order}/{given or position}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}/{seen[name]}")
    return names


def _line_number(cell: object) -> str:
    """The same, whether it comes as 000010, 10 or 10.0."""
    number = number_in(cell, None)
    is_whole = isinstance(number, Decimal) and number == number.to_integral_value()
    return f"{number:.0f}" if is_whole else text_of(cell)


def _is_named_by_line(order: str, name: str, columns: Columns, known: Collection[str]) -> bool:
    """A line that is alone today must keep its id when the order gets or loses another."""
    if name in known or order in known:
        return name in known
    return not columns.is_plain and (columns.export.has_lines or "line" in columns.used)


def _is_given_twice(lines: Sequence[Line], columns: Columns) -> bool:
    used = columns.used
    if columns.export.system:
        return False
    if "line" in used:
        telling = [used.get("line")]
    elif used["id"].key == "id" and not used["product"].of_line:
        telling = []
    else:
        telling = [used["product"], used.get("due")]
    return len({tuple(map(line.under, telling)) for line in lines}) < len(lines)
