"""Which system a row of headings comes from, and how much it looks like one of an order list."""

import re
from collections.abc import Collection, Sequence

from lotwise.files.order_lists.headings import Heading
from lotwise.files.order_lists.systems import ANY_LIST, EXPORTS, Export
from lotwise.files.tables.layout import INCIDENTAL, TABLES

REQUIRED = TABLES["orders"].required
TELLING = frozenset(
    key
    for export in (ANY_LIST, *EXPORTS)
    for column, keys in export.columns.items()
    for key in keys
    if column not in INCIDENTAL
)
"""The keys that make a row look like the headings."""

_NUMBERING = {
    "Odoo": re.compile(r"\w+/MO/\d+"),
    "ERPNext": re.compile(r"(MFG-WO|SAL-ORD)-\d{4}-\d+"),
}


def export_of(headings: Sequence[Heading], first_row: Sequence[object] = ()) -> Export:
    if {heading.text for heading in headings} >= set(REQUIRED):
        return ANY_LIST
    keys = {heading.key for heading in headings}
    likely = [export for export in EXPORTS if _shows_signs(export, keys)]
    # A list may have no heading but common ones, and then the numbers of its orders tell.
    if not likely:
        likely = [export for export in EXPORTS if _is_numbered_by(export, keys, first_row)]
    best = max(likely, key=lambda export: _fit(export, keys), default=ANY_LIST)
    return best if columns_found(best, keys) >= columns_found(ANY_LIST, keys) else ANY_LIST


def candidates(export: Export, column: str) -> tuple[str, ...]:
    """The keys that may stand for a column, the likeliest first."""
    return *export.columns.get(column, ()), *ANY_LIST.columns[column]


def columns_found(export: Export, keys: Collection[str]) -> int:
    """How many of the required ones."""
    found = {
        column
        for column in (*REQUIRED, "open_quantity")
        if any(key in keys for key in candidates(export, column))
    }
    return len({column.removeprefix("open_") for column in found})


def is_plain(headings: Sequence[Heading]) -> bool:
    """Whether the headings of the plant's own table, or their synonyms, name an order."""
    return {heading.plain_column for heading in headings} >= set(REQUIRED)


def _shows_signs(export: Export, keys: set[str]) -> bool:
    return keys.isdisjoint(export.unless) and any(sign <= keys for sign in export.signs)


def _is_numbered_by(export: Export, keys: set[str], row: Sequence[object]) -> bool:
    numbering = _NUMBERING.get(export.system or "")
    if not numbering or keys.isdisjoint(export.columns["id"]) or not keys.isdisjoint(export.unless):
        return False
    return any(numbering.match(str(cell)) for cell in row)


def _fit(export: Export, keys: set[str]) -> tuple[int, int]:
    known = {key for column in export.columns.values() for key in column}
    signs = sum(sign <= keys for sign in export.signs)
    return columns_found(export, keys), len(keys & known) + signs
