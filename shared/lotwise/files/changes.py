"""Changes to a plant's document, as a planner types them: `carriers.rack.count=+8`."""

import copy
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from lotwise.errors import BadInput, suggestion
from lotwise.files.documents import parse_yaml
from lotwise.plant import spelling
from lotwise.plant.units import parse_duration

_MOST_IN_A_SWEEP = 50


def changed(document: Mapping[str, Any], change: str, *, add: bool = False) -> dict[str, Any]:
    """Sets PATH=VALUE, or with `add` appends to the list there. A sign makes it relative."""
    path, equals, text = change.partition("=")
    if not equals or not text.strip():
        raise BadInput(
            f"{change!r} is not a change; write PATH=VALUE, as in carriers.rack.count=40"
        )
    result = copy.deepcopy(dict(document))
    parent, key = _locate(result, path.strip())
    old = parent[key] if isinstance(parent, list) else parent.get(key)
    if add:
        if not isinstance(old, list | None):
            raise BadInput(f"{path}: it is not a list; use --set")
        parent[key] = [*(old or []), parse_yaml(text, change)]
    elif text.strip().startswith(("+", "-")):
        parent[key] = _shifted(old, text.strip(), change)
    else:
        parent[key] = parse_yaml(text, change)
    return result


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
            keys |= {str(row.get("id", row.get("step", index))): index for index, row in rows}
        if rest in keys or (isinstance(node, dict) and "." not in rest):
            return node, keys.get(rest, rest)
        name = max((key for key in keys if rest.startswith(key + ".")), key=len, default=None)
        if name is None:
            word = rest.partition(".")[0]
            raise BadInput(f"{path}: there is no {word!r}; {suggestion(word, keys)}")
        node, rest = node[keys[name]], rest[len(name) + 1 :]
