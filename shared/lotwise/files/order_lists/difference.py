"""Which orders a list brings, changes and takes away."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from lotwise.files.order_lists.headings import text_of
from lotwise.plant.parts import Order
from lotwise.plant.validation import respelled

_DEFAULTS = {"weight": 1, "cancelled": False, "traits": {}}
_LONGEST_SHOWN = 60


class Difference(NamedTuple):
    new: list[str]
    changed: dict[str, list[str]]
    gone: list[str]


def difference(before: Mapping[str, Any], after: Mapping[str, Any]) -> Difference:
    """Between orders by their ids."""
    changes = {name: [*_changes(before[name], after[name])] for name in after if name in before}
    return Difference(
        new=[name for name in after if name not in before],
        changed={name: found for name, found in changes.items() if found},
        gone=[name for name in before if name not in after],
    )


def _changes(before: Any, after: Any) -> Iterator[str]:
    old = _DEFAULTS | respelled(Order, before)
    new = _DEFAULTS | respelled(Order, after)
    for key in Order.model_fields:
        # Work in progress is not the list's to say, and has notes of its own.
        if key != "done" and old.get(key) != new.get(key):
            yield f"{key} {_shown(old.get(key))} → {_shown(new.get(key))}"


def _shown(value: object) -> str:
    if isinstance(value, dict):
        value = ", ".join(f"{key}: {item}" for key, item in value.items())
    text = text_of(value) or "none"
    return text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "…"
