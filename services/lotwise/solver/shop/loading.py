"""Puts an operation's lots into the loads of a chamber.

Each lot joins the first load that has room for it, unless it can open one of its own sooner.
How long it waits before it opens one is the search's choice.
"""

from lotwise.kernels.kernel import kernel
from lotwise.plant.clock import first_fit, worked
from lotwise.solver.shop.draft import Draft, clock_for, end_of, lot_clock_for, start_of
from lotwise.solver.shop.firings import Firing, add_lots, first_ending_after
from lotwise.solver.shop.tables import NONE, Shop
from lotwise.timing.unbroken import soonest_for


@kernel
def load_lots(shop: Shop, draft: Draft, op: int) -> int:
    """Sets its times beside the loads that are booked. Returns the seconds of those it opens."""
    points, option = draft.points, draft.option[op]
    first, last = start_of(shop, op), end_of(shop, op)
    lot, ready, opened = first + 1, points.not_before[first], 0
    points.origin[last] = first
    while lot < last:
        cycle, arrival = points.work[lot], max(ready, soonest_for(points, lot))
        start, taken = _find_load(shop, draft, op, lot, arrival)
        room = draft.firings.holds[shop.options.chamber[option]] - max(0, taken)
        opened += cycle if taken == NONE else 0
        clocked = worked(clock_for(shop, option), start)
        while (
            lot < last
            and soonest_for(points, lot) <= start
            and _space(shop, draft, op, lot) <= room
        ):
            room -= _space(shop, draft, op, lot)
            points.time[lot], points.time[lot + 1] = start, start + cycle
            points.clocked[lot] = clocked
            if points.not_before[lot] == start:
                points.origin[last] = lot
            lot += 2
        ready = start + cycle
    points.time[first] = points.time[first + 1] if first + 1 < last else ready
    points.time[last] = ready
    return opened


@kernel
def book_loads(shop: Shop, draft: Draft, op: int, option: int, sign: int) -> None:
    time, chamber = draft.points.time, shop.options.chamber[option]
    holds, program = draft.firings.holds[chamber], shop.options.program[option]
    for lot in range(start_of(shop, op) + 1, end_of(shop, op), 2):
        space = min(shop.marks.space[lot], holds)
        add_lots(
            draft.firings, chamber, Firing(time[lot], time[lot + 1], program, sign * space, sign)
        )


@kernel
def _space(shop: Shop, draft: Draft, op: int, lot: int) -> int:
    """One that the floor has made too large makes do with a load to itself."""
    return min(shop.marks.space[lot], draft.firings.holds[shop.options.chamber[draft.option[op]]])


@kernel
def _find_load(shop: Shop, draft: Draft, op: int, lot: int, arrival: int) -> tuple[int, int]:
    """Its start, and the space that is taken in it already, or NONE if the lot opens it."""
    firings, option, cycle = draft.firings, draft.option[op], draft.points.work[lot]
    clock, lot_clock = clock_for(shop, option), lot_clock_for(shop, option)
    chamber, program = shop.options.chamber[option], shop.options.program[option]
    most = firings.holds[chamber] - _space(shop, draft, op, lot)
    opening = first_fit(clock, lot_clock, _worth_waiting(shop, draft, op, lot, arrival), cycle)
    row = first_ending_after(firings, chamber, arrival)
    while opening + cycle > firings.start[row]:
        start = firings.start[row]
        has_room = firings.program[row] == program and firings.space[row] <= most
        if has_room and start >= arrival and first_fit(clock, lot_clock, start, cycle) == start:
            return start, firings.space[row]
        if firings.end[row] > opening:
            opening = first_fit(clock, lot_clock, firings.end[row], cycle)
        row += 1
    return opening, NONE


@kernel
def _worth_waiting(shop: Shop, draft: Draft, op: int, lot: int, arrival: int) -> int:
    """Until when a lot that opens a load waits for more. No load waits once it is full."""
    points, last = draft.points, end_of(shop, op)
    if lot == start_of(shop, op) + 1 and shop.operations.pin[op] != NONE:
        return arrival
    latest = max(arrival, points.not_before[lot] + shop.operations.longest_wait[op])
    limit = min(latest, arrival + draft.gathering[op])
    room = draft.firings.holds[shop.options.chamber[draft.option[op]]]
    until = arrival
    for other in range(lot, last, 2):
        room -= _space(shop, draft, op, other)
        if room < 0:
            return until
        if soonest_for(points, other) > limit:
            break
        until = max(until, soonest_for(points, other))
        if not room:
            return until
    return min(latest, until + draft.lingering[op])
