"""The kinds of value in a plant file, each with the advice for getting it wrong."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainValidator, ValidationInfo

from lotwise.errors import suggestion
from lotwise.plant.units import Timeline, parse_duration, parse_time_of_day

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
LONGEST_NAME = 200


@dataclass(frozen=True)
class Scope:
    """What a value may refer to. It is gathered first, so that all errors show at once."""

    timeline: Timeline
    names: Mapping[str, frozenset[str]]


def _scope(info: ValidationInfo) -> Scope:
    assert isinstance(info.context, Scope)
    return info.context


def name(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(f"{value!r} is not a name; write it as text, in quotes")
    text = str(value)
    if not text.strip() or len(text) > LONGEST_NAME:
        raise ValueError(f"a name has 1 to {LONGEST_NAME} characters; choose another")
    if any(c < " " or "\x7f" <= c <= "\x9f" or "\ud800" <= c <= "\udfff" for c in text):
        raise ValueError(f"{text!r} holds a control character; remove it")
    return text


def _number(value: object) -> Fraction:
    if isinstance(value, int | float | str) and not isinstance(value, bool):
        try:
            if abs(number := float(value)) <= 1e9:
                return Fraction(str(number))
        except (ValueError, OverflowError):
            pass
    raise ValueError(f"{value!r} is not a number below a billion; write one such as 20 or 0.02")


def whole(value: object, least: int = 0) -> int:
    number = value if type(value) is int and value <= 10**9 else _number(value)
    if number.denominator != 1 or number < least:
        raise ValueError(f"{value!r} does not fit; write a whole number of at least {least}")
    return int(number)


def _share(value: object) -> Fraction:
    if not 0 <= (number := _number(value)) <= 1:
        raise ValueError(f"{value!r} is not a share; write one from 0 to 1, as in 0.02 for 2 %")
    return number


def _amount(value: object) -> float:
    if (number := _number(value)) < 0:
        raise ValueError(f"{value!r} is negative; write 0 or more")
    return float(number)


def _flag(value: object) -> bool:
    words = {"true": True, "yes": True, "false": False, "no": False}
    if (word := str(value).lower()) not in words:
        raise ValueError(f"{value!r} is neither true nor false; write one of the two")
    return words[word]


def _length(value: object) -> Fraction:
    if (seconds := parse_duration(value)) < 0:
        raise ValueError(f"{value!r} is negative; write 0s or more")
    return seconds


def _weekday(value: object) -> int:
    if (word := str(value).lower()) not in WEEKDAYS:
        raise ValueError(f"{value!r} is not a day; {suggestion(word, WEEKDAYS)}")
    return WEEKDAYS.index(word)


def _time(value: object, info: ValidationInfo) -> int:
    return _scope(info).timeline.seconds(value)


def _reference(kind: str) -> Callable[[Any, ValidationInfo], str]:
    def resolve(value: object, info: ValidationInfo) -> str:
        text, known = name(value), _scope(info).names[kind]
        if text not in known:
            raise ValueError(f"there is no {kind} {text!r}; {suggestion(text, known)}")
        return text

    return resolve


Name = Annotated[str, BeforeValidator(name)]
Count = Annotated[int, BeforeValidator(lambda value: whole(value))]
Positive = Annotated[int, BeforeValidator(lambda value: whole(value, least=1))]
Share = Annotated[Fraction, PlainValidator(_share)]
Amount = Annotated[float, BeforeValidator(_amount)]
Flag = Annotated[bool, BeforeValidator(_flag)]
Weekday = Annotated[int, BeforeValidator(_weekday)]
TimeOfDay = Annotated[int, BeforeValidator(parse_time_of_day)]
Time = Annotated[int, BeforeValidator(_time)]

# Times are whole seconds, so a limit rounds to the side on which it still holds.
Exact = Annotated[Fraction, PlainValidator(_length)]
AtLeast = Annotated[int, BeforeValidator(lambda value: math.ceil(_length(value)))]
AtMost = Annotated[int, BeforeValidator(lambda value: math.floor(_length(value)))]
LeastLag = Annotated[int, BeforeValidator(lambda value: math.ceil(parse_duration(value)))]
MostLag = Annotated[int, BeforeValidator(lambda value: math.floor(parse_duration(value)))]

CalendarName = Annotated[str, BeforeValidator(_reference("calendar"))]
WorkCenterName = Annotated[str, BeforeValidator(_reference("work centre"))]
PoolName = Annotated[str, BeforeValidator(_reference("pool"))]
CarrierName = Annotated[str, BeforeValidator(_reference("carrier"))]
StorageName = Annotated[str, BeforeValidator(_reference("storage"))]
ProductName = Annotated[str, BeforeValidator(_reference("product"))]
OperationName = Annotated[str, BeforeValidator(_reference("operation"))]
