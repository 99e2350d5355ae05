"""What a list of orders would do to a plant, for a page to show before it is taken."""

import copy
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from lotwise.errors import Mistakes
from lotwise.files.order_lists.difference import difference
from lotwise.files.order_lists.headings import Heading, text_of
from lotwise.files.order_lists.merging import take_orders
from lotwise.files.order_lists.reading import Listing
from lotwise.files.tables.assembly import Assembly
from lotwise.files.text import collected_notices
from lotwise.plant.consistency import changeover_traits
from lotwise.plant.fields import LIST_COLUMNS

_SAMPLES = 3
_LONGEST_SAMPLE = 80


def preview(
    document: Mapping[str, Any], path: Path, booked: Collection[str] = ()
) -> dict[str, Any]:
    """Raises BadInput only for a file that is no table. Other faults are among the mistakes."""
    assembly = Assembly(copy.deepcopy(dict(document)))
    before = assembly.orders()
    with collected_notices() as notices:
        listing = take_orders(assembly, path, booked=booked)
    try:
        merged = assembly.plant(path.name).document
        mistakes = []
    except Mistakes as error:
        merged = None
        mistakes = [mistake._asdict() for mistake in error.mistakes]
    changes = difference(before, assembly.orders())
    remarks = listing.remarks
    # An order whose row has a mistake has not gone from the list.
    in_doubt = listing.orders.ids if mistakes else ()
    return {
        "plant": merged,
        "system": listing.columns.export.system,
        "columns": [_column(listing, heading) for heading in listing.grid.headings],
        "choices": [*LIST_COLUMNS, *(f"trait: {name}" for name in changeover_traits(document))],
        "missing": listing.columns.missing,
        "read": len(listing.orders.rows),
        "skipped": [skipped._asdict() for _, skipped in sorted(remarks.skipped.items())],
        "hidden": remarks.hidden,
        "unknown_products": remarks.unknown_products,
        "new": changes.new,
        "changed": [{"order": name, "changes": found} for name, found in changes.changed.items()],
        "gone": [name for name in changes.gone if name not in in_doubt],
        "notices": notices,
        "mistakes": mistakes,
    }


def _column(listing: Listing, heading: Heading) -> dict[str, Any]:
    cells = listing.grid.filled(heading)[:_SAMPLES]
    return {
        "letter": heading.letter,
        "heading": heading.text,
        "column": listing.columns.name_of(heading),
        "samples": [text_of(cell)[:_LONGEST_SAMPLE] for cell in cells],
    }
