"""Working time: when all calendars are open, the machine is up and enough people are there."""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from lotwise.plant.clock import Clock, clock_of
from lotwise.plant.parts import Pool
from lotwise.plant.spans import Span, common, levels, union, without
from lotwise.plant.units import REACH


class WorkingHours(NamedTuple):
    """All that working time depends on, among plants with the same calendars."""

    calendars: frozenset[str | None]
    down: tuple[Span, ...]
    short_handed: tuple[Span, ...]


def clock_in(hours: WorkingHours, open_time: Callable[[str | None], tuple[Span, ...]]) -> Clock:
    spans = without([(0, REACH)], [*hours.down, *hours.short_handed])
    for calendar in hours.calendars - {None}:
        spans = common(open_time(calendar), spans)
    return clock_of(spans)


def short_handed(
    pools: Mapping[str, Pool], needs: Mapping[str, int | Fraction]
) -> tuple[Span, ...]:
    spans = union(span for name, count in needs.items() for span in _short_of(pools[name], count))
    return tuple(common(spans, [(0, REACH)]))


def _short_of(pool: Pool, needed: int | Fraction) -> Iterator[Span]:
    absences = ((absence.start, absence.end, absence.count) for absence in pool.absences)
    for start, end, away in levels(absences):
        if away and needed > max(pool.size - away, 0):
            yield start, end
