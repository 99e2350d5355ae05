"""The kinds of value in a plant file, each with the advice for getting it wrong."""

import inspect
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Any

from pydantic import GetCoreSchemaHandler, PlainValidator, ValidationInfo

from lotwise.errors import suggestion
from lotwise.plant import spelling
from lotwise.plant.spelling import WEEKDAYS, Speller
from lotwise.plant.units import Timeline, parse_duration, parse_time_of_day

LINK_TYPES = ("finish-start", "start-start", "start-finish", "finish-finish")
SHIFT_ENDS = ("pause", "finish-before", "run-on")
LONGEST_NAME = 200
_FINEST_SPACE = 10**6
LIST_COLUMNS = (
    *("id", "line", "product", "quantity", "delivered", "open_quantity", "unit", "status"),
    *("start_quantity", "release", "due", "deadline", "weight", "cancelled", "replaces"),
    *("customer", "note", "ignore"),
)
"""What a heading of an order list may be mapped to, besides a trait."""


@dataclass(frozen=True)
class Scope:
    """What a value may refer to. It is gathered first, so that all errors show at once."""

    timeline: Timeline
    names: Mapping[str, frozenset[str]]
    whole_last_day: bool
    """A period that runs to a date alone includes that day, as it does from format 2 on."""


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
    with suppress(ValueError):
        number = value if type(value) is int else _number(value)
        if number.denominator == 1 and least <= number <= 10**9:
            return int(number)
    raise ValueError(
        f"{value!r} does not fit; write a whole number of at least {least}, up to a billion"
    )


def _share(value: object) -> Fraction:
    if not 0 <= (number := _number(value)) <= 1:
        raise ValueError(f"{value!r} is not a share; write one from 0 to 1, as in 0.02 for 2 %")
    return number


def _amount(value: object) -> float:
    if (number := _number(value)) < 0:
        raise ValueError(f"{value!r} is negative; write 0 or more")
    return float(number)


def _need(value: object) -> int | Fraction:
    """Hundredths at the finest, since each member of a pool is planned as so many parts."""
    number = _number(value)
    if number < 0 or (100 * number).denominator != 1:
        raise ValueError(
            f"{value!r} does not fit; write a count such as 2, or a share with up to two decimals, "
            "such as 0.5 where one worker tends two machines and 0.33 for three"
        )
    return int(number) if number.denominator == 1 else number


def _space(value: object) -> Fraction:
    """A spreadsheet's 0.3333333333333333 is a third."""
    if (number := _number(value).limit_denominator(_FINEST_SPACE)) <= 0:
        raise ValueError(f"{value!r} is no space; write a number above 0, such as 1 or 0.25")
    return number


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"{value!r} is neither true nor false; write one of the two")
    return value


def _length(value: object) -> Fraction:
    if (seconds := parse_duration(value)) < 0:
        raise ValueError(f"{value!r} is negative; write 0s or more")
    return seconds


def _days(value: object) -> tuple[int, ...]:
    if not isinstance(value, list):
        raise ValueError(f"{value!r} is not a list of days; write [mon, tue] or Mon-Fri")
    if odd := [day for day in value if day not in WEEKDAYS]:
        raise ValueError(f"{odd[0]!r} is not a day; {suggestion(str(odd[0]), WEEKDAYS)}")
    return tuple(map(WEEKDAYS.index, value))


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{value!r} is not text; put it in quotes")
    return value


def _list_column(value: object) -> str:
    if isinstance(value, str) and (value in LIST_COLUMNS or value.startswith("trait: ")):
        return name(value)
    raise ValueError(f"{value!r} is not a column; {suggestion(str(value), LIST_COLUMNS)}")


def _time(value: object, info: ValidationInfo) -> int:
    return _scope(info).timeline.seconds(value)


def _due(value: object, info: ValidationInfo) -> int:
    return _scope(info).timeline.end(value)


def _until(value: object, info: ValidationInfo) -> int:
    return _due(value, info) if _scope(info).whole_last_day else _time(value, info)


def _reference(kind: str) -> Callable[[Any, ValidationInfo], str]:
    def resolve(value: object, info: ValidationInfo) -> str:
        text, known = value if isinstance(value, str) else name(value), _scope(info).names[kind]
        if text not in known:
            raise ValueError(f"there is no {kind} {text!r}; {suggestion(text, known)}")
        return text

    return resolve


def _kind(parse: Callable[..., Any], spell: Speller, schema: dict[str, Any]) -> Any:
    def checked(value: object, info: ValidationInfo) -> Any:
        if isinstance(value, spelling.Unclear):
            raise ValueError(value.advice)
        return parse(value, info) if takes_scope else parse(value)

    takes_scope = "info" in inspect.signature(parse).parameters
    return ValueKind(PlainValidator(checked), spell, schema)


@dataclass(frozen=True, eq=False)
class ValueKind:
    """How a value is checked, how it is written properly, and what editors are told."""

    validator: PlainValidator
    spell: Speller
    schema: dict[str, Any]

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        return self.validator.__get_pydantic_core_schema__(Any, handler)

    def __get_pydantic_json_schema__(self, *_: object) -> dict[str, Any]:
        return dict(self.schema)


def _named(parse: Callable[..., str]) -> Any:
    return _kind(
        parse, spelling.name, {"type": "string", "minLength": 1, "maxLength": LONGEST_NAME}
    )


def _one_of(what: str, words: tuple[str, ...]) -> Any:
    def parse(value: object) -> str:
        if value not in words:
            raise ValueError(f"{value!r} is not {what}; {suggestion(str(value), words)}")
        return str(value)

    return _kind(parse, spelling.keyword, {"enum": [*words]})


def _counted(least: int) -> Any:
    return _kind(
        lambda value: whole(value, least), spelling.count, {"type": "integer", "minimum": least}
    )


def _lasting(parse: Callable[[object], Any]) -> Any:
    return _kind(
        parse, spelling.duration, {"type": "string", "pattern": r"^-?[0-9.]+ ?(s|min|h|d)$"}
    )


_TIME = {"type": "string", "pattern": r"^\d{4}-\d\d-\d\d"}
_TIME_OF_DAY = {"type": "string", "pattern": r"^\d?\d:\d\d(:\d\d)?$"}
_LIST_COLUMN = {"anyOf": [{"enum": [*LIST_COLUMNS]}, {"type": "string", "pattern": "^trait: ."}]}
_SPACE = {"type": "number", "exclusiveMinimum": 0}
_SHARE = {"type": "number", "minimum": 0, "maximum": 1}

Name = Annotated[str, _named(name)]
TraitValue = Annotated[str, _kind(name, spelling.trait, {"type": ["string", "number"]})]
Text = Annotated[str, _kind(_text, spelling.free_text, {"type": "string"})]
Count = Annotated[int, _counted(0)]
Positive = Annotated[int, _counted(1)]
Need = Annotated[int | Fraction, _kind(_need, spelling.need, {"type": "number", "minimum": 0})]
Share = Annotated[Fraction, _kind(_share, spelling.number, _SHARE)]
Space = Annotated[Fraction, _kind(_space, spelling.number, _SPACE)]
Amount = Annotated[float, _kind(_amount, spelling.number, {"type": "number", "minimum": 0})]
Flag = Annotated[bool, _kind(_flag, spelling.flag, {"type": "boolean"})]
Days = Annotated[
    tuple[int, ...], _kind(_days, spelling.days, {"type": "array", "items": {"enum": [*WEEKDAYS]}})
]
TimeOfDay = Annotated[int, _kind(parse_time_of_day, spelling.time_of_day, _TIME_OF_DAY)]
Time = Annotated[int, _kind(_time, spelling.moment, _TIME)]
Due = Annotated[int, _kind(_due, spelling.moment, _TIME)]
Until = Annotated[int, _kind(_until, spelling.moment, _TIME)]
LinkType = Annotated[str, _one_of("a type of link", LINK_TYPES)]
ShiftEnd = Annotated[str, _one_of("a way to meet the end of a shift", SHIFT_ENDS)]
ObjectiveName = Annotated[str, _one_of("an objective", ("makespan", "tardiness"))]
ClockName = Annotated[str, _one_of("a clock", ("events", "wall"))]
Heading = Annotated[str, _kind(name, spelling.heading, {"type": "string", "minLength": 1})]
ListColumn = Annotated[str, _kind(_list_column, spelling.column, _LIST_COLUMN)]
DateOrder = Annotated[str, _one_of("an order of day and month", ("day-first", "month-first"))]
DecimalMark = Annotated[str, _one_of("a decimal mark", ("point", "comma"))]

# Times are whole seconds, so a limit rounds to the side on which it still holds.
Exact = Annotated[Fraction, _lasting(_length)]
AtLeast = Annotated[int, _lasting(lambda value: math.ceil(_length(value)))]
AtMost = Annotated[int, _lasting(lambda value: math.floor(_length(value)))]
LeastLag = Annotated[int, _lasting(lambda value: math.ceil(parse_duration(value)))]
MostLag = Annotated[int, _lasting(lambda value: math.floor(parse_duration(value)))]

CalendarName = Annotated[str, _named(_reference("calendar"))]
WorkCenterName = Annotated[str, _named(_reference("work centre"))]
MachineName = Annotated[str, _named(_reference("machine"))]
PoolName = Annotated[str, _named(_reference("pool"))]
CarrierName = Annotated[str, _named(_reference("carrier"))]
StorageName = Annotated[str, _named(_reference("storage"))]
ProductName = Annotated[str, _named(_reference("product"))]
OperationName = Annotated[str, _kind(_reference("operation"), spelling.name, {"type": "string"})]
