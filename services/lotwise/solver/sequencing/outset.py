"""A plan as the searches over sequences start from it."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lotwise.kernel import Array, ints, zeros
from lotwise.schedule.model import Schedule
from lotwise.solver.sequencing.chains import chains_in
from lotwise.solver.sequencing.crews import empty_crews
from lotwise.solver.sequencing.seats import Seating
from lotwise.solver.sequencing.sequences import Sequences, sequences_of
from lotwise.solver.sequencing.timetable import Routes, Ties, Timetable, Walk
from lotwise.solver.shop.builder import ShopBuilder
from lotwise.solver.shop.draft import book_claims
from lotwise.solver.shop.tables import NONE, keyed
from lotwise.timing.settle import arc_table


class ArcColumns(NamedTuple):
    source: Array
    target: Array
    lag: Array


class Outset(NamedTuple):
    builder: ShopBuilder
    seating: Seating
    times: list[int]
    listed: list[int]
    seat: Array
    arcs: ArcColumns
    """With the chains of carriers and places."""
    floor: Array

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
    floor = np.array(builder.shop.marks.floor)
    for point, time in chains.floors.items():
        floor[point] = max(floor[point], time)
    source, target, lag, _ = arc_table([*network.arcs, *chains.arcs]).T
    return Outset(builder, seating, times, listed, seat, ArcColumns(source, target, lag), floor)


def timetable_of(outset: Outset, sequences: Sequences) -> Timetable:
    """With no times yet."""
    builder, seating, operations = outset.builder, outset.seating, len(outset.seat)
    draft, owner = builder.draft(builder.blank_times()), builder.network.owners
    for job in range(builder.shop.job_count):
        book_claims(builder.shop, draft, job, -1)  # here a pinned start is just a floor and a limit
    givers, takers = owner[outset.arcs.source], owner[outset.arcs.target]
    beyond = sequences.size
    return Timetable(
        shop=builder.shop,
        draft=draft,
        seats=seating.seats,
        machines=seating.machines,
        sequences=sequences,
        routes=_routes(builder),
        incoming=keyed(Ties, operations, takers, givers, *outset.arcs),
        outgoing=keyed(Ties, operations, givers, takers, *outset.arcs),
        crews=empty_crews(builder),
        walk=Walk(
            place=ints([beyond]),
            awake=zeros(1),
            touched=zeros(1),
            mustered=ints([beyond]),
            unsettled_until=ints([NONE]),
        ),
        floor=outset.floor,
        kept=builder.blank_times(),
        raised_by=zeros(builder.network.size),
        is_crewed=seating.is_crewed,
        is_awake=zeros(operations),
        visits=zeros(operations),
        cause=zeros(operations),
        kept_cause=zeros(operations),
        touched=zeros(operations),
    )


def _routes(builder: ShopBuilder) -> Routes:
    previous = zeros(len(builder.network.operations)) + NONE
    following = previous.copy()
    for route in builder.network.routes.values():
        for first, second in pairwise(op for op in route if op not in builder.problem.fixed):
            previous[second], following[first] = first, second
    return Routes(previous, following)


def _listed(builder: ShopBuilder, times: list[int]) -> list[int]:
    """By start, but never before the step before, though a setup may begin sooner than that."""
    network, ranks = builder.network, {}
    for route in network.routes.values():
        rank = (0, 0)
        for op in (op for op in route if op not in builder.problem.fixed):
            rank = ranks[op] = max(rank, (times[network.start(op)], times[network.end(op)]))
    return sorted(ranks, key=ranks.__getitem__)
