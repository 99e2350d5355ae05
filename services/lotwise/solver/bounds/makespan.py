"""The shortest makespan for which each resource can do its work within the orders' windows."""

from bisect import bisect_left
from collections.abc import Iterable
from functools import lru_cache

from lotwise.kernels.arrays import Array
from lotwise.solver.bounds.energy import Energy
from lotwise.solver.bounds.supply import Demand
from lotwise.solver.bounds.windows import Windows


def least_makespan(
    windows: Windows, earliest: Array, demands: Iterable[Demand], known: int, reached: int
) -> int:
    """Between a known bound and the makespan of a plan.

    A makespan that is too short rules out all shorter ones. So one test dismisses a resource
    that does not raise the bound, and the busiest go first.
    """
    latest = lru_cache(maxsize=2)(windows.latest)
    bound = min(max(known, int(earliest.max(initial=0))), reached)

    def first_that_fits(energy: Energy) -> int:
        if energy.fits(latest(bound)):
            return bound
        return bisect_left(range(reached), True, lo=bound, key=lambda end: energy.fits(latest(end)))

    for demand in sorted(demands, key=lambda demand: -_use(demand, reached)):
        if bound < reached:
            bound = first_that_fits(Energy(demand))
    return bound


def _use(demand: Demand, end: int) -> float:
    return sum(duty.seconds * duty.amount for duty in demand.duties) / max(1, demand.supply(end))
