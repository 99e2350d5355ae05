"""Working time: the arithmetic between the wall clock and seconds worked since the start."""

from array import array
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from lotwise.kernels.arrays import Ints, ints
from lotwise.kernels.kernel import kernel
from lotwise.plant.spans import NEVER, Span


class Clock(NamedTuple):
    """Window i, for lo <= i < hi, opens at `opens[i]`, after `before[i]` seconds of work.

    The first window is empty and the last opens at NEVER, so every search finds one.
    """

    opens: Ints
    before: Ints
    lo: int
    hi: int


class ClockTable(NamedTuple):
    """Several clocks end to end, for a kernel."""

    opens: Ints
    before: Ints
    first: Ints


def clock_of(windows: Sequence[Span]) -> Clock:
    opens = array("q", [-NEVER, *(start for start, _ in windows), NEVER, 1 << 61])
    lengths = [0, *(end - start for start, end in windows), 1 << 60]
    return Clock(opens, array("q", accumulate(lengths, initial=0)), 0, len(opens) - 1)


def table_of(clocks: Sequence[Clock]) -> ClockTable:
    return ClockTable(
        np.concatenate([ints([]), *(clock.opens for clock in clocks)]),
        np.concatenate([ints([]), *(clock.before for clock in clocks)]),
        ints(accumulate((len(clock.opens) for clock in clocks), initial=0)),
    )


@kernel
def clock_at(table: ClockTable, index: int) -> Clock:
    return Clock(table.opens, table.before, table.first[index], table.first[index + 1] - 1)


@kernel
def seek(values: Ints, index: int, hi: int, value: int) -> int:
    """The last index, from `index` on, with an entry of at most `value`. It is often near."""
    if values[index + 1] > value:
        return index
    if values[index + 2] > value:
        return index + 1
    return bisect_right(values, value, index + 2, hi) - 1


@kernel
def worked_in(clock: Clock, window: int, time: int) -> int:
    """`worked`, given the last window that opens by then."""
    return min(clock.before[window] + time - clock.opens[window], clock.before[window + 1])


@kernel
def begin_in(clock: Clock, window: int, seconds: int) -> int:
    """`begin`, given the window in which that second is worked."""
    return clock.opens[window] + seconds - clock.before[window]


@kernel
def worked(clock: Clock, time: int) -> int:
    """The working seconds up to `time`."""
    return worked_in(clock, seek(clock.opens, clock.lo, clock.hi, time), time)


@kernel
def begin(clock: Clock, seconds: int) -> int:
    """When work goes on after that many working seconds: always in a window."""
    seconds = max(seconds, 0)
    return begin_in(clock, seek(clock.before, clock.lo, clock.hi, seconds), seconds)


@kernel
def finish(clock: Clock, seconds: int) -> int:
    """When that many working seconds are complete: perhaps just as a window closes."""
    return begin(clock, seconds - 1) + 1 if seconds > 0 else 0


@kernel
def after(clock: Clock, time: int, work: int) -> int:
    """When work that may start at `time` is done."""
    return finish(clock, worked(clock, time) + work) if work else time


@kernel
def next_open(clock: Clock, time: int) -> int:
    return begin(clock, worked(clock, time))


@kernel
def first_fit(clock: Clock, lot_clock: Clock, time: int, work: int) -> int:
    """The first start in working time from which the work lies in one window of `lot_clock`."""
    while True:
        time = next_open(clock, time)
        window = seek(lot_clock.opens, lot_clock.lo, lot_clock.hi, time)
        if worked_in(lot_clock, window, time) + work <= lot_clock.before[window + 1]:
            return time
        time = lot_clock.opens[window + 1]


def longest_window(clock: Clock) -> int:
    return int(np.diff(np.asarray(clock.before)[clock.lo : clock.hi]).max())


def before(clock: Clock, time: int, work: int) -> int:
    """The latest start of work that is done by `time`."""
    return min(time, begin(clock, worked(clock, time) - work)) if work else time


def windows(clock: Clock, start: int, end: int) -> Iterator[Span]:
    """The working time between two times."""
    for i in range(seek(clock.opens, clock.lo, clock.hi, start), clock.hi - 1):
        opens = clock.opens[i]
        if opens >= end:
            break
        closes = min(end, opens + clock.before[i + 1] - clock.before[i])
        if max(start, opens) < closes:
            yield max(start, opens), closes
