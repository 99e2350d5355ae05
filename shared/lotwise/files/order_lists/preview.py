"""What a list of orders would do to a plant, for a page to show before it is taken."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lotwise.errors import Mistakes
from lotwise.files.tables.reading import Assembly
from lotwise.files.text import collected_notices
from lotwise.plant.fields import LIST_COLUMNS
from lotwise.plant.validation import parse_plant


def preview(document: Mapping[str, Any], path: Path) -> dict[str, Any]:
    assembly = Assembly(copy.deepcopy(dict(document)))
    with collected_notices() as notices:
        assembly.read_orders(path)
        assembly.join_done()
    mistakes, merged = assembly.mistakes, None
    try:
        merged = parse_plant(assembly.document).document
    except Mistakes as error:
        mistakes += map(assembly.located, error.mistakes)
    before = [order["id"] for order in document["orders"]]
    after = [order["id"] for order in merged["orders"]] if merged else before
    return {
        "plant": None if mistakes else merged,
        "system": None,
        "columns": [],
        "choices": [*LIST_COLUMNS],
        "missing": [],
        "read": len(assembly.document["orders"]),
        "skipped": [],
        "hidden": [],
        "unknown_products": [],
        "new": [name for name in after if name not in before],
        "changed": [],
        "gone": [name for name in before if name not in after],
        "notices": notices,
        "mistakes": [mistake._asdict() for mistake in mistakes],
    }
