"""What one operation's times cost."""

from lotwise.kernels.arrays import Ints
from lotwise.kernels.kernel import kernel
from lotwise.solver.shop.sketch import end_of
from lotwise.solver.shop.tables import Shop
from lotwise.solver.weights import MOST_LATENESS

MAKESPAN_BESIDE_TARDINESS = 0.01
"""What a second of makespan counts for, beside one that a typical order is late."""
_OVERRUN_WEIGHT = 20
_STRAIN_WEIGHT = 2


@kernel
def excess_of(shop: Shop, time: Ints, op: int) -> tuple[int, int]:
    """The seconds past deadlines and pins, and past the limits that are kept if they can be."""
    limits, overrun, strain = shop.limits, 0, 0
    for row in range(limits.first[op], limits.first[op + 1]):
        excess = max(0, time[limits.point[row]] - limits.latest[row])
        if limits.is_hard[row]:
            overrun += excess
        else:
            strain += excess
    return overrun, strain


@kernel
def price_of_excess(overrun: int, strain: int) -> int:
    """In seconds of the goal."""
    return _OVERRUN_WEIGHT * overrun + _STRAIN_WEIGHT * strain


@kernel
def lateness_of(shop: Shop, time: Ints, op: int) -> int:
    return min(max(0, time[end_of(shop, op)] - shop.operations.due[op]), MOST_LATENESS)
