"""Puts operations in other places of a timetable, and back again."""

from typing import NamedTuple

from lotwise.kernels.arrays import Ints, zeros
from lotwise.kernels.kernel import kernel
from lotwise.solver.sequencing.sequences import last_before, link, relist, unlink
from lotwise.solver.sequencing.timetable import Timetable, forget_loads, start_at, unsettle, wake
from lotwise.solver.shop.tables import NONE

SOONER, LATER = -1, 1


class Trail(NamedTuple):
    """Where each operation that has moved in this trial came from."""

    rows: Ints  # one entry
    op: Ints
    place: Ints
    seat: Ints
    before: Ints
    room: int  # beyond so many rows, only one route still fits


def empty_trail(operations: int) -> Trail:
    size = 3 * operations + 2
    return Trail(
        rows=zeros(1),
        op=zeros(size),
        place=zeros(size),
        seat=zeros(size),
        before=zeros(size),
        room=2 * operations,
    )


@kernel
def relocate(t: Timetable, trail: Trail, op: int, place: int, seat: int) -> None:
    sequences, row = t.sequences, trail.rows[0]
    before, after = sequences.before[op], sequences.after[op]
    trail.op[row] = op
    trail.place[row] = sequences.place[op]
    trail.seat[row] = sequences.seat[op]
    trail.before[row] = before
    trail.rows[0] = row + 1
    lowest = min(place, sequences.place[op])
    t.cursor.place[0] = min(t.cursor.place[0], lowest)
    if lowest < t.cursor.mustered[0]:
        t.cursor.mustered[0] = sequences.size
    unlink(sequences, op)
    relist(sequences, op, place)
    near = before if seat == sequences.seat[op] else sequences.heads + t.seats.machine[seat]
    link(sequences, op, last_before(sequences, near, place))
    sequences.seat[op] = seat
    wake(t, op)
    wake(t, after)
    wake(t, sequences.after[op])
    unsettle(t, op)
    forget_loads(t)


@kernel
def shift(t: Timetable, trail: Trail, op: int, place: int, seat: int) -> None:
    """Relocates it with as much of its route as it would pass."""
    sequences = t.sequences
    direction = SOONER if place < sequences.place[op] else LATER
    onward = t.routes.previous if direction == SOONER else t.routes.following
    while True:
        relocate(t, trail, op, place, seat)
        op = onward[op]
        if op == NONE or direction * sequences.place[op] > direction * place:
            return
        seat = sequences.seat[op]


@kernel
def take_back(t: Timetable, trail: Trail) -> None:
    sequences = t.sequences
    for row in range(trail.rows[0] - 1, -1, -1):
        op = trail.op[row]
        unlink(sequences, op)
        relist(sequences, op, trail.place[row])
        sequences.seat[op] = trail.seat[row]
        link(sequences, op, trail.before[row])


@kernel
def sort_by_start(t: Timetable, rank: Ints) -> None:
    """As far as routes and machines allow, so that a place in the list means a time."""
    sequences = t.sequences
    for place in range(sequences.size):
        op, to = sequences.listed[place], place
        rank[op] = start_at(t, op)
        if t.routes.previous[op] != NONE:
            rank[op] = max(rank[op], rank[t.routes.previous[op]])
        if sequences.before[op] < sequences.heads:
            rank[op] = max(rank[op], rank[sequences.before[op]])
        while to and rank[sequences.listed[to - 1]] > rank[op]:
            to -= 1
        relist(sequences, op, to)
