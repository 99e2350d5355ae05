"""Whether a resource has enough for the work that must fall between two times.

On one machine this is Jackson's preemptive bound, in working time. On several it also knows that
a duty takes one of them at a time, so they cannot all start with the first or end with the last.
"""

import numpy as np

from lotwise.kernels.arrays import Array, ints
from lotwise.solver.bounds.clocks import Floats, worked_by
from lotwise.solver.bounds.supply import Demand

_CELLS = 250_000
"""Duties times the dates that they are tried against. Up to 500 duties, that is every date."""
_FEWEST_DATES = 8
_ROUNDING = 1e-12
"""Sums of floats are exact up to 2**53, and beyond it they are this close."""


class Energy:
    def __init__(self, demand: Demand) -> None:
        self._demand = demand
        head, seconds, amount, self.point = map(ints, zip(*demand.duties, strict=True))
        self._dates = max(_FEWEST_DATES, _CELLS // len(head))
        since = _sample(np.unique(head), self._dates)
        gone = worked_by(demand.clock, since)[:, None] - worked_by(demand.clock, head)
        self.left: Array = np.maximum(0, seconds - np.maximum(0, gone))
        """For each date and duty, the seconds that cannot be done before that date."""
        self.amount: Floats = amount.astype(np.float64)
        self.supplied = self._supply(since)
        """Up to each date."""

    def fits(self, latest: Array) -> bool:
        """Each duty does as much as it can before one date and after another."""
        clock, ends = self._demand.clock, latest[self.point]
        until = _sample(np.unique(ends)[::-1], self._dates)[::-1]
        dates, worked_ends = worked_by(clock, until), worked_by(clock, ends)
        needed = self._since(worked_ends - self.left, dates)
        needed -= self._since(worked_ends[None, :], dates)
        supplied = np.maximum(0, self._supply(until) - self.supplied[:, None])
        margin = _ROUNDING * self.amount.sum() * dates[-1]
        return bool(np.all(needed <= supplied + self._demand.spare + margin))

    def _since(self, starts: Array, dates: Array) -> Floats:
        """For each row and date, what the duties do by that date if they start then and go on."""
        rows, width = len(starts), len(dates) + 1
        cells = (np.searchsorted(dates, starts) + width * np.arange(rows)[:, None]).ravel()
        amount = np.broadcast_to(self.amount, starts.shape)

        def begun(values: Floats) -> Floats:
            sums = np.bincount(cells, values.ravel(), rows * width).reshape(rows, width)
            return np.cumsum(sums, axis=1, dtype=np.float64)[:, :-1]

        done: Floats = begun(amount) * dates - begun(amount * starts)
        return done

    def _supply(self, times: Array) -> Floats:
        return np.array([self._demand.supply(max(0, t)) for t in times.tolist()], np.float64)


def _sample(dates: Array, count: int) -> Array:
    """The first ones, which matter most, and some of the rest."""
    if len(dates) <= count:
        return dates
    rest = np.linspace(count // 2, len(dates) - 1, count - count // 2).astype(np.int64)
    return np.concatenate([dates[: count // 2], dates[rest]])
