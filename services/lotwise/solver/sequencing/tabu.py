"""Tabu search for the makespan: each step moves one operation of a longest path.

It goes to another turn on its machine, or to another machine. The ends and tails of the
operations round about give an estimate of every such move, so only the best needs a new schedule.
"""

from typing import NamedTuple

from lotwise.kernels.arrays import Ints
from lotwise.kernels.kernel import Kernel, kernel
from lotwise.solver.chance import random_below
from lotwise.solver.sequencing.paths import (
    Paths,
    gap,
    may_hold_up,
    may_wait_for,
    measure_ends,
    measure_tails,
    move_behind,
    take_seat,
)
from lotwise.solver.sequencing.sequences import Sequences, copy_sequences, is_head
from lotwise.solver.shop.goals import price_of_excess
from lotwise.solver.shop.tables import NONE
from lotwise.solver.shop.turns import changeover_between

MEMORY = 1 << 16
"""The cells for pairs of operations. Two pairs that share one do little harm."""
_SCATTER = 40_503
_MOST_TRIED = 60
"""Of a longer path, about so many operations are tried in one step."""
_BEYOND_BLOCK = 3
"""With changeovers, so many turns beyond the path are worth a try."""
_SHORTEST_BAR = 4  # steps
_BAR_SPREAD = 6
_WORST = 1 << 60


class BestMoves(NamedTuple):
    """Each has two entries: for the best move that is allowed, and for any that is not."""

    op: Ints
    seat: Ints
    before: Ints
    estimate: Ints
    ties: Ints


_ALLOWED, _FORBIDDEN = range(2)


class Counters(NamedTuple):
    """Each is an array of one entry."""

    step: Ints
    improved_at: Ints  # the step
    random_until: Ints  # the step
    best: Ints  # the cost of the best sequences
    goal: Ints  # the makespan to reach
    effort: Ints


class Tabu(NamedTuple):
    paths: Paths
    best: Sequences
    best_moves: BestMoves
    counters: Counters
    seed: Ints
    path: Ints
    turn_barred: Ints  # for a pair, the step until which the first may not go before the second
    seat_barred: Ints  # for each operation, the step until which it keeps its machine
    machine_count: int
    steps: int  # to make in this call


def _search(s: Tabu) -> int:
    """Returns the steps made, which are fewer if no move is left."""
    counters, moves = s.counters, s.best_moves
    _measure(s)
    for made in range(s.steps):
        last, value = _worst_end(s)
        if value < counters.best[0] and counters.step[0] >= counters.random_until[0]:
            counters.best[0] = value
            counters.goal[0] = value - 1
            counters.improved_at[0] = counters.step[0]
            copy_sequences(s.paths.sequences, s.best, s.machine_count)
        counters.step[0] += 1
        counters.effort[0] += s.best.size
        length = _trace_path(s, last)
        _try_moves(s, length)
        which = _ALLOWED if moves.ties[_ALLOWED] else _FORBIDDEN
        if not moves.ties[which]:
            return made
        _make(s, moves.op[which], moves.seat[which], moves.before[which], length)
    return s.steps


@kernel
def _measure(s: Tabu) -> None:
    p, sequences = s.paths, s.paths.sequences
    for place in range(sequences.size):
        op = sequences.listed[place]
        take_seat(p, op, sequences.seat[op])
    measure_ends(p, 0)
    measure_tails(p, sequences.size - 1, s.counters.goal[0])


@kernel
def _worst_end(s: Tabu) -> tuple[int, int]:
    """The operation furthest past its deadline, or else one that ends last; and the plan's cost."""
    p = s.paths
    last, makespan, ties = NONE, -1, 0
    latest, overrun = NONE, 0
    for index in range(p.relaxed.last_count):
        op = p.relaxed.last[index]
        if p.end[op] >= makespan:
            ties = ties + 1 if p.end[op] == makespan else 1
            if ties == 1 or random_below(s.seed, ties) == 0:
                last, makespan = op, p.end[op]
        if p.end[op] - p.relaxed.deadline[op] > overrun:
            latest, overrun = op, p.end[op] - p.relaxed.deadline[op]
    worst = latest if overrun else last
    return worst, makespan + price_of_excess(overrun, 0)


@kernel
def _trace_path(s: Tabu, op: int) -> int:
    """Notes a longest path to it, from the back. Returns how many operations that has."""
    p, sequences, lags = s.paths, s.paths.sequences, s.paths.relaxed.incoming
    length = 0
    while op != NONE:
        s.path[length] = op
        length += 1
        start, before = p.end[op] - p.length[op], sequences.before[op]
        cause = NONE
        if not is_head(sequences, before) and p.end[before] + gap(p, before, op) == start:
            cause = before
        for row in range(lags.first[op], lags.first[op + 1]):
            is_tight = p.end[lags.other[row]] + lags.lag[row] == start
            if is_tight and (cause == NONE or random_below(s.seed, 2)):
                cause = lags.other[row]
        op = cause
    return length


@kernel
def _try_moves(s: Tabu, length: int) -> None:
    """A block is a stretch of the path on one machine. Only a change at its edge can shorten it."""
    p, last = s.paths, 0
    s.best_moves.ties[_ALLOWED] = s.best_moves.ties[_FORBIDDEN] = 0
    s.best_moves.estimate[_ALLOWED] = _WORST
    while last < length:
        first = last
        while first + 1 < length and p.sequences.before[s.path[first]] == s.path[first + 1]:
            first += 1
        for index in range(last, first + 1):
            op = s.path[index]
            behind, ahead = index - last, first - index
            is_edge = not behind or not ahead
            if length <= _MOST_TRIED or is_edge or random_below(s.seed, length) < _MOST_TRIED:
                has_changeovers = p.kind[op] != 0
                is_free = is_edge or has_changeovers
                beyond = _BEYOND_BLOCK if has_changeovers else 0
                _try_later(s, op, 1 if is_free else behind, behind + beyond)
                # To go one sooner is for the one before to go one later.
                _try_sooner(s, op, 2 if is_free else ahead, ahead + beyond)
                _try_elsewhere(s, op)
                s.counters.effort[0] += behind + ahead
        last = first + 1


@kernel
def _try_later(s: Tabu, op: int, least: int, most: int) -> None:
    """Behind each of the next operations on its machine, from the `least` to the `most`."""
    p, sequences = s.paths, s.paths.sequences
    previous, passed = sequences.before[op], sequences.after[op]
    free, longest, is_barred = p.end[previous], 0, False
    for distance in range(1, most + 1):
        if is_head(sequences, passed) or may_wait_for(p, passed, op):
            return
        free = max(p.arrival[passed], free + gap(p, previous, passed)) + p.length[passed]
        longest = max(longest, free + p.onward[passed])
        is_barred = is_barred or _is_barred(s, passed, op)
        after = sequences.after[passed]
        if distance >= least:
            start = max(p.arrival[op], free + gap(p, passed, op))
            tail = p.length[op] + max(p.onward[op], gap(p, op, after) + p.tail[after])
            _offer(s, op, sequences.seat[op], passed, max(longest, start + tail), is_barred)
        previous, passed = passed, after


@kernel
def _try_sooner(s: Tabu, op: int, least: int, most: int) -> None:
    """The mirror image."""
    p, sequences = s.paths, s.paths.sequences
    following, passed = sequences.after[op], sequences.before[op]
    rest, longest, is_barred = p.tail[following], 0, False
    for distance in range(1, most + 1):
        if is_head(sequences, passed) or may_hold_up(p, passed, op):
            return
        rest = p.length[passed] + max(p.onward[passed], gap(p, passed, following) + rest)
        longest = max(longest, p.arrival[passed] + rest)
        is_barred = is_barred or _is_barred(s, op, passed)
        before = sequences.before[passed]
        if distance >= least or distance == most:
            start = max(p.arrival[op], p.end[before] + gap(p, before, op))
            tail = p.length[op] + max(p.onward[op], gap(p, op, passed) + rest)
            _offer(s, op, sequences.seat[op], before, max(longest, start + tail), is_barred)
        following, passed = passed, before


@kernel
def _try_elsewhere(s: Tabu, op: int) -> None:
    p, sequences, relaxed = s.paths, s.paths.sequences, s.paths.relaxed
    is_barred = s.seat_barred[op] > s.counters.step[0]
    for seat in range(p.seats.first[op], p.seats.first[op + 1]):
        if seat == sequences.seat[op]:
            continue
        before = sequences.heads + p.seats.machine[seat]
        rest = relaxed.length[seat] + p.onward[op]
        while max(p.arrival[op], p.end[before]) + rest <= s.best_moves.estimate[_ALLOWED]:
            after = sequences.after[before]
            is_last = is_head(sequences, after)
            s.counters.effort[0] += 1
            if is_last or not may_hold_up(p, after, op):
                _offer(s, op, seat, before, _estimate_on(p, op, seat, before), is_barred)
            if is_last or may_wait_for(p, after, op):
                break
            before = after


@kernel
def _estimate_on(p: Paths, op: int, seat: int, before: int) -> int:
    relaxed, after = p.relaxed, p.sequences.after[before]
    free, rest, kind = p.end[before], p.tail[after], relaxed.kind[seat]
    if kind:
        free += changeover_between(relaxed.changeovers, p.kind[before], kind)
    if kind and not is_head(p.sequences, after):
        rest += changeover_between(relaxed.changeovers, kind, p.kind[after])
    return max(p.arrival[op], free) + relaxed.length[seat] + max(p.onward[op], rest)


@kernel
def _offer(s: Tabu, op: int, seat: int, before: int, estimate: int, is_barred: bool) -> None:
    """A bar gives way to a new record. Of equal moves, each has the same chance."""
    best_moves, which = s.best_moves, _ALLOWED
    if estimate > best_moves.estimate[_ALLOWED]:
        return
    is_random = s.counters.step[0] <= s.counters.random_until[0]
    if is_random or (is_barred and estimate >= s.counters.best[0]):
        which = _FORBIDDEN
    elif estimate < best_moves.estimate[_ALLOWED]:
        best_moves.estimate[_ALLOWED] = estimate
        best_moves.ties[_ALLOWED] = 0
    best_moves.ties[which] += 1
    if best_moves.ties[which] == 1 or random_below(s.seed, best_moves.ties[which]) == 0:
        best_moves.op[which] = op
        best_moves.seat[which] = seat
        best_moves.before[which] = before


@kernel
def _cell(first: int, second: int) -> int:
    return (first * _SCATTER + second) & (MEMORY - 1)


@kernel
def _is_barred(s: Tabu, first: int, second: int) -> bool:
    return s.turn_barred[_cell(first, second)] > s.counters.step[0]


@kernel
def _make(s: Tabu, op: int, seat: int, before: int, length: int) -> None:
    """And bars the way back for some steps."""
    sequences = s.paths.sequences
    until = s.counters.step[0] + _SHORTEST_BAR + random_below(s.seed, _BAR_SPREAD)
    if seat != sequences.seat[op]:
        s.seat_barred[op] = until + random_below(s.seed, length)
    elif not is_head(sequences, before) and sequences.place[before] > sequences.place[op]:
        passed = op
        while passed != before:
            passed = sequences.after[passed]
            s.turn_barred[_cell(op, passed)] = until
    else:
        passed = sequences.before[op]
        while passed != before:
            s.turn_barred[_cell(passed, op)] = until
            passed = sequences.before[passed]
    move_behind(s.paths, op, seat, before, s.counters.goal[0])


SEARCH = Kernel(_search)
