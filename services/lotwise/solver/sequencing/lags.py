"""A plant as a job shop with time lags, which is the paper's own relaxation.

Each operation is one block of working time on the busiest calendar, stretched if its own hours
are shorter, and shrunk if it shares its loads. Lots matter only through the lags. Pools and
maximum waits are left out.
"""

from collections import Counter
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotwise.kernels.arrays import Array, Ints, ints, zeros
from lotwise.kernels.tables import keyed
from lotwise.plant.clock import Clock, worked
from lotwise.plant.spans import NEVER
from lotwise.solver.sequencing.outset import Outset
from lotwise.solver.shop.tables import NONE, Changeovers
from lotwise.timing.network import FIRST_LOT


class Lags(NamedTuple):
    """By the operation at one end: from the end of the earlier to the start of the later."""

    first: Ints
    other: Ints
    lag: Ints


class Relaxed(NamedTuple):
    # For each seat
    length: Ints
    kind: Ints
    # For each operation
    release: Ints
    deadline: Ints
    overlap: Ints  # the most by which another that waits for it may start before its end
    incoming: Lags
    outgoing: Lags
    changeovers: Changeovers
    has_changeovers: int
    free: Ints  # for each machine
    last: Ints  # the operations at which a longest path may end
    last_count: int


def relaxed_from(outset: Outset) -> Relaxed:
    """The lags are those of the machines that the operations have at the outset."""
    builder, seats = outset.builder, outset.seating.seats
    shop, clocks = builder.shop, builder.resources.clocks
    option = np.asarray(seats.option)
    clock_of_seat, work = np.asarray(shop.options.clock)[option], np.asarray(shop.options.work)
    work_on = Counter[int]()
    for seat in outset.seat[outset.listed].tolist():
        work_on[clock_of_seat[seat]] += work[option[seat]]
    busiest = clocks[max(work_on, key=work_on.__getitem__)]
    until = max(outset.times)
    stretch = np.array([_stretch(busiest, clock, until) for clock in clocks])[clock_of_seat]
    stretch *= _shares_of_loads(outset)
    length = (work[option] * stretch).round().astype(np.int64)
    since_start = _since_start(outset, stretch)
    open_share = worked(busiest, until) / max(1, until)
    givers, takers, lags = _lags(outset, since_start, length, open_share)
    overlap = zeros(len(outset.seat))
    np.maximum.at(overlap, givers, -lags)
    release, deadline = _dates(outset, busiest, since_start, length)
    is_followed = np.isin(outset.listed, givers[lags >= 0])
    last = ints(outset.listed)[~is_followed | (deadline[outset.listed] < NEVER)]
    return Relaxed(
        length=length,
        kind=np.asarray(shop.options.kind)[option],
        release=release,
        deadline=deadline,
        overlap=overlap,
        incoming=keyed(Lags, len(overlap), takers, givers, lags),
        outgoing=keyed(Lags, len(overlap), givers, takers, lags),
        changeovers=shop.changeovers,
        has_changeovers=int(np.asarray(shop.changeovers.seconds).any()),
        free=ints(worked(busiest, time) for time in np.asarray(outset.seating.machines.free)),
        last=last,
        last_count=len(last),
    )


def _stretch(busiest: Clock, clock: Clock, until: int) -> float:
    return max(1, worked(busiest, until)) / max(1, worked(clock, until))


def _shares_of_loads(outset: Outset) -> NDArray[np.float64]:
    """For each seat, what a mean lot takes of its machine. Loads are taken to be full."""
    builder, seats = outset.builder, outset.seating.seats
    shop, holds = builder.shop, builder.chambers.firings().holds
    shares = np.ones(len(seats.option))
    for op in builder.chambers.users:
        spaces = [shop.marks.space[lot] for lot in builder.network.lot_starts(op)]
        for seat in range(seats.first[op], seats.first[op + 1]):
            chamber = shop.options.chamber[seats.option[seat]]
            if spaces and chamber != NONE:
                shares[seat] = min(1, fmean(spaces) / holds[chamber])
    return shares


def _since_start(outset: Outset, stretch: Array) -> Array:
    """For each point, how long after its operation's start it comes, if nothing starves."""
    shop, network = outset.builder.shop, outset.builder.network
    since_start, work = zeros(network.size), np.asarray(shop.work)
    for op in outset.listed:
        seat = outset.seat[op]
        pace = shop.options.pace[outset.seating.seats.option[seat]]
        start, end = network.start(op), network.end(op)
        done = work[pace : pace + end - start].cumsum()
        since_start[start + FIRST_LOT : end + 1] = (done * stretch[seat]).round()
    return since_start


def _lags(
    outset: Outset, since_start: Array, length: Array, open_share: float
) -> tuple[Array, Array, Array]:
    """One for each pair of operations that an arc ties in the order of the list."""
    owner, count = outset.builder.network.owners, len(outset.seat)
    place = zeros(count)
    place[outset.listed] = np.arange(len(outset.listed))
    source, target, wait, _ = outset.arcs
    is_forward = (place[owner[source]] < place[owner[target]]) & (wait >= 0)
    source, target, wait = source[is_forward], target[is_forward], wait[is_forward]
    giver, taker = owner[source], owner[target]
    rest = length[outset.seat[giver]] - since_start[source]
    lag = (wait * open_share).round().astype(np.int64) - rest - since_start[target]
    pairs, pair_of_arc = np.unique(giver * count + taker, return_inverse=True)
    givers, takers = np.divmod(pairs, count)
    # No operation starts before one that it waits for, whichever machine that one takes.
    first_seat = np.asarray(outset.seating.seats.first)
    lags = -ints(length[first_seat[op] : first_seat[op + 1]].min() for op in givers)
    np.maximum.at(lags, pair_of_arc, lag)
    return givers, takers, lags


def _dates(
    outset: Outset, busiest: Clock, since_start: Array, length: Array
) -> tuple[Array, Array]:
    """The earliest start and the latest end of each operation."""
    limits, owner = outset.builder.shop.limits, outset.builder.network.owner
    release, deadline = zeros(len(outset.seat)), zeros(len(outset.seat)) + NEVER
    for point in np.flatnonzero(outset.not_before).tolist():
        start = worked(busiest, outset.not_before[point]) - since_start[point]
        release[owner[point]] = max(release[owner[point]], start)
    for point, latest in zip(np.asarray(limits.point), np.asarray(limits.latest), strict=True):
        op = owner[point]
        end = worked(busiest, latest) + length[outset.seat[op]] - since_start[point]
        deadline[op] = min(deadline[op], end)
    return release, deadline
