"""How one version of a plant differs from another, in a planner's words."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from lotwise.floor.release import Document
from lotwise.gateway.drafts.edits import PERIODS
from lotwise.plant.model import Plant
from lotwise.plant.parts import Order, Part

_SETTINGS = ("timezone", "start", "horizon", "objective", "clock", "starving_cost")
_PARTS = {
    "calendars": "calendar",
    "work_centers": "work centre",
    "pools": "pool",
    "carriers": "carrier",
    "storages": "storage",
    "products": "product",
}
_PERIOD_WORDS = {
    "downtime": "downtime of {machine}",
    "absences": "absence of {count} from {owner}",
    "overtime": "overtime in {owner}",
    "closed": "closing of {owner}",
}
_DATES = ("release", "due", "deadline")


class Change(NamedTuple):
    subject: tuple[object, ...]
    """Of two changes with the same subject, the later one may undo the earlier."""
    text: str


def changes(old: Plant, new: Plant) -> list[Change]:
    kinds = (_orders, _periods, _pins, _parts, _settings)
    return [change for kind in kinds for change in kind(old, new)]


def _orders(old: Plant, new: Plant) -> Iterator[Change]:
    before, after = _written_orders(old), _written_orders(new)
    for name, order in after.items():
        if name not in before:
            yield Change(("order", name), _new_order(order.written))
        elif words := list(_changed_terms(before[name], order)):
            yield Change(("order", name), f"Order {name}: {', '.join(words)}")
    for name in before:
        if name not in after:
            yield Change(("order", name), f"Order {name} is removed")


class _WrittenOrder(NamedTuple):
    written: Document
    terms: Document
    """What it means, with times that do not depend on the plant's start."""


def _written_orders(plant: Plant) -> dict[str, _WrittenOrder]:
    def terms(order: Order, written: Document) -> Document:
        zero = plant.timeline.zero
        dates = {key: getattr(order, key) + zero if key in written else None for key in _DATES}
        return vars(order) | dates

    pairs = zip(plant.file.orders, plant.document["orders"], strict=True)
    return {order.id: _WrittenOrder(written, terms(order, written)) for order, written in pairs}


def _new_order(order: Document) -> str:
    words = [f"New order {order['id']}: {order['quantity']:,} × {order['product']}"]
    keys = ("due", "deadline", "weight", "replaces")
    return ", ".join([*words, *(f"{key} {_shown(order, key)}" for key in keys if key in order)])


def _changed_terms(old: _WrittenOrder, new: _WrittenOrder) -> Iterator[str]:
    for key, value in new.terms.items():
        if value == old.terms[key]:
            continue
        if key == "cancelled":
            yield "cancelled" if value else "no longer cancelled"
        else:
            yield f"{key} {_shown(old.written, key)} → {_shown(new.written, key)}"


def _shown(written: Mapping[str, Any], key: str) -> str:
    value = written.get(key)
    if isinstance(value, dict):
        return " ".join(f"{name} {item}" for name, item in value.items()) or "none"
    if isinstance(value, float):
        return f"{value:g}"
    text = "none" if value is None else str(value)
    return text.replace("T", " ") if key in (*_DATES, "start") else text


def _periods(old: Plant, new: Plant) -> Iterator[Change]:
    before, after = dict(_worded_periods(old)), dict(_worded_periods(new))
    yield from (Change(key, f"New {text}") for key, text in after.items() if key not in before)
    yield from (Change(key, f"No {text}") for key, text in before.items() if key not in after)


def _worded_periods(plant: Plant) -> Iterator[tuple[tuple[object, ...], str]]:
    zero, spoken = plant.timeline.zero, plant.timeline.spoken
    for kind, section in PERIODS.items():
        for owner, part in getattr(plant.file, section).items():
            for period in getattr(part, kind):
                what = _PERIOD_WORDS[kind].format(owner=owner, **vars(period))
                subject = what, period.start + zero, period.end + zero
                yield subject, f"{what}, {spoken(period.start)} to {spoken(period.end)}"


def _pins(old: Plant, new: Plant) -> Iterator[Change]:
    before, after = _worded_pins(old), _worded_pins(new)
    for name in before | after:
        if before.get(name) != after.get(name):
            state = f"is pinned to {after[name]}" if name in after else "is no longer pinned"
            yield Change(("pin", name), f"{name} {state}")


def _worded_pins(plant: Plant) -> dict[str, str]:
    worded = {}
    for pin in plant.file.pins:
        start = None if pin.start is None else plant.timeline.spoken(pin.start)
        worded[pin.operation] = ", ".join(filter(None, [pin.machine, start]))
    return worded


def _parts(old: Plant, new: Plant) -> Iterator[Change]:
    for section, word in _PARTS.items():
        before, after = getattr(old.file, section), getattr(new.file, section)
        for name in before | after:
            if name not in before:
                yield Change((section, name), f"New {word} {name}")
            elif name not in after:
                yield Change((section, name), f"The {word} {name} is removed")
            elif keys := _differing(before[name], after[name]):
                yield Change((section, name), f"The {word} {name} has changed: {', '.join(keys)}")


def _differing(old: Part, new: Part) -> list[str]:
    return [key for key, value in new if key not in PERIODS and value != getattr(old, key)]


def _settings(old: Plant, new: Plant) -> Iterator[Change]:
    before = vars(old.file) | {"start": old.timeline.zero}
    after = vars(new.file) | {"start": new.timeline.zero}
    for key in _SETTINGS:
        if before[key] != after[key]:
            value = _shown({key: after[key], **new.document}, key)
            yield Change((key,), f"The plant's {key} is now {value}")
    if before["links"] != after["links"]:
        yield Change(("links",), "The links have changed")
    if before["order_list"] != after["order_list"]:
        yield Change(("order_list",), "The choices for order lists are kept")
