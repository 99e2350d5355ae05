"""Books operations and their lots into the profiles, and finds where they would clash."""

from lotwise.kernels.kernel import kernel
from lotwise.plant.clock import Clock, seek, worked
from lotwise.plant.spans import NEVER
from lotwise.solver.shop.loading import book_loads
from lotwise.solver.shop.profiles import Profiles, book, row_at, stage
from lotwise.solver.shop.sketch import (
    Sketch,
    book_claims,
    clock_for,
    end_of,
    own_setup,
    setup_clock_for,
    start_of,
)
from lotwise.solver.shop.tables import ANY_ORDER, NONE, Needs, Shop
from lotwise.solver.shop.turns import Turn, add_turn, drop_turn
from lotwise.timing.network import FIRST_LOT

CLEAR = -1


@kernel
def book_job(shop: Shop, sketch: Sketch, job: int, sign: int) -> None:
    book_claims(shop, sketch, job, -sign)
    for slot in range(shop.slots.first[job], shop.slots.first[job + 1]):
        op = shop.slots.op[slot]
        book_operation(shop, sketch, op, sign)
        for queue in range(shop.queues.first[op], shop.queues.first[op + 1]):
            book_queue(shop, sketch, queue, sign)


@kernel
def book_operation(shop: Shop, sketch: Sketch, op: int, sign: int) -> None:
    profiles, time, option = sketch.profiles, sketch.points.time, sketch.option[op]
    if shop.options.chamber[option] != NONE:
        book_loads(shop, sketch, op, option, sign)
        return
    start, end = time[start_of(shop, op)], time[end_of(shop, op)]
    book(profiles, shop.options.resource[option], stage(profiles, 0, start, end, sign))
    _book_crews(profiles, shop.needs, op, clock_for(shop, option), start, end, sign)
    if shop.operations.is_plain[op]:
        return
    changeover, line = sketch.changeover[op], shop.options.line[option]
    if own_setup(shop, option) + changeover:
        first_lot = time[start_of(shop, op) + FIRST_LOT]
        setting = setup_clock_for(shop, option)
        _book_crews(profiles, shop.setters, op, setting, start, first_lot, sign)
    if line != ANY_ORDER and sign > 0:
        add_turn(sketch.turns, line, Turn(op, start, end, shop.options.kind[option], changeover))
    elif line != ANY_ORDER:
        drop_turn(sketch.turns, line, op, start, end)


@kernel
def _book_crews(
    profiles: Profiles, needs: Needs, op: int, clock: Clock, start: int, end: int, sign: int
) -> None:
    for need in range(needs.first[op], needs.first[op + 1]):
        amount, count = sign * needs.amount[need], 0
        if needs.by_window[need]:
            window = seek(clock.opens, clock.lo, clock.hi, start)
            while clock.opens[window] < end:
                opens = clock.opens[window]
                closes = opens + clock.before[window + 1] - clock.before[window]
                count = stage(profiles, count, max(start, opens), min(end, closes), amount)
                window += 1
        else:
            count = stage(profiles, 0, start, end, amount)
        book(profiles, needs.pool[need], count)


@kernel
def book_queue(shop: Shop, sketch: Sketch, queue: int, sign: int) -> None:
    holds, time, count = shop.holds, sketch.points.time, 0
    for hold in range(holds.first[queue], holds.first[queue + 1]):
        free, amount = time[holds.free[hold]], sign * holds.amount[hold]
        if shop.queues.is_taken[queue]:  # booked for ever, until now that its end is known
            count = stage(sketch.profiles, count, free, NEVER, -amount)
        else:
            count = stage(sketch.profiles, count, time[holds.take[hold]], free, amount)
    book(sketch.profiles, shop.queues.resource[queue], count)


@kernel
def clash(
    shop: Shop, sketch: Sketch, op: int, option: int, start: int, end: int
) -> tuple[int, int]:
    """A stretch within [start, end) that lacks a machine or crew, or CLEAR twice."""
    clock, machines = clock_for(shop, option), shop.options.resource[option]
    since, until = _shortage(sketch.profiles, machines, 1, start, end, clock, False)
    if until != CLEAR:
        return since, until
    return _lack_of_crews(sketch.profiles, shop.needs, op, clock, start, end)


@kernel
def lack_of_setters(
    shop: Shop, sketch: Sketch, op: int, option: int, start: int, end: int
) -> tuple[int, int]:
    """Like `clash`, for a setup."""
    setting = setup_clock_for(shop, option)
    return _lack_of_crews(sketch.profiles, shop.setters, op, setting, start, end)


@kernel
def _lack_of_crews(
    profiles: Profiles, needs: Needs, op: int, clock: Clock, start: int, end: int
) -> tuple[int, int]:
    for need in range(needs.first[op], needs.first[op + 1]):
        pool, wanted = needs.pool[need], needs.wanted[need]
        since, until = _shortage(profiles, pool, wanted, start, end, clock, True)
        if until != CLEAR:
            return since, until
    return CLEAR, CLEAR


@kernel
def _shortage(
    profiles: Profiles, resource: int, amount: int, start: int, end: int, clock: Clock, crew: bool
) -> tuple[int, int]:
    """The last stretch with too little left. Crews matter in working time only."""
    most = profiles.capacity[resource] - amount
    row = row_at(profiles, resource, end - 1)
    while start < end and profiles.since[row + 1] > start:
        if profiles.level[row] > most:
            since, until = max(start, profiles.since[row]), min(profiles.since[row + 1], NEVER)
            if not crew or worked(clock, min(end, until)) > worked(clock, since):
                return since, until if crew else _next_room(profiles, row, most)
        if row == profiles.first[resource]:
            break
        row -= 1
    return CLEAR, CLEAR


@kernel
def find_crowding(shop: Shop, sketch: Sketch, queue: int, extra: int) -> bool:
    """Whether any lot finds too few carriers or places.

    A hold can only end later from here on, so it must begin after the shortage: its earliest
    time is raised to `extra` seconds past that, unless `extra` is NEVER.
    """
    holds, time, profiles = shop.holds, sketch.points.time, sketch.profiles
    resource, stop = shop.queues.resource[queue], shop.holds.first[queue + 1]
    oldest = coming = holds.first[queue]  # the holds from one to the other are in use
    take, free = time[holds.take[coming]], time[holds.free[oldest]]
    at, room = take, profiles.capacity[resource]
    crowded = False
    row = row_at(profiles, resource, at)
    while True:
        while take == at:
            room -= holds.amount[coming]
            coming += 1
            take = time[holds.take[coming]] if coming < stop else 2 * NEVER
        while free == at:
            room += holds.amount[oldest]
            oldest += 1
            if oldest == stop:
                return crowded
            free = time[holds.free[oldest]]
        excess = profiles.level[row] - room
        at = min(profiles.since[row + 1], take, free)
        hold = coming
        while excess > 0 and hold > oldest:  # the newest lots are the ones too many
            if extra == NEVER:
                return True
            hold -= 1
            excess -= holds.amount[hold]
            clear = at
            if hold == oldest:  # it does not fit even alone, perhaps for longer than it stays
                clear = _next_room(profiles, row, profiles.capacity[resource] - holds.amount[hold])
            sketch.points.not_before[holds.take[hold]] = clear + extra
            crowded = True
        row += 1 if profiles.since[row + 1] == at else 0


@kernel
def _next_room(profiles: Profiles, row: int, most: int) -> int:
    while profiles.level[row] > most and profiles.since[row] < NEVER:
        row += 1
    return min(profiles.since[row], NEVER)
