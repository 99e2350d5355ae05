"""ERPNext's data export, which wraps its table in a template for importing it again."""

from collections.abc import Sequence
from typing import TypeAlias

_Rows: TypeAlias = Sequence[tuple[int, Sequence[object]]]

_NEXT_TABLE = "~"
_WITHIN = 40


def without_template(rows: _Rows) -> _Rows:
    """The row of field names and the data. Any other sheet stays as it is."""
    labelled = {str(cells[0]): index for index, (_, cells) in enumerate(rows[:_WITHIN]) if cells}
    names = labelled.get("Column Name:")
    last = labelled.get("Start entering data below this line")
    if names is None or last is None:
        return rows
    number, fields = rows[names]
    tables = rows[labelled["DocType:"]][1] if "DocType:" in labelled else ()
    data = [(row, [*map(_unquoted, cells)]) for row, cells in rows[last + 1 :]]
    return [(number, _headings(fields, tables)), *data]


def _headings(fields: Sequence[object], tables: Sequence[object]) -> list[object]:
    """A child table's fields are named as in `items.qty`, since names repeat between tables."""
    headings: list[object] = [None]
    prefix = ""
    for position, field in enumerate(fields[1:], 1):
        if field == _NEXT_TABLE:
            # The row DocType has the child's type and then its name.
            names = [name for name in tables[position:] if name not in (None, _NEXT_TABLE)]
            is_items = len(names) < 2 or names[0] == "Sales Order Item"
            prefix = "items." if is_items else f"{names[1]}."
        headings.append(None if field in (None, _NEXT_TABLE) else f"{prefix}{field}")
    return headings


def _unquoted(cell: object) -> object:
    """The template puts ids in quotation marks of their own."""
    if isinstance(cell, str) and len(cell) > 2 and cell[0] == cell[-1] == '"':
        return cell[1:-1]
    return cell
