"""All open operations in one list, and each machine's in the order of that list."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotwise.kernels.arrays import Array, Ints, zeros
from lotwise.kernels.kernel import kernel
from lotwise.solver.sequencing.seats import Seating


class Sequences(NamedTuple):
    """A machine's operations form a ring with its head, which has the number `heads + machine`."""

    listed: Ints
    # For each operation
    place: Ints
    seat: Ints
    # For each operation and each head
    before: Ints
    after: Ints
    size: int  # of the list
    heads: int


def sequences_of(seating: Seating, listed: Sequence[int], seat: Array) -> Sequences:
    heads = len(seat)
    nodes = np.arange(heads + len(seating.machines.free))
    place = zeros(heads)
    place[list(listed)] = np.arange(len(listed))
    sequences = Sequences(
        np.array(listed, np.int64), place, seat.copy(), nodes, nodes.copy(), len(listed), heads
    )
    for op in listed:
        head = heads + seating.seats.machine[seat[op]]
        link(sequences, op, sequences.before[head])
    return sequences


def overwrite(target: Sequences, source: Sequences) -> None:
    for ours, theirs in zip(target, source, strict=True):
        if isinstance(ours, np.ndarray):
            ours[:] = theirs


@kernel
def is_head(sequences: Sequences, node: int) -> bool:
    return node >= sequences.heads


@kernel
def unlink(sequences: Sequences, op: int) -> None:
    before, after = sequences.before[op], sequences.after[op]
    sequences.after[before] = after
    sequences.before[after] = before


@kernel
def link(sequences: Sequences, op: int, before: int) -> None:
    after = sequences.after[before]
    sequences.before[op] = before
    sequences.after[op] = after
    sequences.after[before] = op
    sequences.before[after] = op


@kernel
def put(sequences: Sequences, op: int, place: int) -> None:
    sequences.listed[place] = op
    sequences.place[op] = place


@kernel
def relist(sequences: Sequences, op: int, to: int) -> None:
    """Moves it in the list alone."""
    since = sequences.place[op]
    for place in range(since, to):
        put(sequences, sequences.listed[place + 1], place)
    for place in range(since, to, -1):
        put(sequences, sequences.listed[place - 1], place)
    put(sequences, op, to)


@kernel
def last_before(sequences: Sequences, near: int, place: int) -> int:
    """The last on the machine of `near` that is listed before that place, or else the head."""
    while not is_head(sequences, near) and sequences.place[near] > place:
        near = sequences.before[near]
    following = sequences.after[near]
    while not is_head(sequences, following) and sequences.place[following] < place:
        near, following = following, sequences.after[following]
    return near


@kernel
def copy_sequences(source: Sequences, target: Sequences, machines: int) -> None:
    for place in range(source.size):
        target.listed[place] = source.listed[place]
    for op in range(source.heads):
        target.place[op] = source.place[op]
        target.seat[op] = source.seat[op]
    for node in range(source.heads + machines):
        target.before[node] = source.before[node]
        target.after[node] = source.after[node]
