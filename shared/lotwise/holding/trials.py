"""Puts a start off in a settled forecast, and takes that back."""

from typing import NamedTuple

from lotwise.holding.goal import OPEN_OPS, Sight
from lotwise.kernels.arrays import Ints
from lotwise.kernels.kernel import kernel
from lotwise.timing.pushing import NONE, SETTLED, Graph, push

_VISITS_EACH = 40
_NO_CYCLE_BREAKING = 1 << 60


class Kept(NamedTuple):
    # For each point
    time: Ints
    not_before: Ints
    work: Ints
    origin: Ints
    raised_by: Ints
    # For each operation
    starved: Ints
    pausing: Ints


@kernel
def keep(g: Graph, sight: Sight, kept: Kept) -> None:
    for index in range(sight.counts[OPEN_OPS]):
        op = sight.open_ops[index]
        kept.starved[op], kept.pausing[op] = g.starved[op], g.pausing[op]
        for point in range(g.first[op], g.first[op + 1]):
            kept.time[point] = g.points.time[point]
            kept.not_before[point] = g.points.not_before[point]
            kept.work[point] = g.points.work[point]
            kept.origin[point] = g.points.origin[point]
            kept.raised_by[point] = g.raised_by[point]


@kernel
def take_back(g: Graph, sight: Sight, kept: Kept) -> None:
    for index in range(sight.counts[OPEN_OPS]):
        op = sight.open_ops[index]
        g.starved[op], g.pausing[op], g.raised[op] = kept.starved[op], kept.pausing[op], NONE
        for point in range(g.first[op], g.first[op + 1]):
            g.points.time[point] = kept.time[point]
            g.points.not_before[point] = kept.not_before[point]
            g.points.work[point] = kept.work[point]
            g.points.origin[point] = kept.origin[point]
            g.raised_by[point] = kept.raised_by[point]


@kernel
def put_off(g: Graph, sight: Sight, op: int, time: int) -> bool:
    """False if the rules then push each other for ever. That must be taken back."""
    start = g.first[op]
    if time > g.points.not_before[start]:
        g.points.not_before[start], g.raised_by[start] = time, NONE
    g.raised[op] = start
    budget = g.spent[0] + _VISITS_EACH * sight.counts[OPEN_OPS]
    return push(g, g.rank[op], budget, _NO_CYCLE_BREAKING) == SETTLED
