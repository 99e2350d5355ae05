"""Shop-floor events: their fields, and how they are read from plain JSON or a CloudEvent."""

import base64
import json
from collections.abc import Callable, Mapping
from enum import StrEnum
from typing import Any, NamedTuple
from urllib.parse import unquote

from lotwise.errors import BadInput, suggestion
from lotwise.plant import spelling
from lotwise.plant.fields import name, whole
from lotwise.plant.units import DAY, Timeline

LARGEST_EVENT = 64 << 10
FAR_OFF = 90 * DAY

_SHOWN = 200
_DEEPEST = 100


class Kind(StrEnum):
    LOT_COMPLETED = "lot-completed"
    PIECES_BOOKED = "pieces-booked"
    OPERATION_STARTED = "operation-started"
    MACHINE_DOWN = "machine-down"
    MACHINE_UP = "machine-up"
    REVERSED = "reversed"
    TICK = "tick"


class Identity(NamedTuple):
    source: str
    id: str


class Event(NamedTuple):
    """Fields that its kind does not have keep their defaults."""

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
    event_source: str | None = None
    """That of the event which a reversal means, if it says so."""
    source: str = ""
    """Its envelope's. A plain event has none."""
    data_id: str = ""
    """An id in its `data` that is not the envelope's. Earlier releases stored it under that."""

    @property
    def identity(self) -> Identity:
        return Identity(self.source, self.id)

    @property
    def names(self) -> tuple[str, ...]:
        """What a reversal may call it."""
        return (self.id, self.data_id) if self.data_id else (self.id,)

    @property
    def rank(self) -> tuple[int, str, str]:
        """What events are sorted by."""
        return self.time, self.id, self.source

    @property
    def label(self) -> str:
        """For messages."""
        return f"{self.id!r} of {self.source[:_SHOWN]!r}" if self.source else repr(self.id)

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
    Kind.REVERSED: ("event", "event_source?"),
    Kind.TICK: (),
}
_TIMES = ("time", "started", "until")


def unwrap(data: bytes, headers: Mapping[str, str] | None = None) -> dict[str, Any]:
    """The event's fields, out of any CloudEvents envelope. In JSON they are the same event."""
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
    return _opened(envelope, fields) if envelope else fields


def listed_events(data: bytes) -> list[bytes] | None:
    """Those of a JSON list, or of one object on any number of lines. None if it is neither."""
    try:
        content = json.loads(data)
        events = content if isinstance(content, list) else [content]
        return [json.dumps(event).encode() for event in events]
    except (ValueError, RecursionError):
        return None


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
    event = Event(**values, source=source_of(fields), data_id=_data_id(fields, values["id"]))
    if event.started is not None and event.started > event.time:
        raise _out_of_order(event.time, "started", event.started, timeline)
    if event.until is not None and event.until < event.time:
        raise _out_of_order(event.time, "until", event.until, timeline)
    return event


def source_of(fields: Mapping[str, Any]) -> str:
    """In a plain event, `source` is one more unknown field."""
    source = fields.get("source") if "specversion" in fields else None
    return str(source) if isinstance(source, str | int) else ""


def event_document(event: Event, timeline: Timeline) -> dict[str, Any]:
    """One with a source is a CloudEvent that has its fields beside its attributes."""
    keys = ("id", "type", "time", *(field.removesuffix("?") for field in _FIELDS[event.type]))
    values = {key: value for key in keys if (value := getattr(event, key)) is not None}
    if event.source:
        values |= {"specversion": "1.0", "source": event.source}
    if event.data_id:
        values["data_id"] = event.data_id
    return {key: timeline.iso(value) if key in _TIMES else value for key, value in values.items()}


def _opened(envelope: Mapping[str, Any], data: Mapping[str, Any]) -> dict[str, Any]:
    """The envelope says which event it is, and of what type unless only `data` names one.

    A `time` in `data` goes first, as libraries stamp the envelope when they send it.
    """
    fields = {key: value for key, value in data.items() if key not in ("data", "data_base64")}
    fields |= {"specversion": "1.0", "source": envelope.get("source")}
    if envelope.get("id") not in (None, "") and envelope is not data:
        fields |= {"id": envelope["id"], "data_id": data.get("id")}
    if fields.get("time") is None:
        fields["time"] = envelope.get("time")
    if types := [part["type"] for part in (envelope, data) if "type" in part]:
        fields["type"] = next(filter(None, map(_kind_in, types)), types[0])
    return fields


def _kind_in(type_: object) -> str | None:
    parts = type_.split(".") if isinstance(type_, str) else []
    return next((part for part in parts if part in _FIELDS), None)


def _data_id(fields: Mapping[str, Any], own: str) -> str:
    try:
        other = name(fields.get("data_id")) if source_of(fields) else own
    except ValueError:
        return ""
    return "" if other == own else other


def _out_of_order(time: int, key: str, other: int, timeline: Timeline) -> Refused:
    """Of two times that are months apart, the one further from the plant's start is the slip."""
    times = {key: other, "time": time}
    slip, sound = key, "time"
    if abs(time - other) > FAR_OFF and abs(time) > abs(other):
        slip, sound = sound, slip
    side = "after" if times[slip] > times[sound] else "before"
    return Refused(
        f"{slip}: {timeline.spoken(times[slip])} lies {side} {sound}, "
        f"{timeline.spoken(times[sound])}; correct one of them"
    )


def _reader(key: str, timeline: Timeline) -> Callable[[object], object]:
    if key in _TIMES:
        return timeline.seconds
    if key in ("lot", "good", "scrap"):
        return lambda value: whole(value, least=1 if key == "lot" else 0)
    return {"final": _flag, "event_source": _source}.get(key, name)


def _source(value: object) -> str:
    if not isinstance(value, str | int):
        raise ValueError('this is not a source; write it as text, or "" for a plain event')
    return str(value)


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
    _require_shallow(value)
    return value


def _require_shallow(fields: dict[str, Any]) -> None:
    """Python's own limit depends on the caller, so a restart could judge the event otherwise."""
    level: list[Any] = [fields]
    for _ in range(_DEEPEST):
        parts = (part.values() if isinstance(part, dict) else part for part in level)
        level = [item for part in parts for item in part if isinstance(item, dict | list)]
        if not level:
            return
    raise Refused(f"it nests deeper than {_DEEPEST} levels; leave out what Lotwise does not read")
