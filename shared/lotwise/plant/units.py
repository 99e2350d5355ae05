"""Durations and times as people write them, and as whole seconds."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction
from zoneinfo import ZoneInfo

MINUTE, HOUR, DAY = 60, 3600, 86_400
WEEK = 7 * DAY
SHIFT = 8 * HOUR
"""A typical one, for what is near or long. Calendars have the real shifts."""
REACH = 1826 * DAY
"""Calendars are laid out for five years, so that no search for an open hour is endless."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_YEAR_9999 = 253_370_764_800  # work that finds no open hour is shown as ending then
_FIRST, _LAST = datetime(1899, 12, 31, tzinfo=UTC), datetime(9001, 1, 2, tzinfo=UTC)
_LEAP_SECOND = re.compile(r"(?<=[T ]\d\d:\d\d:)60")
_UNITS = {"s": 1, "min": MINUTE, "h": HOUR, "d": DAY}
_DURATION = re.compile(r"(-?(?:\d{1,12}(?:\.\d{0,20})?|\.\d{1,20}))\s*(s|min|h|d)")


def parse_duration(text: object) -> Fraction:
    match = _DURATION.fullmatch(text.strip()) if isinstance(text, str) else None
    if not match:
        raise ValueError(
            f"{text!r} is not a duration; write a number and a unit, as in 90s, 2.5min, 8h or 65d"
        )
    seconds = Fraction(match[1]) * _UNITS[match[2]]
    if abs(seconds) > 100 * 366 * DAY:
        raise ValueError(f"{text!r} is more than a century; check the number and its unit")
    return seconds


def parse_time_of_day(text: object) -> int:
    pattern = r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?"
    match = re.fullmatch(pattern, text.strip()) if isinstance(text, str) else None
    if match:
        seconds = int(match[1]) * HOUR + int(match[2]) * MINUTE + int(match[3] or 0)
        if seconds <= DAY:
            return seconds
    raise ValueError(f"{text!r} is not a time of day; write one from 00:00 to 24:00")


def date_alone(text: object) -> date | None:
    """The day, if the text gives no time with it."""
    try:
        return date.fromisoformat(text.strip()) if isinstance(text, str) else None
    except ValueError:
        return None


def _midnight(day: date, zone: ZoneInfo) -> int:
    """The day's first second, also where a clock change skips or repeats 00:00."""
    return round(datetime.combine(day, time(), zone).timestamp())


def _as_python_reads(text: str) -> str:
    """RFC 3339 also allows `t`, `z` and a leap second."""
    return _LEAP_SECOND.sub("59", text.strip().upper())


def _is_in_range(moment: datetime) -> bool:
    """With an offset there is a day to spare, so a time that was read can be in any zone."""
    if moment.tzinfo is None:
        return 1900 <= moment.year <= 9000
    return _FIRST <= moment <= _LAST


def parse_instant(text: object, zone: ZoneInfo) -> int:
    """Seconds since 1970. A time with no offset is wall-clock time in `zone`."""
    try:
        moment = datetime.fromisoformat(_as_python_reads(text) if isinstance(text, str) else "")
    except ValueError:
        raise ValueError(f"{text!r} is not a time; write it as in 2027-03-01T06:00") from None
    if not _is_in_range(moment):
        raise ValueError(f"{text!r} is outside the years 1900 to 9000; check the year")
    if day := date_alone(text):
        return _midnight(day, zone)
    if moment.tzinfo is None:
        moment, other = moment.replace(tzinfo=zone), moment.replace(tzinfo=zone, fold=1)
        if moment.utcoffset() != other.utcoffset():
            fate = "repeats" if moment.timestamp() < other.timestamp() else "skips"
            raise ValueError(
                f"the clock change in {zone.key} {fate} {text}; "
                f"write {moment.isoformat()} or {other.isoformat()}"
            )
    return round(moment.timestamp())


def spoken(seconds: float) -> str:
    """A length of time for people to read."""
    for unit, size, least in (("h", HOUR, 2 * HOUR), ("min", MINUTE, MINUTE)):
        if abs(seconds) >= least:
            return f"{seconds / size:,.1f}".removesuffix(".0") + f" {unit}"
    return f"{seconds:.0f} s"


def in_days(seconds: float) -> str:
    """For lateness, which people count in days once it is one."""
    if seconds < DAY:
        return spoken(seconds)
    days = f"{seconds / DAY:,.1f}".removesuffix(".0")
    return "1 day" if days == "1" else f"{days} days"


@dataclass(frozen=True)
class Timeline:
    """Converts between written times and seconds from the plant's start."""

    zone: ZoneInfo
    zero: int

    def seconds(self, text: object) -> int:
        return parse_instant(text, self.zone) - self.zero

    def end(self, text: object) -> int:
        """Like `seconds`, but a date alone means the end of that day."""
        seconds = self.seconds(text)  # which also refuses a year that is out of range
        if day := date_alone(text):
            return _midnight(day + timedelta(days=1), self.zone) - self.zero
        return seconds

    def moment(self, seconds: int) -> datetime:
        """Not by `fromtimestamp`, which on Windows knows only the years 1970 to 3000."""
        since_1970 = timedelta(seconds=min(int(self.zero + seconds), _YEAR_9999))
        return (_EPOCH + since_1970).astimezone(self.zone)

    def iso(self, seconds: int) -> str:
        return self.moment(seconds).isoformat()

    def spoken(self, seconds: int) -> str:
        return self.moment(seconds).strftime("%a %Y-%m-%d %H:%M:%S").removesuffix(":00")
