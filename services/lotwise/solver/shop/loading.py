"""Puts an operation's lots into the loads of a chamber.

Each lot joins the first load that has room for it, unless it can open one of its own sooner.
How long it waits before it opens one is the search's choice.
"""

from lotwise.kernels.kernel import kernel
from lotwise.plant.clock import first_fit, worked
from lotwise.solver.shop.firings import Firing, add_lots, first_ending_after
from lotwise.solver.shop.sketch import Sketch, clock_for, end_of, lot_clock_for, lot_count, start_of
from lotwise.solver.shop.tables import NONE, Shop
from lotwise.timing.network import FIRST_LOT, LOT_END, NEXT_LOT
from lotwise.timing.unbroken import soonest_for


@kernel
def load_lots(shop: Shop, sketch: Sketch, op: int) -> int:
    """Sets its times beside the loads that are booked. Returns the seconds of those it opens."""
    points, option = sketch.points, sketch.option[op]
    first, last = start_of(shop, op), end_of(shop, op)
    lot, ready = first + FIRST_LOT, points.not_before[first]
    opened = 0
    points.origin[last] = first
    while lot < last:
        cycle, arrival = points.work[lot], max(ready, soonest_for(points, lot))
        start, taken = _find_load(shop, sketch, op, lot, arrival)
        room = sketch.firings.holds[shop.options.chamber[option]] - max(0, taken)
        opened += cycle if taken == NONE else 0
        clocked = worked(clock_for(shop, option), start)
        while (
            lot < last
            and soonest_for(points, lot) <= start
            and _space(shop, sketch, op, lot) <= room
        ):
            room -= _space(shop, sketch, op, lot)
            points.time[lot] = start
            points.time[lot + LOT_END] = start + cycle
            points.clocked[lot] = clocked
            if points.not_before[lot] == start:
                points.origin[last] = lot
            lot += NEXT_LOT
        ready = start + cycle
    points.time[first] = points.time[first + FIRST_LOT] if lot_count(shop, op) else ready
    points.time[last] = ready
    return opened


@kernel
def book_loads(shop: Shop, sketch: Sketch, op: int, option: int, sign: int) -> None:
    time, chamber = sketch.points.time, shop.options.chamber[option]
    holds, program = sketch.firings.holds[chamber], shop.options.program[option]
    for lot in range(start_of(shop, op) + FIRST_LOT, end_of(shop, op), NEXT_LOT):
        space = min(shop.marks.space[lot], holds)
        firing = Firing(time[lot], time[lot + LOT_END], program, sign * space, sign)
        add_lots(sketch.firings, chamber, firing)


@kernel
def _space(shop: Shop, sketch: Sketch, op: int, lot: int) -> int:
    """One that the floor has made too large makes do with a load to itself."""
    return min(shop.marks.space[lot], sketch.firings.holds[shop.options.chamber[sketch.option[op]]])


@kernel
def _find_load(shop: Shop, sketch: Sketch, op: int, lot: int, arrival: int) -> tuple[int, int]:
    """Its start, and the space that is taken in it already, or NONE if the lot opens it."""
    firings, option, cycle = sketch.firings, sketch.option[op], sketch.points.work[lot]
    clock, lot_clock = clock_for(shop, option), lot_clock_for(shop, option)
    chamber, program = shop.options.chamber[option], shop.options.program[option]
    most = firings.holds[chamber] - _space(shop, sketch, op, lot)
    opening = first_fit(clock, lot_clock, _worth_waiting(shop, sketch, op, lot, arrival), cycle)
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
def _worth_waiting(shop: Shop, sketch: Sketch, op: int, lot: int, arrival: int) -> int:
    """Until when a lot that opens a load waits for more. No load waits once it is full."""
    points, last = sketch.points, end_of(shop, op)
    if lot == start_of(shop, op) + FIRST_LOT and shop.operations.pin[op] != NONE:
        return arrival
    latest = max(arrival, points.not_before[lot] + shop.operations.longest_wait[op])
    limit = min(latest, arrival + sketch.gathering[op])
    room = sketch.firings.holds[shop.options.chamber[sketch.option[op]]]
    until = arrival
    for other in range(lot, last, NEXT_LOT):
        room -= _space(shop, sketch, op, other)
        if room < 0:
            return until
        if soonest_for(points, other) > limit:
            break
        until = max(until, soonest_for(points, other))
        if not room:
            return until
    return min(latest, until + sketch.lingering[op])
