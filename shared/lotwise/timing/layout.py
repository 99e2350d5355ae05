"""The earliest times of one operation's points: the home of the no-starve rule."""

from typing import NamedTuple

from lotwise.kernels.arrays import Ints, zeros
from lotwise.kernels.kernel import kernel
from lotwise.plant.clock import Clock, after, begin, begin_in, finish, seek, worked, worked_in
from lotwise.plant.spans import NEVER
from lotwise.timing.network import FIRST_LOT, LOT_END, NEXT_LOT

NOW = -1
"""The origin of a time that only the passing of time has pushed."""


class Points(NamedTuple):
    """One entry for each point of a network."""

    time: Ints
    not_before: Ints  # no earlier than this
    work: Ints
    fact: Ints  # whether the time is given
    origin: Ints  # the point of the same operation whose `not_before` or fact set this time
    clocked: Ints  # working seconds before a lot's start


def points_of(work: Ints) -> Points:
    size = len(work)
    return Points(zeros(size), zeros(size), work, zeros(size), zeros(size), zeros(size))


@kernel
def lay_out(
    clock: Clock, setting: Clock, points: Points, start: int, end: int, pausing: int, now: int
) -> int:
    """Sets the times from `start` to `end`, and returns the seconds starved between lots.

    Lots that are facts come first, and no other lot ends before `now`. An operation whose start
    is open and that is not `pausing` starts late enough for its lots to follow without a gap.
    The setup runs on `setting`, which is a part of `clock` from the same table.
    """
    time, started = points.time, points.fact[start]
    free = time[start] if started else points.not_before[start]
    origin, setup = start, points.work[start]
    points.origin[start] = start
    if started:
        for lot in range(start + FIRST_LOT, end, NEXT_LOT):
            if points.fact[lot] and time[lot + LOT_END] >= free:
                free, origin = time[lot + LOT_END], lot + LOT_END
    else:
        time[start] = free
    first = start + FIRST_LOT
    while first < end and points.fact[first]:
        first += NEXT_LOT
    has_setters = setup > 0 and setting.lo != clock.lo
    if has_setters:
        ready = worked(clock, after(setting, free, setup))
    else:
        ready = worked(clock, free) + setup
    present = worked(clock, now) if now > free else 0
    points.origin[end] = _push_lots(clock, points, start, end, ready, origin, present)
    if not started and not pausing:
        _close_gaps(points, start, end, present)
        if has_setters and first < end and points.clocked[first] > ready:
            # The first lot follows the setup at once, so it waits until a setup can end.
            wanted = finish(clock, points.clocked[first])
            set_up = worked(clock, after(setting, wanted - 1, 1))
            origin = points.origin[first]
            points.origin[end] = _push_lots(clock, points, start, end, set_up, origin, present)
    if not started and first < end:
        if points.clocked[first] > ready:
            points.origin[start] = points.origin[first]
        ready = points.clocked[first]
    time[end], starved = _set_times(clock, points, start, end, free, ready, now)
    if not started and first < end:
        if has_setters:
            time[start] = begin(setting, worked(setting, time[first]) - setup)
        else:
            time[start] = min(begin(clock, ready - setup), time[first])
    return starved


@kernel
def _push_lots(
    clock: Clock, points: Points, start: int, end: int, done: int, origin: int, present: int
) -> int:
    """Puts each lot, in working time, behind the one before it and its `not_before`."""
    window, latest = clock.lo, -NEVER
    for lot in range(start + FIRST_LOT, end, NEXT_LOT):
        if points.fact[lot]:
            points.origin[lot], points.origin[lot + LOT_END] = lot, lot + LOT_END
            continue
        work = points.work[lot]
        if points.not_before[lot] > latest:
            latest = points.not_before[lot]
            window = seek(clock.opens, window, clock.hi, latest)
            arrives = worked_in(clock, window, latest)
            if arrives > done:
                done, origin = arrives, lot
        if points.not_before[lot + LOT_END] > max(latest, 0):
            least = points.not_before[lot + LOT_END]
            needed = worked(clock, least - 1) + 1 - work if work else worked(clock, least)
            if needed > done:
                done, origin = needed, lot + LOT_END
        points.clocked[lot], points.origin[lot] = done, origin
        done += work
        if present > done:
            done, origin = present, NOW
        points.origin[lot + LOT_END] = origin
    return origin


@kernel
def _close_gaps(points: Points, start: int, end: int, present: int) -> None:
    """Pulls each lot up to the one after it. The start that results is the lag δ."""
    following = end
    for lot in range(end - NEXT_LOT, start, -NEXT_LOT):
        if points.fact[lot]:
            continue
        through = max(points.clocked[lot] + points.work[lot], present)
        if following < end and through < points.clocked[following]:
            points.clocked[lot] = points.clocked[following] - points.work[lot]
            points.origin[lot] = points.origin[lot + LOT_END] = points.origin[following]
        following = lot


@kernel
def _set_times(
    clock: Clock, points: Points, start: int, end: int, free: int, done: int, now: int
) -> tuple[int, int]:
    """From working time back to the wall clock. Returns the end and the seconds starved."""
    window, starved = clock.lo, 0
    for lot in range(start + FIRST_LOT, end, NEXT_LOT):
        if points.fact[lot]:
            continue
        clocked, work = points.clocked[lot], points.work[lot]
        starved += clocked - done
        done = clocked + work
        if work:
            window = seek(clock.before, window, clock.hi, clocked)
            points.time[lot] = begin_in(clock, window, clocked)
            window = seek(clock.before, window, clock.hi, done - 1)
            free = begin_in(clock, window, done - 1) + 1
        else:  # what takes no time need not wait for a shift
            free = max(
                free,
                finish(clock, clocked),
                points.not_before[lot],
                points.not_before[lot + LOT_END],
            )
            points.time[lot] = free
        if now > free:
            free, done = now, worked(clock, now)
        points.time[lot + LOT_END] = free
    return free, starved
