"""The exact times of a set of sequences, kept up to date as operations move.

Operations are laid out in the order of the list, and only those that a change has woken. An arc
back to an earlier one, such as a maximum wait, wakes that one, and the walk resumes there.
In a chamber an operation's lots go into or between the loads of those that are listed before it.
"""

from typing import NamedTuple

from lotwise.kernels.arrays import Ints
from lotwise.kernels.kernel import kernel
from lotwise.plant.clock import Clock
from lotwise.plant.units import REACH
from lotwise.solver.sequencing.crews import Engagements, dismiss, engage, room_from, short_until
from lotwise.solver.sequencing.seats import Machines, Seats
from lotwise.solver.sequencing.sequences import Sequences, is_head
from lotwise.solver.shop.firings import Firings, copy_chamber
from lotwise.solver.shop.loading import book_loads, load_lots
from lotwise.solver.shop.sketch import (
    Sketch,
    assign,
    clock_for,
    end_of,
    lay,
    lot_count,
    setup_clock_for,
    start_of,
)
from lotwise.solver.shop.tables import ANY_ORDER, NONE, Needs, Shop
from lotwise.solver.shop.turns import changeover_between
from lotwise.timing.network import FIRST_LOT


class Ties(NamedTuple):
    """By the operation at one end of the arc: time[target] >= time[source] + lag."""

    first: Ints
    other: Ints  # the operation at the other end
    source: Ints
    target: Ints
    lag: Ints


class Routes(NamedTuple):
    """For each operation, its open neighbours in its order's route, or NONE."""

    previous: Ints
    following: Ints


class Cursor(NamedTuple):
    """Each is an array of one entry."""

    place: Ints  # none before it is awake
    awake: Ints  # how many are
    touched: Ints  # how many have been laid out in this trial
    mustered: Ints  # the crews have the operations before this place
    unsettled_until: Ints  # the pools' use may have changed up to this time


class Timetable(NamedTuple):
    shop: Shop
    sketch: Sketch  # its profiles have only absences and frozen work
    seats: Seats
    machines: Machines
    sequences: Sequences
    routes: Routes
    incoming: Ties
    outgoing: Ties
    crews: Engagements
    cursor: Cursor
    standing: Firings  # those of frozen work
    loaded: Ints  # for each chamber: the last operation in the sketch's firings, or NONE if unknown
    chamber_count: int
    # For each point
    not_before: Ints
    kept: Ints  # its time before this trial
    raised_by: Ints  # the operation that set its earliest time, or NONE
    # For each operation
    is_crewed: Ints
    is_awake: Ints
    visits: Ints  # in this trial
    cause: Ints  # the operation that it waits for, or NONE
    kept_cause: Ints
    touched: Ints  # the operations in the order of their first visits


@kernel
def start_at(t: Timetable, op: int) -> int:
    return t.sketch.points.time[start_of(t.shop, op)]


@kernel
def end_at(t: Timetable, op: int) -> int:
    return t.sketch.points.time[end_of(t.shop, op)]


@kernel
def wake(t: Timetable, op: int) -> None:
    if not is_head(t.sequences, op):
        t.cursor.awake[0] += 1 - t.is_awake[op]
        t.is_awake[op] = 1
        t.cursor.place[0] = min(t.cursor.place[0], t.sequences.place[op])


@kernel
def unsettle(t: Timetable, op: int) -> None:
    """Whoever may have waited for its crew, or may now have to, is to be laid out again."""
    if t.is_crewed[op]:
        end = end_of(t.shop, op)
        latest = max(t.kept[end], t.sketch.points.time[end])
        t.cursor.unsettled_until[0] = max(t.cursor.unsettled_until[0], latest)


@kernel
def next_awake(t: Timetable) -> int:
    """The first in the list that needs a visit, or NONE."""
    sequences, cursor, until = t.sequences, t.cursor, t.cursor.unsettled_until[0]
    if cursor.awake[0] or until != NONE:
        for place in range(cursor.place[0], sequences.size):
            op = sequences.listed[place]
            is_rival = t.is_crewed[op] and start_at(t, op) <= until
            if t.is_awake[op] or is_rival:
                cursor.place[0] = place + 1
                cursor.awake[0] -= t.is_awake[op]
                t.is_awake[op] = 0
                return op
    return NONE


@kernel
def visit(t: Timetable, op: int) -> bool:
    """Lays it out as early as it can be, and wakes those whom that concerns. False if never."""
    _gather_not_before(t, op)
    if not t.visits[op]:
        t.touched[t.cursor.touched[0]] = op
        t.cursor.touched[0] += 1
    t.visits[op] += 1
    if t.shop.options.chamber[_option_of(t, op)] == NONE:
        _lay_in_turn(t, op)
    else:
        _lay_in_chamber(t, op)
    if end_at(t, op) > REACH:
        return False
    t.cause[op] = t.raised_by[t.sketch.points.origin[end_of(t.shop, op)]]
    _pass_on(t, op)
    if t.is_crewed[op] and _has_moved(t, op):
        unsettle(t, op)
    return True


@kernel
def forget_loads(t: Timetable) -> None:
    for chamber in range(t.chamber_count):
        t.loaded[chamber] = NONE


@kernel
def close_trial(t: Timetable, is_kept: bool) -> None:
    """Keeps its times, or goes back to those before it."""
    time, cursor = t.sketch.points.time, t.cursor
    source = time if is_kept else t.kept
    target = t.kept if is_kept else time
    for index in range(cursor.touched[0]):
        op = t.touched[index]
        t.visits[op] = 0
        cause = t.cause[op] if is_kept else t.kept_cause[op]
        t.cause[op] = t.kept_cause[op] = cause
        for point in range(start_of(t.shop, op), end_of(t.shop, op) + 1):
            target[point] = source[point]
    while cursor.awake[0]:
        op = t.sequences.listed[cursor.place[0]]
        cursor.awake[0] -= t.is_awake[op]
        t.is_awake[op] = 0
        cursor.place[0] += 1
    cursor.touched[0] = 0
    cursor.place[0] = cursor.mustered[0] = t.sequences.size
    cursor.unsettled_until[0] = NONE
    forget_loads(t)


@kernel
def _option_of(t: Timetable, op: int) -> int:
    return t.seats.option[t.sequences.seat[op]]


@kernel
def _lay_in_turn(t: Timetable, op: int) -> None:
    not_before, first = t.sketch.points.not_before, start_of(t.shop, op)
    _take_machine(t, op)
    if t.is_crewed[op]:
        _take_crews(t, op)
    later = not_before[first]
    while later != NONE:
        not_before[first] = later
        lay(t.shop, t.sketch, op)
        later = NONE if end_at(t, op) > REACH else _blocked_until(t, op)


@kernel
def _lay_in_chamber(t: Timetable, op: int) -> None:
    """Any change may concern all that follow it there, so each wakes the next."""
    shop, sequences, option = t.shop, t.sequences, _option_of(t, op)
    chamber, before = shop.options.chamber[option], sequences.before[op]
    assign(shop, t.sketch, op, option, 0)
    if not lot_count(shop, op):
        load_lots(shop, t.sketch, op)
        return
    if t.loaded[chamber] != before:
        copy_chamber(t.standing, t.sketch.firings, chamber)
        earlier = sequences.after[sequences.heads + t.seats.machine[sequences.seat[op]]]
        while earlier != op:
            book_loads(shop, t.sketch, earlier, _option_of(t, earlier), 1)
            earlier = sequences.after[earlier]
    load_lots(shop, t.sketch, op)
    book_loads(shop, t.sketch, op, option, 1)
    t.loaded[chamber] = op
    if not is_head(sequences, before):
        t.raised_by[start_of(shop, op)] = before
    wake(t, sequences.after[op])


@kernel
def _raise(t: Timetable, point: int, time: int, by: int) -> None:
    if time > t.sketch.points.not_before[point]:
        t.sketch.points.not_before[point] = time
        t.raised_by[point] = by


@kernel
def _gather_not_before(t: Timetable, op: int) -> None:
    points, ties, place = t.sketch.points, t.incoming, t.sequences.place
    for point in range(start_of(t.shop, op), end_of(t.shop, op) + 1):
        points.not_before[point] = t.not_before[point]
        t.raised_by[point] = NONE
    for tie in range(ties.first[op], ties.first[op + 1]):
        giver = ties.other[tie]
        if place[giver] < place[op] or t.visits[giver]:
            _raise(t, ties.target[tie], points.time[ties.source[tie]] + ties.lag[tie], giver)
        elif giver != op:
            wake(t, giver)  # its old times would keep both from moving up together


@kernel
def _take_machine(t: Timetable, op: int) -> None:
    shop, sequences, seats = t.shop, t.sequences, t.seats
    option, before = seats.option[sequences.seat[op]], sequences.before[op]
    if is_head(sequences, before):
        machine = before - sequences.heads
        _raise(t, start_of(shop, op), t.machines.free[machine], NONE)
        old = t.machines.kind[machine]
    else:
        _raise(t, start_of(shop, op), end_at(t, before), before)
        old = shop.options.kind[seats.option[sequences.seat[before]]]
    changeover = changeover_between(shop.changeovers, old, shop.options.kind[option])
    assign(shop, t.sketch, op, option, changeover)


@kernel
def muster(t: Timetable, place: int) -> None:
    """Leaves just the operations before that place in the crews."""
    mustered = t.cursor.mustered[0]
    if mustered > place:
        dismiss(t.crews)
        mustered = 0
    for earlier in range(place - 1, mustered - 1, -1):  # the latest first, as they fill the pools
        if t.is_crewed[t.sequences.listed[earlier]]:
            _engage(t, t.sequences.listed[earlier])
    t.cursor.mustered[0] = place


@kernel
def _take_crews(t: Timetable, op: int) -> None:
    muster(t, t.sequences.place[op])
    _wait_for(t, t.shop.needs, op)
    if t.sketch.points.work[start_of(t.shop, op)]:
        _wait_for(t, t.shop.setters, op)


@kernel
def _engage(t: Timetable, op: int) -> None:
    time, needs, setters = t.sketch.points.time, t.shop.needs, t.shop.setters
    start, end = start_at(t, op), end_at(t, op)
    set_up = time[start_of(t.shop, op) + FIRST_LOT]
    for need in range(needs.first[op], needs.first[op + 1]):
        engage(t.crews, needs.pool[need], op, needs.amount[need], end)
    for need in range(setters.first[op], setters.first[op + 1]):
        if start < set_up:
            engage(t.crews, setters.pool[need], op, setters.amount[need], set_up)


@kernel
def _wait_for(t: Timetable, needs: Needs, op: int) -> None:
    for need in range(needs.first[op], needs.first[op + 1]):
        room, holder = room_from(t.crews, needs.pool[need], needs.wanted[need])
        _raise(t, start_of(t.shop, op), room, holder)


@kernel
def _blocked_until(t: Timetable, op: int) -> int:
    """A later start if it cannot stay as it is laid out, or else NONE."""
    shop, option, start, end = t.shop, t.sketch.option[op], start_at(t, op), end_at(t, op)
    if start == end and shop.options.line[option] != ANY_ORDER:
        before = t.sequences.before[op]
        if op < before < t.sequences.heads and start_at(t, before) == start:
            return start + 1  # at the same instant as the one before, it would take its turn
    if not t.is_crewed[op]:
        return NONE
    later = _short_until(t, shop.needs, op, clock_for(shop, option), end)
    if t.sketch.points.work[start_of(shop, op)]:
        set_up = t.sketch.points.time[start_of(shop, op) + FIRST_LOT]
        later = max(later, _short_until(t, shop.setters, op, setup_clock_for(shop, option), set_up))
    return later


@kernel
def _short_until(t: Timetable, needs: Needs, op: int, clock: Clock, end: int) -> int:
    later, standing, start = NONE, t.sketch.profiles, start_at(t, op)
    for need in range(needs.first[op], needs.first[op + 1]):
        pool, wanted = needs.pool[need], needs.wanted[need]
        later = max(later, short_until(t.crews, standing, pool, wanted, clock, start, end))
    return later


@kernel
def _pass_on(t: Timetable, op: int) -> None:
    """Wakes those that it now holds up, and those later in the list that it may have let go."""
    time, ties, place = t.sketch.points.time, t.outgoing, t.sequences.place
    for tie in range(ties.first[op], ties.first[op + 1]):
        source, taker = ties.source[tie], ties.other[tie]
        has_let_go = time[source] < t.kept[source] and place[taker] > place[op]
        if has_let_go or time[source] + ties.lag[tie] > time[ties.target[tie]]:
            wake(t, taker)
    end, after = end_at(t, op), t.sequences.after[op]
    if not is_head(t.sequences, after):
        is_instant = start_at(t, op) == end
        if is_instant or end < t.kept[end_of(t.shop, op)] or end > start_at(t, after):
            wake(t, after)


@kernel
def _has_moved(t: Timetable, op: int) -> bool:
    """As its crews and setters see it."""
    time, first, last = t.sketch.points.time, start_of(t.shop, op), end_of(t.shop, op)
    first_lot = first + FIRST_LOT
    is_set_up_as_before = time[first] == t.kept[first] and time[first_lot] == t.kept[first_lot]
    return not is_set_up_as_before or time[last] != t.kept[last] or t.visits[op] > 1
