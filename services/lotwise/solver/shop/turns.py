"""The order of the booked operations on each machine with changeovers."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from lotwise.kernels.arrays import Ints, ints, move
from lotwise.kernels.kernel import kernel
from lotwise.plant.spans import NEVER
from lotwise.solver.shop.tables import NONE, Changeovers, Shop


class Turn(NamedTuple):
    op: int
    start: int
    end: int
    kind: int
    changeover: int


class Turns(NamedTuple):
    """Line n has the rows first[n] < turn < last[n], by start, end and operation.

    Row first[n] stands for the machine's state now, and row last[n] for the end of time.
    """

    first: Ints
    last: Ints
    op: Ints
    start: Ints
    end: Ints
    kind: Ints
    changeover: Ints  # that it has time for


_END_OF_TIME = Turn(op=NONE, start=2 * NEVER, end=2 * NEVER, kind=0, changeover=0)


def turns_with(lines: Sequence[Sequence[Turn]], room: Sequence[int]) -> Turns:
    """Each line begins with its state, and has room for so many more turns."""
    first, last, rows = [], [], list[Turn]()
    for line, more in zip(lines, room, strict=True):
        first.append(len(rows))
        last.append(len(rows) + len(line))
        rows += [*line, *[_END_OF_TIME] * (more + 1)]
    return Turns(ints(first), ints(last), *map(ints, zip(*rows, strict=True)))


@kernel
def first_from(turns: Turns, line: int, time: int) -> int:
    """The first turn that starts at that time or later."""
    return bisect_right(turns.start, time - 1, turns.first[line] + 1, turns.last[line])


@kernel
def turn_for(turns: Turns, line: int, op: int, start: int, end: int) -> int:
    """The row that the operation has or would get. What takes no time can start with another."""
    turn = first_from(turns, line, start)
    while turns.start[turn] == start and (
        turns.end[turn] < end or (turns.end[turn] == end and turns.op[turn] < op)
    ):
        turn += 1
    return turn


@kernel
def changeover_between(changeovers: Changeovers, old: int, new: int) -> int:
    return changeovers.seconds[changeovers.row[old] + new]


@kernel
def changeover_at(shop: Shop, turns: Turns, turn: int, kind: int) -> int:
    """That of an operation which comes just before that turn."""
    return changeover_between(shop.changeovers, turns.kind[turn - 1], kind)


@kernel
def may_follow(shop: Shop, turns: Turns, turn: int, kind: int) -> bool:
    """Whether the turn's lots can keep their times if work of that kind comes just before it."""
    op = turns.op[turn]
    if op == NONE:
        return True
    changeover = changeover_between(shop.changeovers, kind, turns.kind[turn])
    if shop.operations.is_loose[op]:
        return changeover <= turns.changeover[turn]
    return changeover == turns.changeover[turn]


@kernel
def add_turn(turns: Turns, line: int, new: Turn) -> None:
    turn = turn_for(turns, line, new.op, new.start, new.end)
    _shift(turns, line, turn, 1)
    turns.op[turn] = new.op
    turns.start[turn] = new.start
    turns.end[turn] = new.end
    turns.kind[turn] = new.kind
    turns.changeover[turn] = new.changeover


@kernel
def drop_turn(turns: Turns, line: int, op: int, start: int, end: int) -> None:
    _shift(turns, line, turn_for(turns, line, op, start, end) + 1, -1)


@kernel
def _shift(turns: Turns, line: int, turn: int, by: int) -> None:
    """Moves that turn and all after it."""
    count = turns.last[line] + 1 - turn
    move(turns.op, turn + by, turn, count)
    move(turns.start, turn + by, turn, count)
    move(turns.end, turn + by, turn, count)
    move(turns.kind, turn + by, turn, count)
    move(turns.changeover, turn + by, turn, count)
    turns.last[line] += by
