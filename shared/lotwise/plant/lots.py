"""How many pieces each lot brings to each step, how many survive, and how long they take."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from lotwise.plant.parts import Calibration, Order, Product, Step
from lotwise.plant.units import REACH

ENDLESS = 2 * REACH
"""Stands for any longer work, which no plan can hold and machine integers might not."""


class Lot(NamedTuple):
    """A transport lot at one step."""

    number: int
    pieces: int
    good: int
    work: int


def start_quantity(order: Order, route: Sequence[Step]) -> int:
    """The order's own figure, or else the fewest pieces that yield its quantity."""
    if order.start_quantity is not None:
        return order.start_quantity
    pieces = order.quantity
    for step in reversed(route):
        if pieces:
            # n - floor(s n + ½) >= q  ⇔  n (1 - s) > q - ½
            pieces = (pieces - Fraction(1, 2)) // (1 - step.scrap) + 1
    return pieces


def first_lots(order: Order, product: Product) -> dict[int, int]:
    """The pieces in each lot that enters the route."""
    if order.cancelled:
        return {}
    total, size = start_quantity(order, product.route), product.lot_size
    return {n: min(size, total - done) for n, done in enumerate(range(0, total, size), 1)}


def planned_scrap(rate: Fraction, seen: int, pieces: int) -> int:
    """The loss among the next pieces, when floor(rate × n + ½) of the first n are lost."""
    twice, whole = 2 * rate.numerator, rate.denominator
    return (twice * (seen + pieces) + whole) // (2 * whole) - (twice * seen + whole) // (2 * whole)


def lot_work(step: Step, calibration: Calibration | None, seen: int, pieces: int) -> int:
    """Working seconds for the next pieces of an operation that has seen some before."""
    # Whole numbers rather than Fraction arithmetic, which is ten times slower.
    top, bottom = step.cycles(pieces) * step.cycle.numerator, step.cycle.denominator
    if calibration and pieces:
        times = (seen + pieces - 1) // calibration.every - max(seen - 1, 0) // calibration.every
        takes = calibration.takes
        top = top * takes.denominator + times * takes.numerator * bottom
        bottom *= takes.denominator
    return min(-(-top // bottom), ENDLESS)


def planned_lots(
    step: Step, calibration: Calibration | None, arriving: Mapping[int, int]
) -> tuple[Lot, ...]:
    lots, seen = [], 0
    for number, pieces in arriving.items():
        good = pieces - planned_scrap(step.scrap, seen, pieces)
        lots.append(Lot(number, pieces, good, lot_work(step, calibration, seen, pieces)))
        seen += pieces
    return tuple(lots)


def survivors(lots: Iterable[Lot]) -> dict[int, int]:
    return {lot.number: lot.good for lot in lots if lot.good}
