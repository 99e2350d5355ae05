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
    for name, order in after.items():
        if name in before and (values := _new_values(before[name], order, unlisted)):
            changed[name] = values
    return {
        "add_orders": [order for name, order in after.items() if name not in before],
        "change_orders": changed,
        "remove_orders": [name for name in before if name not in after and name not in keep],
    }


def _new_values(old: Document, new: Document, unlisted: Collection[str]) -> Document:
    """None takes a key away."""
    keys = [key for key in old | new if key in new or key not in unlisted]
    return {key: new.get(key) for key in keys if new.get(key) != old.get(key)}
