"""Fits a revision's times to crews that are short, with a bounded number of trials."""

from typing import NamedTuple

import numpy as np

from lotwise.plant.clock import worked
from lotwise.plant.units import SHIFT
from lotwise.timing.arcs import ArcTable
from lotwise.timing.capacity import Capacities, Overload
from lotwise.timing.settle import Settled, Timing

_CREWS = ("pool",)
_MOST_TRIALS, _POINTS_TRIED = 60, 100_000
_LOTS_A_TRIAL = 4


class Crewed(NamedTuple):
    settled: Settled
    short: list[Overload]
    by_lots: bool = False
    """Operations share a crew lot by lot."""


def fit_crews(capacities: Capacities, arcs: ArcTable, settled: Settled, may_share: bool) -> Crewed:
    """To wait out an absence can cost a week. Then operations rather share the crew lot by lot."""
    timing = capacities.timing
    trials = min(_MOST_TRIALS, _POINTS_TRIED // (timing.network.size + 1))
    waited, short = capacities.fit(arcs, settled, trials, _CREWS)
    if not may_share or not (short or _has_a_long_wait(timing, settled, waited)):
        return Crewed(waited, short)
    trials *= _LOTS_A_TRIAL
    shared, still_short = capacities.fit(arcs, settled, trials, _CREWS, by_lots=True)
    is_sooner = shared.time[timing.ends].sum() < waited.time[timing.ends].sum()
    if not still_short and (short or is_sooner):
        return Crewed(shared, [], by_lots=True)
    return Crewed(waited, short)


def _has_a_long_wait(timing: Timing, sooner: Settled, later: Settled) -> bool:
    """Whether some operation starts over a shift of its working time later."""
    since, until = sooner.time[timing.starts], later.time[timing.starts]
    for op in np.flatnonzero(until - since > SHIFT).tolist():
        clock = timing.clocks[op]
        if worked(clock, int(until[op])) - worked(clock, int(since[op])) > SHIFT:
            return True
    return False
