"""The longest paths through a set of sequences, in the relaxation that `lags` makes."""

from typing import NamedTuple

from lotwise.kernels.arrays import Ints
from lotwise.kernels.kernel import kernel
from lotwise.solver.sequencing.lags import Lags, Relaxed
from lotwise.solver.sequencing.seats import Seats
from lotwise.solver.sequencing.sequences import Sequences, is_head, link, put, unlink
from lotwise.solver.shop.turns import changeover_between


class Paths(NamedTuple):
    relaxed: Relaxed
    seats: Seats
    sequences: Sequences
    # For each operation and each machine's head
    length: Ints
    kind: Ints
    end: Ints  # at the earliest
    tail: Ints  # from its start to the end of all work
    # For each operation
    arrival: Ints  # its earliest start, were its machine free
    onward: Ints  # from its end to the end of all work, were it the last on its machine
    lead: Ints  # nothing that waits for it starts sooner after its start
    is_carried: Ints  # along with an operation that changes its place in the list
    carried: Ints


@kernel
def take_seat(p: Paths, op: int, seat: int) -> None:
    p.sequences.seat[op] = seat
    p.length[op] = p.relaxed.length[seat]
    p.kind[op] = p.relaxed.kind[seat]
    p.lead[op] = p.length[op] - p.relaxed.overlap[op]


@kernel
def gap(p: Paths, first: int, second: int) -> int:
    """The changeover between them."""
    if not p.relaxed.has_changeovers or is_head(p.sequences, second):
        return 0
    return changeover_between(p.relaxed.changeovers, p.kind[first], p.kind[second])


@kernel
def measure_ends(p: Paths, since: int) -> None:
    """From that place in the list on."""
    sequences, lags = p.sequences, p.relaxed.incoming
    for place in range(since, sequences.size):
        op = sequences.listed[place]
        arrival, before = p.relaxed.release[op], sequences.before[op]
        for row in range(lags.first[op], lags.first[op + 1]):
            arrival = max(arrival, p.end[lags.other[row]] + lags.lag[row])
        p.arrival[op] = arrival
        p.end[op] = max(arrival, p.end[before] + gap(p, before, op)) + p.length[op]


@kernel
def measure_tails(p: Paths, until: int, goal: int) -> None:
    """From that place in the list back. To miss a deadline is to miss the goal by as much."""
    sequences, lags = p.sequences, p.relaxed.outgoing
    for place in range(until, -1, -1):
        op = sequences.listed[place]
        onward, after = max(0, goal - p.relaxed.deadline[op]), sequences.after[op]
        for row in range(lags.first[op], lags.first[op + 1]):
            onward = max(onward, lags.lag[row] + p.tail[lags.other[row]])
        p.onward[op] = onward
        p.tail[op] = p.length[op] + max(onward, gap(p, op, after) + p.tail[after])


@kernel
def may_lead_to(p: Paths, first: int, second: int) -> bool:
    """False only if no path runs from one to the other."""
    if p.sequences.place[first] >= p.sequences.place[second]:
        return first == second
    starts_in_time = p.end[first] - p.length[first] + p.lead[first]
    has_room = p.tail[first] - p.lead[first] >= p.tail[second]
    return has_room and starts_in_time <= p.end[second] - p.length[second]


@kernel
def may_wait_for(p: Paths, later: int, op: int) -> bool:
    """Whether it may wait for the operation by way of anything but that one's machine."""
    lags = p.relaxed.outgoing
    for row in range(lags.first[op], lags.first[op + 1]):
        if may_lead_to(p, lags.other[row], later):
            return True
    return False


@kernel
def may_hold_up(p: Paths, earlier: int, op: int) -> bool:
    """The same the other way round."""
    lags = p.relaxed.incoming
    for row in range(lags.first[op], lags.first[op + 1]):
        if may_lead_to(p, earlier, lags.other[row]):
            return True
    return False


@kernel
def move_behind(p: Paths, op: int, seat: int, before: int, goal: int) -> None:
    """The caller has made sure that this closes no circle."""
    sequences = p.sequences
    low = high = sequences.place[op]
    unlink(sequences, op)
    link(sequences, op, before)
    take_seat(p, op, seat)
    after = sequences.after[op]
    if not is_head(sequences, before) and sequences.place[before] > high:
        high = sequences.place[before]
        _carry(p, low, high, 1, p.relaxed.incoming, sequences.before)
    elif not is_head(sequences, after) and sequences.place[after] < low:
        low = sequences.place[after]
        _carry(p, high, low, -1, p.relaxed.outgoing, sequences.after)
    measure_ends(p, low)
    measure_tails(p, high, goal)


@kernel
def _carry(p: Paths, since: int, to: int, step: int, lags: Lags, neighbour: Ints) -> None:
    """Moves the operation at one place past that at another, with all that must go along."""
    sequences, count = p.sequences, 0
    for place in range(since, to + step, step):
        op = sequences.listed[place]
        is_carried = place == since or p.is_carried[neighbour[op]] != 0
        for row in range(lags.first[op], lags.first[op + 1]):
            is_carried = is_carried or p.is_carried[lags.other[row]] != 0
        if is_carried:
            p.is_carried[op] = 1
            p.carried[count] = op
            count += 1
        else:
            put(sequences, op, place - step * count)
    for index in range(count):
        p.is_carried[p.carried[index]] = 0
        put(sequences, p.carried[index], to - step * (count - 1 - index))
