"""Books operations and their lots into the profiles, and finds where they would clash."""

from typing import NamedTuple

from lotwise.kernel import Ints, kernel
from lotwise.plant.clock import Clock, clock_at, seek, worked
from lotwise.plant.spans import NEVER
from lotwise.solver.insertion.profiles import Profiles, book, stage, step_at
from lotwise.solver.insertion.shop import Shop
from lotwise.timing.layout import Points

CLEAR = -1
EARLY, LATE, STAY = range(3)
"""Where an operation is put: as early as it fits, pulled late, or no earlier than it is now."""


class Draft(NamedTuple):
    """A plan in the making."""

    points: Points
    profiles: Profiles
    option: Ints  # for each operation, its row among the shop's options
    placing: Ints  # for each operation


@kernel
def clock_for(shop: Shop, option: int) -> Clock:
    return clock_at(shop.clocks, shop.options.b[option])


@kernel
def book_job(shop: Shop, draft: Draft, job: int, sign: int) -> None:
    for slot in range(shop.jobs.first[job], shop.jobs.first[job + 1]):
        op = shop.jobs.a[slot]
        book_operation(shop, draft, op, sign)
        for queue in range(shop.queues.first[op], shop.queues.first[op + 1]):
            book_queue(shop, draft, queue, sign)


@kernel
def book_operation(shop: Shop, draft: Draft, op: int, sign: int) -> None:
    profiles, time = draft.profiles, draft.points.time
    start, end = time[shop.first[op]], time[shop.first[op + 1] - 1]
    book(profiles, shop.options.a[draft.option[op]], stage(profiles, 0, start, end, sign))
    for need in range(shop.needs.first[op], shop.needs.first[op + 1]):
        amount, count = sign * shop.needs.b[need], 0
        if shop.needs.c[need]:
            clock = clock_for(shop, draft.option[op])
            window = seek(clock.opens, clock.lo, clock.hi, start)
            while clock.opens[window] < end:
                opens = clock.opens[window]
                closes = opens + clock.before[window + 1] - clock.before[window]
                count = stage(profiles, count, max(start, opens), min(end, closes), amount)
                window += 1
        else:
            count = stage(profiles, 0, start, end, amount)
        book(profiles, shop.needs.a[need], count)


@kernel
def book_queue(shop: Shop, draft: Draft, queue: int, sign: int) -> None:
    holds, time, count = shop.holds, draft.points.time, 0
    for hold in range(holds.first[queue], holds.first[queue + 1]):
        take, free, amount = time[holds.a[hold]], time[holds.b[hold]], sign * holds.c[hold]
        if shop.queues.c[queue]:  # booked for ever, until now that its end is known
            take, free, amount = free, NEVER, -amount
        count = stage(draft.profiles, count, take, free, amount)
    book(draft.profiles, shop.queues.a[queue], count)


@kernel
def clash(shop: Shop, draft: Draft, op: int, option: int, start: int, end: int) -> tuple[int, int]:
    """A stretch within [start, end) that lacks a machine or crew, or CLEAR twice."""
    clock = clock_for(shop, option)
    since, until = _shortage(draft.profiles, shop.options.a[option], 1, start, end, clock, False)
    for need in range(shop.needs.first[op], shop.needs.first[op + 1]):
        if until == CLEAR:
            pool, count = shop.needs.a[need], shop.needs.b[need]
            since, until = _shortage(draft.profiles, pool, count, start, end, clock, True)
    return since, until


@kernel
def _shortage(
    profiles: Profiles, resource: int, amount: int, start: int, end: int, clock: Clock, crew: bool
) -> tuple[int, int]:
    """The last stretch with too little left. Crews matter in working time only."""
    most = profiles.capacity[resource] - amount
    step = step_at(profiles, resource, end - 1)
    while start < end and profiles.since[step + 1] > start:
        if profiles.level[step] > most:
            since, until = max(start, profiles.since[step]), min(profiles.since[step + 1], NEVER)
            if not crew or worked(clock, min(end, until)) > worked(clock, since):
                return since, until if crew else _next_room(profiles, step, most)
        if step == profiles.first[resource]:
            break
        step -= 1
    return CLEAR, CLEAR


@kernel
def find_crowding(shop: Shop, draft: Draft, queue: int, extra: int) -> bool:
    """Whether any lot finds too few carriers or places.

    A hold can only end later from here on, so it must begin after the shortage: its floor is
    raised to `extra` seconds past that, unless `extra` is NEVER.
    """
    holds, time, profiles = shop.holds, draft.points.time, draft.profiles
    resource, stop = shop.queues.a[queue], shop.holds.first[queue + 1]
    oldest = coming = holds.first[queue]  # the holds from one to the other are in use
    take, free = time[holds.a[coming]], time[holds.b[oldest]]
    at, room, crowded = take, profiles.capacity[resource], False
    step = step_at(profiles, resource, at)
    while True:
        while take == at:
            room -= holds.c[coming]
            coming += 1
            take = time[holds.a[coming]] if coming < stop else 2 * NEVER
        while free == at:
            room += holds.c[oldest]
            oldest += 1
            if oldest == stop:
                return crowded
            free = time[holds.b[oldest]]
        excess, at = profiles.level[step] - room, min(profiles.since[step + 1], take, free)
        hold = coming
        while excess > 0 and hold > oldest:  # the newest lots are the ones too many
            if extra == NEVER:
                return True
            hold -= 1
            excess -= holds.c[hold]
            clear = at
            if hold == oldest:  # it does not fit even alone, perhaps for longer than it stays
                clear = _next_room(profiles, step, profiles.capacity[resource] - holds.c[hold])
            draft.points.floor[holds.a[hold]], crowded = clear + extra, True
        step += 1 if profiles.since[step + 1] == at else 0


@kernel
def _next_room(profiles: Profiles, step: int, most: int) -> int:
    while profiles.level[step] > most and profiles.since[step] < NEVER:
        step += 1
    return min(profiles.since[step], NEVER)
