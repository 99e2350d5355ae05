"""A plan as the searches over sequences start from it."""

from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from lotwise.kernels.arrays import Array, ints, zeros
from lotwise.kernels.tables import keyed
from lotwise.schedule.model import Schedule
from lotwise.solver.sequencing.chains import chains_in
from lotwise.solver.sequencing.crews import no_engagements
from lotwise.solver.sequencing.seats import Seating
from lotwise.solver.sequencing.sequences import Sequences, sequences_of
from lotwise.solver.sequencing.timetable import Cursor, Routes, Ties, Timetable
from lotwise.solver.shop.builder import ShopBuilder
from lotwise.solver.shop.sketch import book_claims
from lotwise.solver.shop.tables import NONE
from lotwise.timing.arcs import ArcTable, arc_table
from lotwise.timing.network import Network


class Outset(NamedTuple):
    builder: ShopBuilder
    seating: Seating
    times: list[int]
    listed: list[int]
    seat: Array
    arcs: ArcTable
    """With the chains of carriers and places."""
    not_before: Array

    def sequences(self) -> Sequences:
        return sequences_of(self.seating, self.listed, self.seat)

    def work(self) -> Array:
        """Of each operation, on the machine that it has."""
        options = np.asarray(self.seating.seats.option)[self.seat]
        work: Array = np.asarray(self.builder.shop.options.work)[options]
        return work


def outset_of(builder: ShopBuilder, seating: Seating, plan: Schedule) -> Outset | None:
    """None if its carriers and places cannot be chained."""
    network = builder.network
    times, machines = network.times_of(plan), network.machines_of(plan)
    if not (chains := chains_in(network, times)):
        return None
    listed, seat = _listed(builder, times), zeros(len(machines))
    seat[listed] = [seating.seat_of(op, machines[op]) for op in listed]
    not_before = np.array(builder.shop.marks.not_before)
    for point, time in chains.not_before.items():
        not_before[point] = max(not_before[point], time)
    arcs = arc_table([*network.arcs, *chains.arcs])
    return Outset(builder, seating, times, listed, seat, arcs, not_before)


def timetable_of(outset: Outset, sequences: Sequences) -> Timetable:
    """With no times yet."""
    builder, seating, operations = outset.builder, outset.seating, len(outset.seat)
    sketch, owner = builder.sketch(builder.blank_times()), builder.network.owners
    # Here a pinned start is an earliest time and a limit, so nothing is kept free for it.
    for job in range(builder.shop.job_count):
        book_claims(builder.shop, sketch, job, -1)
    for op in builder.chambers.users:
        sketch.gathering[op] = _gathering(builder.network, outset.times, op)
    source, target, lag, _ = outset.arcs
    givers, takers = owner[source], owner[target]
    beyond = sequences.size
    return Timetable(
        shop=builder.shop,
        sketch=sketch,
        seats=seating.seats,
        machines=seating.machines,
        sequences=sequences,
        routes=_routes(builder),
        incoming=keyed(Ties, operations, takers, givers, source, target, lag),
        outgoing=keyed(Ties, operations, givers, takers, source, target, lag),
        crews=no_engagements(builder),
        cursor=Cursor(
            place=ints([beyond]),
            awake=zeros(1),
            touched=zeros(1),
            mustered=ints([beyond]),
            unsettled_until=ints([NONE]),
        ),
        standing=builder.chambers.firings(),
        loaded=zeros(len(builder.plant.chambers)) + NONE,
        chamber_count=len(builder.plant.chambers),
        not_before=outset.not_before,
        kept=builder.blank_times(),
        raised_by=zeros(builder.network.size),
        is_crewed=seating.is_crewed,
        is_awake=zeros(operations),
        visits=zeros(operations),
        cause=zeros(operations),
        kept_cause=zeros(operations),
        touched=zeros(operations),
    )


def _arrivals(network: Network, times: list[int], op: int) -> dict[int, int]:
    """By the start of each lot that comes from an open one."""
    if not network.operations[op].position:
        return {}
    starts = (start for _, start in network.transfers(op - 1))
    return {start: network.arrival(op, network.lot_at(start).number, times) for start in starts}


def _gathering(network: Network, times: list[int], op: int) -> int:
    """The longest that one of its lots waits in the plan for another to arrive for its load."""
    arrivals, longest = _arrivals(network, times, op), 0
    for start, lots in groupby(arrivals, times.__getitem__):
        own = [arrivals[lot] for lot in lots]
        if max(own) == start:
            longest = max(longest, start - min(own))
    return longest


def _routes(builder: ShopBuilder) -> Routes:
    previous = zeros(len(builder.network.operations)) + NONE
    following = previous.copy()
    for route in builder.network.routes.values():
        for first, second in pairwise(op for op in route if op not in builder.problem.fixed):
            previous[second], following[first] = first, second
    return Routes(previous, following)


def _listed(builder: ShopBuilder, times: list[int]) -> list[int]:
    """By start, but never before the step before, though a setup may begin sooner than that.

    Of those that share a load, the last to arrive comes first, and the others join it.
    """
    network, ranks = builder.network, {}
    arrivals = {op: _arrivals(network, times, op).values() for op in builder.chambers.users}
    for route in network.routes.values():
        rank = (0, 0, 0)
        for op in (op for op in route if op not in builder.problem.fixed):
            start, end = times[network.start(op)], times[network.end(op)]
            head_start = start - min(arrivals.get(op, ()), default=start)
            rank = ranks[op] = max(rank, (start, end, head_start))
    return sorted(ranks, key=ranks.__getitem__)
