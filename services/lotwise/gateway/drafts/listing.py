"""An ERP's order list as one edit, so that it can be undone and holds up under other releases."""

from collections.abc import Collection, Mapping
from typing import Any

from lotwise.floor.release import Document

_SET_AT_THE_DESK = (
    "release",
    "due",
    "deadline",
    "weight",
    "replaces",
    "note",
    "customer",
    "cancelled",
)
"""These stay as the planner has set them, unless the list has a column for them."""


def edit_for_list(
    old: Mapping[str, Any], new: Mapping[str, Any], columns: Collection[str], keep: Collection[str]
) -> Document:
    """From the plant without the list and with it. Orders in `keep` stay if it lacks them."""
    before = {order["id"]: order for order in old["orders"]}
    after = {order["id"]: order for order in new["orders"]}
    unlisted = {key for key in _SET_AT_THE_DESK if key not in columns}
    changed = {}
    for name in (name for name in after if name in before):
        keys = (
            key for key in before[name] | after[name] if key in after[name] or key not in unlisted
        )
        values = {key: after[name].get(key) for key in keys}
        if values := {key: x for key, x in values.items() if x != before[name].get(key)}:
            changed[name] = values
    return {
        "add_orders": [order for name, order in after.items() if name not in before],
        "change_orders": changed,
        "remove_orders": [name for name in before if name not in after and name not in keep],
    }
