"""Between domain values and messages whose fields have the same names.

Named tuples and data classes map by field name, and plain tuples by position. A document is
JSON whose keys are a message's fields.
"""

import dataclasses
import json
from collections.abc import Callable, Mapping
from enum import Enum
from functools import cache, lru_cache
from operator import attrgetter
from types import NoneType, UnionType
from typing import Any, TypeVar, cast, get_args, get_origin, get_type_hints

from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.message import Message

from lotwise.errors import choice
from lotwise.files.documents import parse_json
from lotwise.plant.limits import Limit, Refuted
from lotwise.plant.model import Breakdown, Plant
from lotwise.plant.validation import parse_plant
from lotwise.requests.budget import Budget

M = TypeVar("M", bound=Message)
T = TypeVar("T")
_Convert = Callable[[Any], Any]
_ONLY_IF_ANY = {"lotwise.v1.Alert.orders"}
"""Lists that their JSON leaves out when they are empty."""


def write(kind: type[M], value: object = None, /, **fields: object) -> M:
    """A message from a value that has its fields, or from the fields themselves."""
    return kind(**_encoder(kind.DESCRIPTOR)(fields if value is None else value))


def read(kind: type[T], message: Message) -> T:
    value: T = _decoder(cast(Any, kind))(message)
    return value


def read_optional(kind: type[T], message: Message, field: str) -> T | None:
    return read(kind, getattr(message, field)) if message.HasField(field) else None


def document_of(message: Message) -> dict[str, Any]:
    """Unlike protobuf's own JSON, this keeps whole numbers as numbers."""
    document = {}
    for field in message.DESCRIPTOR.fields:
        if field.has_presence and not message.HasField(field.name):
            continue
        value = getattr(message, field.name)
        if field.full_name in _ONLY_IF_ANY and not value:
            continue
        convert = document_of if field.message_type else _same
        document[field.name] = [*map(convert, value)] if field.is_repeated else convert(value)
    return document


def _same(value: Any) -> Any:
    return value


@cache
def _encoder(descriptor: Descriptor) -> _Convert:
    names = [field.name for field in descriptor.fields]
    nested = [(f.name, _field_encoder(f)) for f in descriptor.fields if f.message_type]

    def encode(value: Any) -> dict[str, Any]:
        if isinstance(value, Plant):
            value = json.dumps(value.document).encode(), value.breakdowns
        elif isinstance(value, Budget):
            value = {**vars(value), "seconds": max(0, value.left)}
        if type(value) is tuple:
            fields = dict(zip(names, value, strict=True))
        elif isinstance(value, Mapping):
            fields = {name: value.get(name) for name in names}
        else:
            fields = {name: getattr(value, name) for name in names}
        for name, convert in nested:
            if fields[name] is not None:
                fields[name] = convert(fields[name])
        return fields

    return encode


def _field_encoder(field: FieldDescriptor) -> _Convert:
    encode = _encoder(field.message_type)
    return (lambda values: [*map(encode, values)]) if field.is_repeated else encode


@cache
def _decoder(kind: Any) -> _Convert:
    if kind in _SPECIAL:
        return _SPECIAL[kind]
    if get_origin(kind) is tuple:
        if get_args(kind)[-1] is not ...:
            return lambda message: tuple(
                getattr(message, f.name) for f in message.DESCRIPTOR.fields
            )
        item = _decoder(get_args(kind)[0])
        return lambda values: tuple(map(item, values))
    if isinstance(kind, type) and issubclass(kind, Enum):
        return lambda text: choice(kind, text)
    if not (dataclasses.is_dataclass(kind) or hasattr(kind, "_fields")):
        return _same
    build: Any = kind
    readers = [_field_decoder(name, hint) for name, hint in get_type_hints(kind).items()]

    def decode(message: Any) -> Any:
        return build(*[reader(message) for reader in readers])

    def decode_with_goal(message: Any) -> Any:
        message.objective = message.objective or _plant(message.plant).file.objective
        return decode(message)

    return decode_with_goal if {"plant", "objective"} <= get_type_hints(kind).keys() else decode


def _field_decoder(name: str, hint: Any) -> _Convert:
    if not isinstance(hint, UnionType):
        decode = _decoder(hint)
        if decode is _same:
            return attrgetter(name)
        return lambda message: decode(getattr(message, name))
    [kind] = [option for option in get_args(hint) if option is not NoneType]
    decode = _decoder(kind)
    if get_origin(kind) is tuple:
        return lambda message: decode(getattr(message, name)) or None
    return lambda message: decode(getattr(message, name)) if message.HasField(name) else None


@lru_cache(maxsize=8)
def _parsed_plant(document: bytes) -> Plant:
    return parse_plant(parse_json(document.decode(errors="replace"), "the plant"))


def _plant(message: Any) -> Plant:
    breakdowns = [read(Breakdown, breakdown) for breakdown in message.breakdowns]
    return _parsed_plant(message.document).with_breakdowns(breakdowns)


def _refuted(message: Any) -> Refuted:
    earliest = message.earliest if message.HasField("earliest") else None
    return Refuted(tuple(read(Limit, limit) for limit in message.limits), earliest)


def _budget(message: Any) -> Budget:
    budget = Budget(message.seconds, message.seed, max(0, message.workers), message.reproducible)
    return dataclasses.replace(budget, background=message.background)


_SPECIAL: dict[type, _Convert] = {
    Plant: _plant,
    Refuted: _refuted,
    Budget: _budget,
}
