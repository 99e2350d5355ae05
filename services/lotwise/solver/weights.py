"""The orders' weights in machine integers, for the searches that need not prove anything.

Only their proportions matter. If those are too wide for 64 bits, the widest gaps are narrowed.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from lotwise.plant.units import REACH
from lotwise.requests.problem import Problem

MOST_LATENESS = 2 * REACH
"""From a due date five years past until the end of all work. No search counts more."""
ROOM = (1 << 62) // MOST_LATENESS
"""For the sum of the weights."""
_LIGHTEST = 1000
_GAPS = [1 + 2.0**n for n in range(-30, 34)]
"""The factors between one weight and the next that are tried as the widest."""


class Fitted(NamedTuple):
    of: dict[str, int]
    typical: int
    heaviest: int


def fitted_weights(problem: Problem, room: int = ROOM) -> Fitted:
    """They add up to `room` at most, or to 1 each. A lighter order never gets more."""
    whole = problem.weights.whole
    counts = Counter(weight for weight in whole.values() if weight)
    if not counts:
        return Fitted(whole, _LIGHTEST, _LIGHTEST)
    levels, lightest = sorted(counts), max(1, min(_LIGHTEST, room // counts.total() // 100))

    def is_too_wide(gap: float) -> bool:
        narrowed = _narrowed(levels, lightest, gap, room)
        return sum(narrowed[level] * counts[level] for level in levels) > room

    widest = _GAPS[max(0, bisect_left(_GAPS, True, key=is_too_wide) - 1)]
    narrowed = _narrowed(levels, lightest, widest, room)
    fitted = {order: narrowed.get(weight, 0) for order, weight in whole.items()}
    return Fitted(fitted, median_low(filter(None, fitted.values())), narrowed[levels[-1]])


def _narrowed(levels: Sequence[int], lightest: int, widest: float, room: int) -> dict[int, int]:
    weight, narrowed = float(lightest), {levels[0]: lightest}
    for lighter, level in pairwise(levels):
        gap = widest if level > lighter << 64 else min(widest, level / lighter)
        weight = min(weight * gap, room + 1)
        narrowed[level] = round(weight)
    return narrowed
