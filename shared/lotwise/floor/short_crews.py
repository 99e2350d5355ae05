"""Fits a revision's times to crews that are short, with a bounded number of trials."""

import numpy as np

from lotwise.kernels.arrays import Array
from lotwise.plant.clock import worked
from lotwise.plant.units import SHIFT
from lotwise.timing.capacity import Capacities, Overload
from lotwise.timing.settle import Settled, Timing

_CREWS = ("pool",)
_MOST_TRIALS, _POINTS_TRIED = 60, 100_000
_LOTS_A_TRIAL = 4


def fit_crews(
    capacities: Capacities, arcs: Array, settled: Settled, may_share: bool
) -> tuple[Settled, list[Overload]]:
    """To wait out an absence can cost a week. Then operations rather share the crew lot by lot.

    It leaves `capacities.by_lots` as the result needs it.
    """
    timing = capacities.timing
    trials = min(_MOST_TRIALS, _POINTS_TRIED // (timing.network.size + 1))
    fitted, short = capacities.fit(arcs, settled, trials, _CREWS)
    if not may_share or not (short or _has_a_long_wait(timing, settled, fitted)):
        return fitted, short
    capacities.by_lots = True
    shared, still_short = capacities.fit(arcs, settled, _LOTS_A_TRIAL * trials, _CREWS)
    ends = timing.first[1:] - 1
    if not still_short and (short or shared.time[ends].sum() < fitted.time[ends].sum()):
        return shared, []
    capacities.by_lots = False
    return fitted, short


def _has_a_long_wait(timing: Timing, sooner: Settled, later: Settled) -> bool:
    """Whether some operation starts over a shift of its working time later."""
    since, until = sooner.time[timing.first[:-1]], later.time[timing.first[:-1]]
    for op in np.flatnonzero(until - since > SHIFT).tolist():
        clock = timing.clocks[op]
        if worked(clock, int(until[op])) - worked(clock, int(since[op])) > SHIFT:
            return True
    return False
