"""Shop-floor events: their fields, and how they are read from plain JSON or a CloudEvent."""

import base64
import json
from collections.abc import Callable, Mapping, Sequence
from enum import StrEnum
from typing import Any, NamedTuple
from urllib.parse import unquote

from lotwise.errors import BadInput, suggestion
from lotwise.plant import spelling
from lotwise.plant.fields import name, whole
from lotwise.plant.units import Timeline

LARGEST_EVENT = 64 << 10


class Kind(StrEnum):
    LOT_COMPLETED = "lot-completed"
    PIECES_BOOKED = "pieces-booked"
    OPERATION_STARTED = "operation-started"
    MACHINE_DOWN = "machine-down"
    MACHINE_UP = "machine-up"
    REVERSED = "reversed"
    TICK = "tick"


class Event(NamedTuple):
    """Events sort by time, then by id. Fields that its kind does not have keep their defaults."""

    time: int
    id: str
    type: Kind
    order: str = ""
    step: str = ""
    lot: int = 0
    good: int = 0
    scrap: int = 0
    started: int | None = None
    machine: str | None = None
    until: int | None = None
    event: str = ""
    final: bool = False

    @property
    def pieces(self) -> int:
        return self.good + self.scrap


class Refused(BadInput):
    """An event that cannot be used, with the reason."""


_FIELDS = {
    Kind.LOT_COMPLETED: ("order", "step", "lot", "good", "scrap", "started?", "machine?"),
    Kind.PIECES_BOOKED: ("order", "step", "good", "scrap", "started?", "machine?", "final?"),
    Kind.OPERATION_STARTED: ("order", "step", "machine?"),
    Kind.MACHINE_DOWN: ("machine", "until?"),
    Kind.MACHINE_UP: ("machine",),
    Kind.REVERSED: ("event",),
    Kind.TICK: (),
}
_TIMES = ("time", "started", "until")


def unwrap(data: bytes, headers: Mapping[str, str] | None = None) -> dict[str, Any]:
    """The event's fields, out of any CloudEvents envelope."""
    if len(data) > LARGEST_EVENT:
        raise Refused(f"it is over {LARGEST_EVENT >> 10} KiB; send one event in each message")
    prefixed = {key.lower(): value for key, value in (headers or {}).items()}
    envelope = {key[3:]: unquote(value) for key, value in prefixed.items() if key.startswith("ce-")}
    fields = _object(data) if data.strip() or not envelope else {}
    if "specversion" in fields:
        envelope, inner = fields, fields.get("data")
        if isinstance(packed := fields.get("data_base64"), str):
            try:
                inner = base64.b64decode(packed)
            except ValueError:
                raise Refused("data_base64 is not Base64; correct it, or use data") from None
        if inner is not None:
            fields = inner if isinstance(inner, dict) else _object(inner)
    outer: dict[str, Any] = {
        key: envelope[key] for key in ("id", "type", "time") if key in envelope
    }
    fields = {**outer, **fields}
    if envelope and isinstance(fields.get("type"), str):
        fields["type"] = next(
            (part for part in fields["type"].split(".") if part in _FIELDS), fields["type"]
        )
    return fields


def unreversed(events: Sequence[Event]) -> list[Event]:
    """Each once."""
    reversed_ = {event.event for event in events if event.type == Kind.REVERSED}
    return list({event.id: event for event in events if event.id not in reversed_}.values())


def listed_events(data: bytes) -> list[bytes] | None:
    """Those of a JSON list, or of one object on any number of lines. None if it is neither."""
    try:
        content = json.loads(data)
    except (ValueError, RecursionError):
        return None
    events = content if isinstance(content, list) else [content]
    return [json.dumps(event).encode() for event in events]


def parse_event(fields: Mapping[str, Any], timeline: Timeline) -> Event:
    if (kind := str(fields.get("type"))) not in _FIELDS:
        raise Refused(f"type: {kind[:60]!r} is not an event type; {suggestion(kind[:60], _FIELDS)}")
    values: dict[str, Any] = {"type": Kind(kind)}
    mistakes = []
    for field in ("id", "time", *_FIELDS[Kind(kind)]):
        key = field.removesuffix("?")
        try:
            if fields.get(key) is not None:
                values[key] = _reader(key, timeline)(fields[key])
            elif key == field:
                mistakes.append(f"{key}: this field is required; add it")
        except ValueError as error:
            mistakes.append(f"{key}: {str(error)[-300:]}")
    if mistakes:
        raise Refused(". ".join(mistakes))
    event = Event(**values)
    if event.started is not None and event.started > event.time:
        raise Refused("started: it lies after time; correct one of them")
    if event.until is not None and event.until < event.time:
        raise Refused("until: it lies before time; correct one of them")
    return event


def event_document(event: Event, timeline: Timeline) -> dict[str, Any]:
    keys = ("id", "type", "time", *(field.removesuffix("?") for field in _FIELDS[event.type]))
    values = {key: value for key in keys if (value := getattr(event, key)) is not None}
    return {key: timeline.iso(value) if key in _TIMES else value for key, value in values.items()}


def _reader(key: str, timeline: Timeline) -> Callable[[object], object]:
    if key in _TIMES:
        return timeline.seconds
    if key in ("lot", "good", "scrap"):
        return lambda value: whole(value, least=1 if key == "lot" else 0)
    return _flag if key == "final" else name


def _flag(value: object) -> bool:
    if not isinstance(flag := spelling.flag(value), bool):
        raise ValueError(f"{value!r} is neither true nor false; write one of the two")
    return flag


def _object(data: object) -> dict[str, Any]:
    try:
        value = json.loads(data) if isinstance(data, bytes | str) else data
    except (ValueError, RecursionError) as error:
        raise Refused(f"it is not JSON ({str(error)[:100]}); send one object in UTF-8") from None
    if not isinstance(value, dict):
        raise Refused("it is not a JSON object; send one with id, type and time")
    return value
