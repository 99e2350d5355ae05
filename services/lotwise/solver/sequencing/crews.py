"""When the pools have room for an operation, after those that are listed before it.

Each of those counts as holding its crew from the outset until its end. So a pool only ever gets
emptier, and it is enough to know the latest ends that fill it.
"""

from collections import Counter
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from lotwise.kernels.arrays import Ints, ints, zeros
from lotwise.kernels.kernel import kernel
from lotwise.plant.clock import Clock, worked
from lotwise.plant.spans import NEVER
from lotwise.solver.shop.builder import ShopBuilder
from lotwise.solver.shop.profiles import Profiles, row_at
from lotwise.solver.shop.tables import NONE


class Engagements(NamedTuple):
    """Pool p has the rows first[p] <= row < stop[p], the latest end first."""

    first: Ints
    stop: Ints
    held: Ints  # by all its rows
    capacity: Ints
    end: Ints
    amount: Ints
    op: Ints
    pool_count: int


def no_engagements(builder: ShopBuilder) -> Engagements:
    shop, capacities = builder.shop, builder.resources.capacities
    users = Counter(np.append(np.asarray(shop.needs.pool), np.asarray(shop.setters.pool)).tolist())
    rows = (min(capacity, users[pool]) + 1 for pool, capacity in enumerate(capacities))
    first = ints(accumulate(rows, initial=0))
    return Engagements(
        first=first,
        stop=first.copy(),
        held=zeros(len(capacities)),
        capacity=ints(capacities),
        end=zeros(first[-1]),
        amount=zeros(first[-1]),
        op=zeros(first[-1]),
        pool_count=len(capacities),
    )


@kernel
def dismiss(crews: Engagements) -> None:
    for pool in range(crews.pool_count):
        crews.stop[pool] = crews.first[pool]
        crews.held[pool] = 0


@kernel
def engage(crews: Engagements, pool: int, op: int, amount: int, end: int) -> None:
    row = last = crews.stop[pool]
    if not crews.capacity[pool]:
        return
    if crews.held[pool] >= crews.capacity[pool] and end <= crews.end[last - 1]:
        return
    while row > crews.first[pool] and crews.end[row - 1] < end:
        crews.end[row] = crews.end[row - 1]
        crews.amount[row] = crews.amount[row - 1]
        crews.op[row] = crews.op[row - 1]
        row -= 1
    crews.end[row] = end
    crews.amount[row] = amount
    crews.op[row] = op
    held = crews.held[pool] + amount
    while held - crews.amount[last] >= crews.capacity[pool]:
        held -= crews.amount[last]
        last -= 1
    crews.held[pool] = held
    crews.stop[pool] = last + 1


@kernel
def room_from(crews: Engagements, pool: int, wanted: int) -> tuple[int, int]:
    """The time from which so much is left, and the operation that ends then or NONE."""
    left = crews.capacity[pool] - wanted
    for row in range(crews.first[pool], crews.stop[pool]):
        left -= crews.amount[row]
        if left < 0:
            return crews.end[row], crews.op[row]
    return 0, NONE


@kernel
def short_until(
    crews: Engagements,
    standing: Profiles,
    pool: int,
    wanted: int,
    clock: Clock,
    start: int,
    end: int,
) -> int:
    """A later start, if absences or frozen work leave too little in that time, or else NONE."""
    if wanted > crews.capacity[pool] and start < end:
        return NEVER
    row = row_at(standing, pool, start)
    while standing.since[row] < end:
        since, until = max(start, standing.since[row]), standing.since[row + 1]
        if standing.level[row] and worked(clock, min(end, until)) > worked(clock, since):
            if standing.level[row] + wanted > crews.capacity[pool]:
                return until
            room, _ = room_from(crews, pool, standing.level[row] + wanted)
            if room > since:
                return min(room, until)
        row += 1
    return NONE
