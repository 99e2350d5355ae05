"""The loads that are booked in each chamber."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from lotwise.kernels.arrays import Ints, ints, move, zeros
from lotwise.kernels.kernel import kernel

_EDGE = 1 << 60


class Firing(NamedTuple):
    start: int
    end: int
    program: int
    space: int
    lots: int


class Firings(NamedTuple):
    """Chamber c has the rows first[c] <= row < last[c] by start, and row last[c] ends time."""

    # For each chamber
    first: Ints
    last: Ints
    holds: Ints
    # For each row
    start: Ints
    end: Ints
    program: Ints
    space: Ints
    lots: Ints


def empty_firings(holds: Sequence[int], most_lots: Sequence[int]) -> Firings:
    sizes = ints(most_lots) + 1
    first, size = sizes.cumsum() - sizes, int(sizes.sum())
    start, end = zeros(size) + _EDGE, zeros(size) + _EDGE
    return Firings(
        first, first.copy(), ints(holds), start, end, zeros(size), zeros(size), zeros(size)
    )


@kernel
def first_ending_after(firings: Firings, chamber: int, time: int) -> int:
    return bisect_right(firings.end, time, firings.first[chamber], firings.last[chamber])


@kernel
def add_lots(firings: Firings, chamber: int, added: Firing) -> None:
    """To the load that starts then, or to a new one. Negative amounts take lots out again."""
    row = bisect_right(
        firings.start, added.start - 1, firings.first[chamber], firings.last[chamber]
    )
    if firings.start[row] != added.start:
        _shift(firings, chamber, row, 1)
        firings.start[row] = added.start
        firings.end[row] = added.end
        firings.program[row] = added.program
        firings.space[row] = 0
        firings.lots[row] = 0
    firings.space[row] += added.space
    firings.lots[row] += added.lots
    if not firings.lots[row]:
        _shift(firings, chamber, row + 1, -1)


@kernel
def copy_chamber(source: Firings, target: Firings, chamber: int) -> None:
    target.last[chamber] = source.last[chamber]
    for row in range(source.first[chamber], source.last[chamber] + 1):
        target.start[row] = source.start[row]
        target.end[row] = source.end[row]
        target.program[row] = source.program[row]
        target.space[row] = source.space[row]
        target.lots[row] = source.lots[row]


@kernel
def _shift(firings: Firings, chamber: int, row: int, by: int) -> None:
    """Moves that row and all after it."""
    count = firings.last[chamber] + 1 - row
    move(firings.start, row + by, row, count)
    move(firings.end, row + by, row, count)
    move(firings.program, row + by, row, count)
    move(firings.space, row + by, row, count)
    move(firings.lots, row + by, row, count)
    firings.last[chamber] += by
