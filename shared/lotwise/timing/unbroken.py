"""The earliest times of an operation whose lots are each worked in one go."""

from typing import NamedTuple

from lotwise.kernels.kernel import kernel
from lotwise.plant.clock import Clock, after, begin, first_fit, next_open, worked
from lotwise.plant.spans import NEVER
from lotwise.timing.layout import NOW, Points
from lotwise.timing.network import FIRST_LOT, LOT_END, NEXT_LOT


class Hours(NamedTuple):
    clock: Clock  # in which a lot may start
    lot_clock: Clock  # within one window of which it must lie
    setting: Clock


@kernel
def lay_unbroken(
    hours: Hours, points: Points, start: int, end: int, is_fired: int, now: int
) -> None:
    """Like `lay_out`. In a chamber a lot need not wait for the one before it to end."""
    time, started = points.time, points.fact[start]
    if not started:
        time[start] = points.not_before[start]
    points.origin[start] = start
    _end_with_facts(points, start, end)
    if is_fired:
        ready = 0 if started else time[start]
        origin = start
    else:
        ready, origin = after(hours.setting, time[end], points.work[start]), points.origin[end]
    first = end
    for lot in range(start + FIRST_LOT, end, NEXT_LOT):
        if points.fact[lot]:
            continue
        first = min(first, lot)
        _lay_lot(hours, points, lot, ready, origin, now)
        if time[lot + LOT_END] >= time[end]:
            time[end], points.origin[end] = time[lot + LOT_END], points.origin[lot + LOT_END]
        followed = lot if is_fired else lot + LOT_END
        ready, origin = time[followed], points.origin[followed]
    if not started and first < end:
        setup = points.work[start]
        set_up_from = begin(hours.setting, worked(hours.setting, time[first]) - setup)
        time[start] = set_up_from if setup else time[first]
        points.origin[start] = points.origin[first]


@kernel
def soonest_for(points: Points, lot: int) -> int:
    """By the `not_before` of its start and of its end."""
    return max(points.not_before[lot], points.not_before[lot + LOT_END] - points.work[lot])


@kernel
def _end_with_facts(points: Points, start: int, end: int) -> None:
    """Sets the operation's end as if it had no open lots."""
    time = points.time
    time[end], points.origin[end] = time[start], start
    for lot in range(start + FIRST_LOT, end, NEXT_LOT):
        if points.fact[lot]:
            points.origin[lot], points.origin[lot + LOT_END] = lot, lot + LOT_END
            if points.fact[start] and time[lot + LOT_END] >= time[end]:
                time[end], points.origin[end] = time[lot + LOT_END], lot + LOT_END


@kernel
def _lay_lot(hours: Hours, points: Points, lot: int, ready: int, origin: int, now: int) -> None:
    work, soonest = points.work[lot], soonest_for(points, lot)
    begins = first_fit(hours.clock, hours.lot_clock, soonest, work) if work else soonest
    # A tie goes to its own cause. To blame a lot that only waits for it would show a false cycle.
    if begins >= ready:
        ready = max(ready, soonest)
        origin = lot if soonest == points.not_before[lot] else lot + LOT_END
    else:
        begins = first_fit(hours.clock, hours.lot_clock, ready, work) if work else ready
    if begins >= NEVER and now > -NEVER:
        begins = next_open(hours.clock, ready)  # the floor has made it too long, and works on
    points.time[lot], points.origin[lot] = begins, origin
    points.clocked[lot] = worked(hours.clock, begins)
    points.time[lot + LOT_END] = max(begins + work, now)
    points.origin[lot + LOT_END] = NOW if now > begins + work else origin
