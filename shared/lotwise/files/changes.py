"""Changes to a plant's document, as a planner types them: `carriers.rack.count=+8`."""

import copy
import re
from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from typing import Any

from lotwise.errors import BadInput, suggestion
from lotwise.files.documents import parse_yaml
from lotwise.plant import spelling
from lotwise.plant.consistency import entries, machine_centers
from lotwise.plant.units import parse_duration

_MOST_IN_A_SWEEP = 50
_NAMES = ("id", "step", "operation")
"""The keys by which a path reaches an order, a step or a pin."""


def changed(document: Mapping[str, Any], change: str, *, add: bool = False) -> dict[str, Any]:
    """Sets PATH=VALUE, or with `add` appends to the list there. A sign makes it relative.

    `null` takes an entry out of its list.
    """
    path, equals, text = change.partition("=")
    if not equals or not text.strip():
        raise BadInput(
            f"{change!r} is not a change; write PATH=VALUE, as in carriers.rack.count=40"
        )
    result = copy.deepcopy(dict(document))
    parent, key = _locate(result, path.strip())
    old = parent[key] if isinstance(parent, list) else parent.get(key)
    if add and key == "machines" and "step" in parent:
        parent[key] = _with_machine(result, parent, parse_yaml(text, change))
    elif add:
        if not isinstance(old, list | None):
            raise BadInput(f"{path}: it is not a list; use --set")
        parent[key] = [*(old or []), parse_yaml(text, change)]
    elif text.strip().startswith(("+", "-")):
        old = _steps_own(result, parent, key) if old is None else old
        parent[key] = _shifted(old, text.strip(), change)
    elif (value := parse_yaml(text, change)) is None and isinstance(parent, list):
        del parent[key]
    else:
        parent[key] = value
    _forget(result, machine_centers(document).keys() - machine_centers(result).keys())
    return result


def _steps(document: Any) -> Iterator[dict[str, Any]]:
    for _, product in entries(document, "products"):
        route = product.get("route") if isinstance(product, dict) else None
        if isinstance(route, list):
            yield from (step for step in route if isinstance(step, dict))


def _with_machine(document: Any, step: dict[str, Any], added: Any) -> dict[str, Any]:
    """A step that lists no machines has had those of its work centre, and keeps them."""
    centers = machine_centers(document).items()
    own: dict[str, Any] = {m: {} for m, center in centers if center == step.get("work_center")}
    new = added if isinstance(added, dict) else {str(added): {}}
    return {**(dict(entries(step, "machines")) or own), **new}


def _steps_own(document: Any, times: Any, key: str) -> object:
    """What a machine's cycle or setup is where it has none of its own."""
    for step in _steps(document):
        if any(times is own for _, own in entries(step, "machines")):
            return step.get(key)
    return None


def _forget(document: Any, gone: Collection[str]) -> None:
    """Machines that have left. A pin to one, or a step with no other, stays to be refused."""
    if not gone:
        return
    for step in _steps(document):
        if left := {name: times for name, times in entries(step, "machines") if name not in gone}:
            step["machines"] = left
    for _, center in entries(document, "work_centers"):
        if states := entries(center, "set_up_for"):
            center["set_up_for"] = {name: state for name, state in states if name not in gone}
        if isinstance(center, dict) and isinstance(rows := center.get("downtime"), list):
            center["downtime"] = [
                row
                for row in rows
                if not isinstance(row, dict) or str(row.get("machine")) not in gone
            ]


def swept(sweep: str) -> list[str]:
    """One change for each value of PATH=24,32,40 or PATH=24..40:8."""
    path, _, text = sweep.partition("=")
    values = [value.strip() for value in text.split(",")]
    if match := re.fullmatch(r"(\d{1,9})\.\.(\d{1,9})(?::([1-9]\d{0,8}))?", text.strip()):
        numbers = range(int(match[1]), int(match[2]) + 1, int(match[3] or 1))
        values = [str(number) for number in numbers[: _MOST_IN_A_SWEEP + 1]]
    if not 1 <= len(values) <= _MOST_IN_A_SWEEP:
        raise BadInput(
            f"{sweep!r}: a sweep has 1 to {_MOST_IN_A_SWEEP} values, as in PATH=24..40:8"
        )
    return [f"{path}={value}" for value in values]


def _shifted(old: object, text: str, change: str) -> object:
    number, duration = spelling.number(text), spelling.duration(text)
    if isinstance(number, int | float) and type(old) in (int, float):
        return float(Decimal(str(old)) + Decimal(str(number)))
    try:
        return f"{float(parse_duration(old or '0s') + parse_duration(duration)):.3f}s"
    except ValueError:
        raise BadInput(
            f"{change}: {text} cannot be added to {old!r}; give the new value itself"
        ) from None


def _locate(document: Any, path: str) -> tuple[Any, Any]:
    """The container and key. List entries go by index or by name, and names may hold dots."""
    node, rest = document, re.sub(r"\[(\d+)\]", r".\1", path)
    while True:
        keys: dict[str, Any] = {}
        if isinstance(node, dict):
            keys = {str(key): key for key in node}
        elif isinstance(node, list):
            keys = {str(index): index for index in range(len(node))}
            rows = [(index, row) for index, row in enumerate(node) if isinstance(row, dict)]
            keys |= {str(row[name]): index for index, row in rows for name in _NAMES if name in row}
        if rest in keys or (isinstance(node, dict) and "." not in rest):
            return node, keys.get(rest, rest)
        name = max((key for key in keys if rest.startswith(key + ".")), key=len, default=None)
        if name is None:
            word = rest.partition(".")[0]
            raise BadInput(f"{path}: there is no {word!r}; {suggestion(word, keys)}")
        node, rest = node[keys[name]], rest[len(name) + 1 :]
