"""Books operations and their lots into the profiles, and finds where they would clash."""

from typing import NamedTuple

from lotwise.kernel import Ints, kernel
from lotwise.plant.clock import Clock, clock_at, seek, worked
from lotwise.plant.spans import NEVER
from lotwise.solver.insertion.profiles import Profiles, book, step_at
from lotwise.solver.insertion.shop import Shop
from lotwise.timing.layout import Points

CLEAR = -1


class Draft(NamedTuple):
    """A plan in the making."""

    points: Points
    profiles: Profiles
    option: Ints  # for each operation, its row among the shop's options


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
    start, end = draft.points.time[shop.first[op]], draft.points.time[shop.first[op + 1] - 1]
    book(draft.profiles, shop.options.a[draft.option[op]], start, end, sign)
    for need in range(shop.needs.first[op], shop.needs.first[op + 1]):
        pool, amount = shop.needs.a[need], sign * shop.needs.b[need]
        if not shop.needs.c[need]:
            book(draft.profiles, pool, start, end, amount)
            continue
        clock = clock_for(shop, draft.option[op])
        window = seek(clock.opens, clock.lo, clock.hi, start)
        while clock.opens[window] < end:
            closes = clock.opens[window] + clock.before[window + 1] - clock.before[window]
            book(draft.profiles, pool, max(start, clock.opens[window]), min(end, closes), amount)
            window += 1


@kernel
def book_queue(shop: Shop, draft: Draft, queue: int, sign: int) -> None:
    holds, time, resource = shop.holds, draft.points.time, shop.queues.a[queue]
    for hold in range(holds.first[queue], holds.first[queue + 1]):
        take, free, amount = time[holds.a[hold]], time[holds.b[hold]], sign * holds.c[hold]
        if shop.queues.c[queue]:  # booked for ever, until now that its end is known
            take, free, amount = max(take, free), NEVER, -amount
        book(draft.profiles, resource, take, free, amount)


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
                while until < NEVER and profiles.level[step + 1] > most and not crew:
                    step += 1
                    until = min(profiles.since[step + 1], NEVER)
                return since, until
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
    resource, oldest, ahead, crowded = shop.queues.a[queue], holds.first[queue], 0, False
    first_step = profiles.first[resource]
    for hold in range(holds.first[queue], holds.first[queue + 1]):
        at, until = time[holds.a[hold]], time[holds.b[hold]]
        while oldest < hold and time[holds.b[oldest]] <= at:
            ahead -= holds.c[oldest]
            oldest += 1
        first_step = seek(profiles.since, first_step, profiles.stop[resource], at)
        most = profiles.capacity[resource] - holds.c[hold] - ahead
        step, leaving, clear = first_step, oldest, CLEAR
        while at < until or at == clear < NEVER:
            short = profiles.level[step] > most
            if leaving < hold and time[holds.b[leaving]] < profiles.since[step + 1]:
                at, most = time[holds.b[leaving]], most + holds.c[leaving]
                leaving += 1
            else:
                step += 1
                at = min(profiles.since[step], NEVER)
                while leaving < hold and time[holds.b[leaving]] == at:
                    most += holds.c[leaving]
                    leaving += 1
            if short:
                clear = at
            if at == NEVER:
                break
        if clear != CLEAR and extra == NEVER:
            return True
        if clear != CLEAR:
            draft.points.floor[holds.a[hold]], crowded = clear + extra, True
        ahead += holds.c[hold]
    return crowded
