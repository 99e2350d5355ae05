"""The random changes that the annealing tries."""

from lotwise.kernels.arrays import Ints
from lotwise.kernels.kernel import kernel
from lotwise.solver.chance import happens, random_below
from lotwise.solver.sequencing.relocating import Trail, relocate, shift
from lotwise.solver.sequencing.sequences import is_head, last_before
from lotwise.solver.sequencing.timetable import Timetable

# In percent
_OTHER_MACHINE = 35
_TRADE = 30
_OTHER_TURN_IN_POOL = 25
_ONE_FURTHER = 75
_EVEN = 50

_POOL_REACH = 8  # places in the list


@kernel
def change(t: Timetable, trail: Trail, seed: Ints, op: int) -> None:
    """Gives the operation another machine, or another turn on its machine or in its pools."""
    sequences, seats = t.sequences, t.seats
    seat, place = sequences.seat[op], sequences.place[op]
    others = seats.first[op + 1] - seats.first[op] - 1
    if others and happens(seed, _OTHER_MACHINE):
        other = seats.first[op] + random_below(seed, others)
        seat = other + 1 if other >= seat else other
        near = last_before(sequences, sequences.heads + seats.machine[seat], place)
        if happens(seed, _TRADE):
            _trade(t, trail, near if happens(seed, _EVEN) else sequences.after[near], op)
        elif happens(seed, _EVEN):
            place = _place_past(t, seed, op, near, sequences.after[near])
    elif t.is_crewed[op] and happens(seed, _OTHER_TURN_IN_POOL):
        place += random_below(seed, 2 * _POOL_REACH + 1) - _POOL_REACH
        place = min(max(0, place), sequences.size - 1)
    else:
        place = _place_past(t, seed, op, sequences.before[op], sequences.after[op])
    shift(t, trail, op, place, seat)


@kernel
def _place_past(t: Timetable, seed: Ints, op: int, before: int, after: int) -> int:
    """That of one of these neighbours on a machine, or of one further on."""
    sequences, is_sooner = t.sequences, happens(seed, _EVEN)
    onward = sequences.before if is_sooner else sequences.after
    passed = before if is_sooner else after
    if is_head(sequences, passed):
        return sequences.place[op]
    while not is_head(sequences, onward[passed]) and happens(seed, _ONE_FURTHER):
        passed = onward[passed]
    return sequences.place[passed]


@kernel
def _trade(t: Timetable, trail: Trail, other: int, op: int) -> None:
    """Puts the other on this one's machine, if it can run there."""
    sequences, seats = t.sequences, t.seats
    if not is_head(sequences, other):
        for seat in range(seats.first[other], seats.first[other + 1]):
            if seats.machine[seat] == seats.machine[sequences.seat[op]]:
                relocate(t, trail, other, sequences.place[other], seat)
