"""Values as people and spreadsheets write them, turned into the format's own spelling.

What has one sense is rewritten. What has two becomes `Unclear`. Anything else is left for the
checks to refuse.
"""

import re
import unicodedata
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import NamedTuple, TypeAlias

from lotwise.plant.units import DAY, HOUR, MINUTE

Speller: TypeAlias = Callable[[object], object]

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_DAY_NAMES = {
    spelled: index
    for names in (
        "monday tuesday wednesday thursday friday saturday sunday",
        "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    )
    for index, full in enumerate(names.split())
    for spelled in (full[:length] for length in range(2, len(full) + 1))
}
_MONTHS = "january february march april may june july august september october november december"
_UNITS = {
    spelled: unit
    for unit, spellings in {
        "s": "s sec secs sek second seconds",
        "min": "min mins minute minutes minuten",
        "h": "h hr hrs std hour hours stunden",
        "d": "d day days tag tage",
    }.items()
    for spelled in spellings.split()
}
_FLAGS = {
    word: truth
    for truth, words in (
        (True, "true yes y on 1 wahr ja x"),
        (False, "false no n off 0 falsch nein"),
    )
    for word in words.split()
}
_ONE_DAY = (datetime(1900, 1, 1), datetime(1904, 1, 2))
"""How a cell of 24:00 is read, in workbooks whose dates count from 1900 and from 1904."""
_CLOCK = r"(\d{1,2}):(\d\d)(?::(\d\d))?\s*([ap])?(?:\.?m\.?)?"
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\xa0\ud800-\udfff\ufffe\uffff]")


class Unclear(NamedTuple):
    advice: str


def name(value: object) -> object:
    if isinstance(value, date | time | timedelta):
        return Unclear(
            f"the spreadsheet has made a date or time of it ({value}); "
            "format the cell as text and type it again"
        )
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    return str(value) if type(value) is int else value


def free_text(value: object) -> object:
    """Whatever a cell holds, as text that every form of file can keep. Blank text is None."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, int | date | time | timedelta):
        return str(value)
    if not isinstance(value, str):
        return value
    return _UNPRINTABLE.sub(" ", re.sub(r"\r\n?", "\n", value)).strip() or None


def trait(value: object) -> object:
    """A number is the same value whether a cell holds it as 4, 4.0 or text."""
    value = name(value)
    return free_text(value) if isinstance(value, bool | float) else value


def keyword(value: object) -> object:
    return re.sub(r"[\s_]+", "-", _tidied(value).lower()) if isinstance(value, str) else value


def heading(value: object) -> object:
    """On one line, however the cell wraps it."""
    text = free_text(value)
    return " ".join(text.split()) if isinstance(text, str) else value


def column(value: object) -> object:
    """What a heading of an order list is mapped to. A trait's name stays as it is."""
    if not isinstance(value, str):
        return value
    if named := re.fullmatch(r"traits?\s*:\s*(.+)", value.strip(), re.IGNORECASE):
        return f"trait: {named[1]}"
    return re.sub(r"[\s-]+", "_", _tidied(value).lower())


def flag(value: object) -> object:
    return _FLAGS.get(_tidied(str(value)).lower(), value)


def count(value: object) -> object:
    if isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text := _tidied(value)):
        return _two_readings(text)
    result = number(value)
    return int(result) if isinstance(result, float) and result.is_integer() else result


def need(value: object) -> object:
    """A count, or a share of one."""
    result = count(value)
    return number(value) if isinstance(result, str) else result


def number(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = _tidied(value)
    digits = _decimal(text.removesuffix("%").strip())
    if not isinstance(digits, str):
        return digits or value
    if text.endswith("%"):
        return float(Decimal(digits) / 100)
    return int(digits) if digits.lstrip("-").isdigit() else float(digits)


def duration(value: object) -> object:
    if value in _ONE_DAY:
        return "1d"
    if isinstance(value, time | timedelta):
        return _in_largest_unit(_seconds(value))
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return value
    text = _tidied(str(value)).lower()
    if isinstance(digits := _decimal(text), str):
        if not float(digits):
            return "0s"
        return Unclear(f"{text} has no unit; write {text}s, {text}min, {text}h or {text}d")
    if match := re.fullmatch(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?", text):
        hours, minutes = int(match[1]), int(match[2])
        if match[3] is None:
            return Unclear(
                f"{text} could be hours or minutes; "
                f"write {hours * 60 + minutes}min or {hours * 60 + minutes}s"
            )
        return _in_largest_unit(hours * HOUR + minutes * MINUTE + int(match[3]))
    if (match := re.fullmatch(r"([^a-z]+?)\s*([a-z]+)\.?", text)) and match[2] in _UNITS:
        digits = _decimal(match[1])
        return digits + _UNITS[match[2]] if isinstance(digits, str) else digits or value
    return value


def time_of_day(value: object) -> object:
    is_midnight = isinstance(value, datetime) and value.year <= 1900 and value.time() == time()
    if is_midnight or value in _ONE_DAY:
        return "24:00"
    if isinstance(value, time | timedelta):
        seconds = round(_seconds(value))
        value = f"{seconds // HOUR}:{seconds // MINUTE % 60:02}:{seconds % 60:02}"
    match = re.fullmatch(_CLOCK, _tidied(value).lower()) if isinstance(value, str) else None
    return _clock(match) if match else value


def moment(value: object) -> object:
    """A date alone stays one, as it may mean the start of the day or its end."""
    if isinstance(value, datetime):
        whole = value + timedelta(milliseconds=500) if value.date() < date.max else value
        return whole.isoformat(timespec="seconds" if whole.second else "minutes")
    if isinstance(value, date):
        return value.isoformat()
    if not isinstance(value, str):
        return value
    text = _tidied(value)
    if re.fullmatch(r"\d{4}-\d\d-\d\d(T(?!24)[\d:.]+(Z|[+-][\d:]+)?)?", text.upper()):
        return text.upper()
    match = re.fullmatch(rf"(.+?)(?:[,\sT]+{_CLOCK}\s*(z|[+-]\d\d:?\d\d)?)?", text, re.IGNORECASE)
    day = _date(match[1].lower()) if match else None
    if not match or not isinstance(day, date):
        return day or value
    if not match[2]:
        return day.isoformat()
    clock = _clock(re.match(_CLOCK, text[match.start(2) :].lower()))
    if clock == "24:00" and day < date.max:
        day, clock = day + timedelta(days=1), "00:00"
    return f"{day.isoformat()}T{clock}{(match[6] or '').upper()}"


def days(value: object) -> object:
    if not isinstance(value, str | list):
        return value
    text = _tidied(value if isinstance(value, str) else ",".join(map(str, value))).lower()
    found: list[str] = []
    text = re.sub(r"\.?\s*-\s*|\s+(to|bis)\s+", "-", text)  # each range becomes one word
    for part in filter(None, re.split(r"[\s,;/+.]+", text)):
        ends = [_DAY_NAMES.get(word, -1) for word in part.split("-")]
        if part == "daily":
            ends = [0, 6]
        if -1 in ends or len(ends) > 2:
            found.append(part)
        else:
            found += [WEEKDAYS[(ends[0] + n) % 7] for n in range((ends[-1] - ends[0]) % 7 + 1)]
    return found


def _tidied(text: str) -> str:
    return re.sub("[−–—]", "-", unicodedata.normalize("NFKC", text[:400])).strip()


def _decimal(text: str) -> str | Unclear | None:
    """With a point and no grouping; None if it is no number."""
    sign = "-" if text.startswith("-") else ""
    if text.startswith(("+", "-")):
        text = text[1:]
    if len(text) > 40:
        return None
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        return _two_readings(text)
    if re.fullmatch(r"([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]{1,2})?", text):
        return sign + format(Decimal(text.replace(",", ".")), "f")
    if match := re.fullmatch(r"([1-9]\d{0,2}([ '’.,])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", text):
        return sign + match[1].replace(match[2], "") + (f".{match[3]}" if match[3] else "")
    return None


def _two_readings(text: str) -> Unclear:
    whole, fraction = re.sub("[.,]", "", text), float(text.replace(",", "."))
    return Unclear(f"{text} could be {whole} or {fraction:g}; write one of the two")


def _seconds(value: time | timedelta) -> float:
    if isinstance(value, time):
        value = datetime.combine(date.min, value.replace(tzinfo=None)) - datetime.min
    return round(value.total_seconds(), 3)


def _in_largest_unit(seconds: float) -> str:
    units = (("d", DAY), ("h", HOUR), ("min", MINUTE))
    unit, size = next((pair for pair in units if seconds and seconds % pair[1] == 0), ("s", 1))
    return f"{seconds / size:.3f}".rstrip("0").rstrip(".") + unit


def _clock(match: re.Match[str] | None) -> str:
    assert match
    hour = int(match[1])
    if match[4] and 1 <= hour <= 12:
        hour = hour % 12 + 12 * (match[4] == "p")
    return f"{hour:02}:{match[2]}" + (f":{match[3]}" if match[3] not in (None, "00") else "")


def _date(text: str) -> date | Unclear | None:
    parts = re.split(r"[\s,./-]+", text.strip())
    if len(parts) != 3:
        return None
    months = [
        n
        for n, month in enumerate(_MONTHS.split(), 1)
        for p in parts
        if len(p) > 2 and month.startswith(p)
    ]
    numbers = [int(part) for part in parts if part.isascii() and part.isdigit()]
    if len(numbers) + len(months) != 3 or len(months) > 1:
        return None
    if max(numbers) < 1000:
        return Unclear(f"{text} does not say which part is the year; write it as in 2027-03-01")
    if months:
        year, month, day = max(numbers), months[0], min(numbers)
    elif numbers[0] > 31:
        year, month, day = numbers
    else:
        day, month, year = numbers
        if "." not in text and day != month and max(day, month) <= 12:
            readings = f"{year}-{month:02}-{day:02} or {year}-{day:02}-{month:02}"
            return Unclear(f"{text} could be {readings}; write one of the two")
        if "." not in text and month > 12:
            day, month = month, day
    try:
        return date(year, month, day)
    except (ValueError, OverflowError):
        return None
