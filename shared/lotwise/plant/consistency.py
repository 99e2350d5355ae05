"""Rules that span several values of a plant file.

They read the raw document and pass over what is malformed, so that their mistakes appear
together with the errors in single values.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any

from lotwise.errors import Mistake, suggestion
from lotwise.plant.units import parse_duration


def entries(parent: Any, key: str) -> list[tuple[str, Any]]:
    value = parent.get(key) if isinstance(parent, dict) else None
    return [(str(k), v) for k, v in value.items()] if isinstance(value, dict) else []


def operation_names(document: Any) -> Counter[str]:
    """How many different operations each `order/step` could mean."""
    routes = {name: _rows(product, "route") for name, product in entries(document, "products")}
    pairs = {
        (str(order.get("id")), str(step.get("step")))
        for _, order in _rows(document, "orders")
        for _, step in routes.get(str(order.get("product")), [])
    }
    return Counter(f"{order}/{step}" for order, step in pairs)


def machine_centers(document: Any) -> dict[str, str]:
    centers = entries(document, "work_centers")
    return {machine: name for name, center in centers for machine in _machines_in(name, center)}


def changeover_traits(document: Any) -> tuple[str, ...]:
    centers = (center for _, center in entries(document, "work_centers"))
    rows = (row for center in centers for _, row in _rows(center, "changeovers"))
    return tuple(dict.fromkeys(str(row.get("trait")) for row in rows))


def inconsistencies(document: Any) -> Iterator[Mistake]:
    yield from _machines(document)
    for name, product in entries(document, "products"):
        route = [(f"products.{name}.route[{i}]", step) for i, step in _rows(product, "route")]
        yield from _repeats("step", ((f"{at}.step", step.get("step")) for at, step in route))
        for place, step in route:
            yield from _step(place, step)
    yield from _orders(document)
    yield from _links(document)
    yield from _pins(document)


def _items(parent: Any, key: str) -> list[Any]:
    value = parent.get(key) if isinstance(parent, dict) else None
    return value if isinstance(value, list) else []


def _rows(parent: Any, key: str) -> list[tuple[int, dict[str, Any]]]:
    return [(i, row) for i, row in enumerate(_items(parent, key)) if isinstance(row, dict)]


def _value(parse: Callable[[Any], Any], raw: Any) -> float:
    """NaN, which fails every comparison, for what is missing or malformed."""
    try:
        return float(parse(raw))
    except (TypeError, ValueError, OverflowError):
        return float("nan")


def _repeats(kind: str, names: Iterable[tuple[str, Any]]) -> Iterator[Mistake]:
    first: dict[str, str] = {}
    for place, name in names:
        if name is not None and first.setdefault(str(name), place) != place:
            yield Mistake(place, f"{kind} {name!r} is also at {first[str(name)]}; rename one")


def _machines_in(name: str, center: Any) -> list[str]:
    is_unlimited = isinstance(center, dict) and center.get("unlimited") is True
    return [name] if is_unlimited else [str(machine) for machine in _items(center, "machines")]


def _machines(document: Any) -> Iterator[Mistake]:
    everywhere = []
    for name, center in entries(document, "work_centers"):
        if not isinstance(center, dict):
            continue
        place, machines = f"work_centers.{name}", _machines_in(name, center)
        if center.get("unlimited") is True:
            everywhere.append((place, name))
            yield from _unlimited(place, center)
        else:
            everywhere += [(f"{place}.machines[{i}]", m) for i, m in enumerate(machines)]
            if "machines" not in center:
                advice = "this key is required; add it, or `unlimited: true` for outside work"
                yield Mistake(f"{place}.machines", advice)
        named = [(f"downtime[{i}].machine", r.get("machine")) for i, r in _rows(center, "downtime")]
        named += [
            (f"set_up_for.{machine}", machine) for machine, _ in entries(center, "set_up_for")
        ]
        for key, machine in named:
            if machine is not None and str(machine) not in machines:
                advice = f"{name} has no machine {machine!r}; {suggestion(str(machine), machines)}"
                yield Mistake(f"{place}.{key}", advice)
        yield from _changeovers(place, center)
    yield from _repeats("machine", everywhere)


def _unlimited(place: str, center: dict[str, Any]) -> Iterator[Mistake]:
    for key in ("machines", "changeovers", "set_up_for"):
        if center.get(key):
            advice = f"an unlimited work centre has no {key}; remove them, or `unlimited`"
            yield Mistake(f"{place}.{key}", advice)


def _changeovers(place: str, center: dict[str, Any]) -> Iterator[Mistake]:
    first: dict[str, int] = {}
    for index, row in _rows(center, "changeovers"):
        change = repr([row.get(key) for key in ("trait", "from", "to")])
        if (earlier := first.setdefault(change, index)) != index:
            advice = f"changeovers[{earlier}] has the same trait, from and to; remove one"
            yield Mistake(f"{place}.changeovers[{index}]", advice)


def _step(place: str, step: dict[str, Any]) -> Iterator[Mistake]:
    least, most = (_value(parse_duration, step.get(key)) for key in ("min_wait", "max_wait"))
    if 0 <= most < least:
        yield Mistake(f"{place}.max_wait", "it is below min_wait; raise it or lower min_wait")
    scrap, spread = _value(float, step.get("scrap")), _value(float, step.get("scrap_sd"))
    if 0 < scrap < 1 and spread >= (limit := (scrap * (1 - scrap)) ** 0.5):
        advice = f"no scrap rate with mean {scrap:g} spreads so far; write less than {limit:.4f}"
        yield Mistake(f"{place}.scrap_sd", advice)


def _orders(document: Any) -> Iterator[Mistake]:
    orders = _rows(document, "orders")
    yield from _repeats("order", ((f"orders[{i}].id", order.get("id")) for i, order in orders))
    barren = {
        name
        for name, product in entries(document, "products")
        if any(_value(float, step.get("scrap")) == 1 for _, step in _rows(product, "route"))
    }
    routes = {
        name: [str(step.get("step")) for _, step in _rows(product, "route")]
        for name, product in entries(document, "products")
    }
    for index, order in orders:
        wanted = _value(float, order.get("quantity")) > 0 and order.get("start_quantity") is None
        if wanted and str(order.get("product")) in barren:
            advice = "its route scraps every piece; lower that scrap or give a start_quantity"
            yield Mistake(f"orders[{index}].quantity", advice)
        if order.get("replaces") is not None and order["replaces"] == order.get("id"):
            advice = "an order cannot replace itself; name the order that it makes up for"
            yield Mistake(f"orders[{index}].replaces", advice)
        if route := routes.get(str(order.get("product"))):
            yield from _done(f"orders[{index}].done", order, route)


def _done(place: str, order: dict[str, Any], route: list[str]) -> Iterator[Mistake]:
    done = dict(entries(order, "done"))
    for step in done:
        if step not in route:
            advice = f"{order['product']} has no step {step!r}; {suggestion(step, route)}"
            yield Mistake(f"{place}.{step}", advice)
    counted = [step for step in route if type(done.get(step)) is int and done[step] >= 0]
    for earlier, later in pairwise(counted):
        if done[later] > done[earlier]:
            yield Mistake(
                f"{place}.{later}",
                f"{done[later]} pieces are done at {later} and only {done[earlier]} at {earlier}, "
                f"which comes first; count at {earlier} also the pieces that have moved on, "
                f"or lower {later}",
            )


def _links(document: Any) -> Iterator[Mistake]:
    meanings = operation_names(document)
    for index, link in _rows(document, "links"):
        for end in ("from", "to"):
            if meanings[str(link.get(end))] > 1:
                advice = f"{link[end]!r} fits two operations; take the / out of an order or step"
                yield Mistake(f"links[{index}].{end}", advice)
        least = _value(parse_duration, link.get("min") or "0s")
        if _value(parse_duration, link.get("max")) < least:
            yield Mistake(f"links[{index}].max", "it is below min; raise it or lower min")


def _pins(document: Any) -> Iterator[Mistake]:
    pins = _rows(document, "pins")
    if not pins:
        return
    meanings = operation_names(document)
    first: dict[str, int] = {}
    for index, pin in pins:
        place, name = f"pins[{index}].operation", str(pin.get("operation"))
        if meanings[name] > 1:
            yield Mistake(
                place, f"{name!r} fits two operations; take the / out of an order or step"
            )
        elif meanings[name] and first.setdefault(name, index) != index:
            yield Mistake(place, f"pins[{first[name]}] is about {name} too; make them one")
