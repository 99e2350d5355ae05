"""Inserts one job among those already booked.

Its operations are placed in turn, each as early as it fits. When a rule that looks back is
broken (a maximum wait, a link, too few carriers), the earlier operation is pushed just past the
trouble and placing resumes there.
"""

from lotwise.kernel import kernel
from lotwise.plant.clock import begin, finish, next_open, worked
from lotwise.plant.spans import NEVER
from lotwise.solver.insertion.bookings import (
    CLEAR,
    LATE,
    STAY,
    Draft,
    book_operation,
    book_queue,
    clash,
    clock_for,
    find_crowding,
)
from lotwise.solver.insertion.shop import NO_ANCHOR, Shop
from lotwise.timing.layout import lay_out

_PATIENCE = 300
_NUDGE = 600
_NUDGES = 600


@kernel
def insert(shop: Shop, draft: Draft, job: int) -> int:
    """Places and books the job. Returns the operations placed on the way, or 0 if it cannot."""
    first, stop, any_late = shop.jobs.first[job], shop.jobs.first[job + 1], False
    for slot in range(first, stop):
        op = shop.jobs.a[slot]
        for point in range(shop.first[op], shop.first[op + 1]):
            anchor = shop.anchor[point] if draft.placing[op] == STAY else 0
            draft.points.floor[point] = max(shop.floor[point], anchor)
        any_late = any_late or draft.placing[op] == LATE
    effort = _place_all(shop, draft, first, stop)
    if effort and any_late:
        moved = stop
        for slot in range(stop - 1, first - 1, -1):
            _hold_queues(shop, draft, shop.jobs.a[slot], -1, True)
            op = shop.jobs.a[slot]
            if draft.placing[op] == LATE and _pull_late(shop, draft, op):
                moved = slot
        for slot in range(first, stop):
            if moved == stop:
                _hold_queues(shop, draft, shop.jobs.a[slot], 1, True)
            elif shop.shares[shop.jobs.a[slot]]:
                book_operation(shop, draft, shop.jobs.a[slot], -1)
        if moved < stop:
            again = _place_all(shop, draft, first, stop)
            effort = effort + again if again else 0
    if effort:
        for slot in range(first, stop):
            _hold(shop, draft, shop.jobs.a[slot], 1, False)
    return effort


@kernel
def _hold(shop: Shop, draft: Draft, op: int, sign: int, shared: bool) -> None:
    """Books what the job itself may compete for, or else all the rest, which can wait."""
    if (shop.shares[op] != 0) == shared:
        book_operation(shop, draft, op, sign)
    _hold_queues(shop, draft, op, sign, shared)


@kernel
def _hold_queues(shop: Shop, draft: Draft, op: int, sign: int, shared: bool) -> None:
    for queue in range(shop.queues.first[op], shop.queues.first[op + 1]):
        if (shop.queues.b[queue] != 0) == shared:
            book_queue(shop, draft, queue, sign)


@kernel
def _place_all(shop: Shop, draft: Draft, first: int, stop: int) -> int:
    slot, effort, laps = first, 0, 0
    patience = _PATIENCE + shop.first[shop.jobs.a[first] + 1] - shop.first[shop.jobs.a[first]]
    while slot < stop:
        op = shop.jobs.a[slot]
        effort += 1
        fits = _place(shop, draft, op) and laps < patience + _NUDGES
        # Rules that chase each other by seconds are nudged on to where the calendar differs.
        back = _look_back(shop, draft, op, max(0, laps - patience) * _NUDGE) if fits else first
        if back == CLEAR:
            if shop.shares[op]:
                book_operation(shop, draft, op, 1)
            slot += 1
            continue
        laps += 1
        while slot > back:
            slot -= 1
            _hold(shop, draft, shop.jobs.a[slot], -1, True)
        if not fits:
            return 0
    return effort


@kernel
def _place(shop: Shop, draft: Draft, op: int) -> bool:
    """Puts the operation on the machine group where it ends first, unless it is to stay and can."""
    points, arcs = draft.points, shop.pushes
    for arc in range(arcs.first[op], arcs.first[op + 1]):
        target = arcs.b[arc]
        points.floor[target] = max(points.floor[target], points.time[arcs.a[arc]] + arcs.c[arc])
    first, last = shop.first[op], shop.first[op + 1] - 1
    own = shop.anchor_option[op]
    if draft.placing[op] == STAY and own != NO_ANCHOR:
        lay_out(
            clock_for(shop, own),
            clock_for(shop, own),
            points,
            first,
            last,
            shop.pausing[op],
            -NEVER,
        )
        _, until = clash(shop, draft, op, own, points.time[first], points.time[last])
        if until == CLEAR and points.time[last] < NEVER:
            draft.option[op] = own
            return True
    work = shop.elapsed[last] - shop.elapsed[first]
    best_start, best_end, laid = 0, NEVER, CLEAR
    for option in range(shop.options.first[op], shop.options.first[op + 1]):
        clock = clock_for(shop, option)
        if laid == CLEAR or shop.options.b[option] != shop.options.b[laid]:
            lay_out(clock, clock, points, first, last, shop.pausing[op], -NEVER)
            laid = option
        start, end = points.time[first], points.time[last]
        while end < best_end:
            _, until = clash(shop, draft, op, option, start, end)
            if until == CLEAR:
                best_start, best_end, draft.option[op] = start, end, option
            else:
                start = next_open(clock, until)
                end = max(end, start, finish(clock, worked(clock, until) + work))
        if best_end == points.time[last] and option == shop.options.first[op]:
            break  # the first group has the least downtime
    if best_end >= NEVER:
        return False
    moved = best_start != points.time[first]
    if moved or shop.options.b[draft.option[op]] != shop.options.b[laid]:
        points.floor[first] = best_start
        lay_out(
            clock_for(shop, draft.option[op]),
            clock_for(shop, draft.option[op]),
            points,
            first,
            last,
            shop.pausing[op],
            -NEVER,
        )
    return True


@kernel
def _look_back(shop: Shop, draft: Draft, op: int, extra: int) -> int:
    """The slot at which placing must resume, or CLEAR with the operation's shared holds booked."""
    points, arcs, back = draft.points, shop.pulls, NEVER
    for arc in range(arcs.first[op], arcs.first[op + 1]):
        target, least = arcs.b[arc], points.time[arcs.a[arc]] + arcs.c[arc]
        if least > points.time[target]:
            points.floor[target] = max(points.floor[target], least + extra)
            back = min(back, shop.slot[target])
    if back != NEVER:
        return back
    first = shop.queues.first[op]
    for queue in range(first, shop.queues.first[op + 1]):
        back = CLEAR if shop.queues.c[queue] else _relieve(shop, draft, queue, extra)
        if back != CLEAR:
            for passed in range(first, queue):
                if shop.queues.b[passed]:
                    book_queue(shop, draft, passed, -1)
            return back
        if shop.queues.b[queue]:
            book_queue(shop, draft, queue, 1)
    return CLEAR


@kernel
def _relieve(shop: Shop, draft: Draft, queue: int, extra: int) -> int:
    """Raises floors if the queue is crowded, and returns the slot to resume at, or CLEAR."""
    taker = shop.slot[shop.holds.a[shop.holds.first[queue]]]
    if shop.queues.d[queue]:
        # The step before fills the same store. Delaying this one would only keep those lots
        # there longer, so that step first gives up its head start.
        op = shop.jobs.a[taker - 1]
        lot, latest = shop.first[op] + 1, _latest(shop, draft, op)
        if draft.points.clocked[lot] < latest < NEVER:
            if not find_crowding(shop, draft, queue, NEVER):
                return CLEAR
            draft.points.floor[lot] = begin(clock_for(shop, draft.option[op]), latest)
            return taker - 1
    return taker if find_crowding(shop, draft, queue, extra) else CLEAR


@kernel
def _latest(shop: Shop, draft: Draft, op: int) -> int:
    """The latest start of the first lot, in working time, that holds up nothing in the job."""
    arcs, clock, latest = shop.feeds, clock_for(shop, draft.option[op]), NEVER
    for arc in range(arcs.first[op], arcs.first[op + 1]):
        needed = worked(clock, draft.points.time[arcs.b[arc]] - arcs.c[arc])
        latest = min(latest, needed - shop.elapsed[arcs.a[arc]])
    return latest


@kernel
def _pull_late(shop: Shop, draft: Draft, op: int) -> bool:
    """Moves the operation as late as the next one allows, so that its lots wait less."""
    points, option, latest = draft.points, draft.option[op], _latest(shop, draft, op)
    first, last, clock = shop.first[op], shop.first[op + 1] - 1, clock_for(shop, option)
    if latest == NEVER or first + 1 == last or latest <= points.clocked[first + 1]:
        return False
    if shop.shares[op]:
        book_operation(shop, draft, op, -1)
    moved = False
    while latest > points.clocked[first + 1] and not moved:
        start = begin(clock, latest + shop.elapsed[first])
        end = max(points.time[last], finish(clock, latest + shop.elapsed[last]))
        since, until = clash(shop, draft, op, option, start, end)
        if until == CLEAR:
            points.floor[first], moved = start, True
            lay_out(clock, clock, points, first, last, shop.pausing[op], -NEVER)
        else:
            latest = min(latest - 1, worked(clock, since) - shop.elapsed[last])
    if shop.shares[op]:
        book_operation(shop, draft, op, 1)
    return moved
