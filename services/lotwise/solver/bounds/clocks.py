"""The arithmetic of `plant.clock`, for whole arrays of times that each have their own clock."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from lotwise.kernels.arrays import Array, ints
from lotwise.plant.clock import Clock
from lotwise.plant.spans import NEVER

Floats = NDArray[np.float64]

APART = 8 * NEVER
"""Groups of times that are shifted by multiples of this do not mingle in one sorted array."""


class Clocks:
    """Each method takes the numbers of the clocks, or one number for all the times."""

    def __init__(self, clocks: Iterable[Clock]) -> None:
        self._distinct = list({id(clock): clock for clock in clocks}.values())
        self._numbers = {id(clock): number for number, clock in enumerate(self._distinct)}
        opens = [np.asarray(clock.opens)[:-1] for clock in self._distinct]
        before = [np.asarray(clock.before) for clock in self._distinct]
        shift = np.repeat(np.arange(len(opens)) * APART, ints(map(len, opens)))
        self._opens = np.concatenate([ints([]), *opens])
        self._before = np.concatenate([ints([]), *(own[:-1] for own in before)])
        self._length = np.concatenate([ints([]), *map(np.diff, before)])
        self._sorted_opens = self._opens + shift
        self._sorted_before = self._before + shift

    def number(self, clock: Clock) -> int:
        return self._numbers[id(clock)]

    def worked(self, clock: Array | int, time: Array) -> Array:
        time = np.clip(time, 0, NEVER)
        window = np.searchsorted(self._sorted_opens, time + clock * APART, "right") - 1
        within = np.minimum(time - self._opens[window], self._length[window])
        seconds: Array = self._before[window] + within
        return seconds

    def begin(self, clock: Array | int, seconds: Array) -> Array:
        """The last time by which no more than that is worked, or -1 if there is none."""
        wanted = np.clip(seconds, 0, NEVER)
        window = np.searchsorted(self._sorted_before, wanted + clock * APART, "right") - 1
        return np.where(seconds < 0, -1, self._opens[window] + wanted - self._before[window])

    def finish(self, clock: Array | int, seconds: Array) -> Array:
        """The first time by which that much is worked."""
        return self.begin(clock, seconds - 1) + 1


def most_worked_in(clock: Clock, seconds: int) -> int:
    """Over all stretches of that length. One of those that have most begins as a window opens."""
    opens = np.asarray(clock.opens)[1:-2]
    return int(np.max(worked_by(clock, opens + seconds) - worked_by(clock, opens), initial=0))


def worked_by(clock: Clock, times: Array) -> Array:
    """`worked`, for many times on one clock."""
    opens, before = np.asarray(clock.opens), np.asarray(clock.before)
    times = np.clip(times, 0, NEVER)
    window = np.searchsorted(opens, times, "right") - 1
    seconds: Array = np.minimum(before[window] + times - opens[window], before[window + 1])
    return seconds
