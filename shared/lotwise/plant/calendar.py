"""When a calendar is open: (shifts - breaks - closed) + overtime, by the wall clock."""

from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from lotwise.plant.parts import Calendar, Period, Weekly
from lotwise.plant.spans import Span, union, without
from lotwise.plant.units import DAY, REACH, Timeline


class _Midnight(NamedTuple):
    moment: datetime
    seconds: int


@lru_cache(maxsize=32)
def open_time(calendar: Calendar | None, timeline: Timeline) -> tuple[Span, ...]:
    if calendar is None:
        return ((0, REACH),)
    shifts = union(_repeated(calendar.shifts, timeline))
    regular = without(shifts, [*_repeated(calendar.breaks, timeline), *dated(calendar.closed)])
    spans = union([*regular, *dated(calendar.overtime)])
    return tuple((max(a, 0), min(b, REACH)) for a, b in spans if b > 0 and a < REACH)


def dated(periods: Sequence[Period]) -> list[Span]:
    return [(period.start, period.end) for period in periods]


def _repeated(rows: Sequence[Weekly], timeline: Timeline) -> Iterator[Span]:
    days = _days(timeline)

    def at(day: int, time_of_day: int) -> int:
        midnight, seconds = days[day]
        if days[day + 1].seconds - seconds == DAY == seconds - days[day - 1].seconds:
            return seconds + time_of_day
        # Near a clock change. Adding to an aware datetime follows the wall clock.
        return round((midnight + timedelta(seconds=time_of_day)).timestamp()) - timeline.zero

    for row in rows:
        start, end = row.start % DAY, row.end % DAY
        for day in range(1, len(days) - 2):
            if days[day].moment.weekday() in row.days:
                last_day = day + 1 if end <= start else day
                yield at(day, start), at(last_day, end)


@lru_cache(maxsize=8)
def _days(timeline: Timeline) -> list[_Midnight]:
    """Each midnight, from before a night shift that may run into the plant's start."""
    first = datetime.combine(timeline.moment(0).date(), time(), timeline.zone)
    midnights = (first + timedelta(days=n) for n in range(-2, REACH // DAY + 4))
    return [_Midnight(m, round(m.timestamp()) - timeline.zero) for m in midnights]
