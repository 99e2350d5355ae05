"""Moves an operation as late as the rest of its job allows, so that its lots wait less."""

from lotwise.kernels.kernel import kernel
from lotwise.plant.clock import after, begin, finish, worked
from lotwise.plant.spans import NEVER
from lotwise.solver.insertion.bookings import CLEAR, book_operation, clash, lack_of_setters
from lotwise.solver.shop.sketch import (
    Sketch,
    assign,
    clock_for,
    end_of,
    lay,
    lot_count,
    own_setup,
    setup_clock_for,
    start_of,
)
from lotwise.solver.shop.tables import NONE, Shop
from lotwise.solver.shop.turns import changeover_at, first_from, may_follow
from lotwise.timing.network import FIRST_LOT


@kernel
def latest_lot(shop: Shop, sketch: Sketch, op: int) -> int:
    """The latest start of the first lot, in working time, that holds up nothing in the job."""
    arcs, clock, latest = shop.feeds, clock_for(shop, sketch.option[op]), NEVER
    for arc in range(arcs.first[op], arcs.first[op + 1]):
        needed = worked(clock, sketch.points.time[arcs.target[arc]] - arcs.lag[arc])
        latest = min(latest, needed - sketch.elapsed[arcs.source[arc]])
    return latest


@kernel
def pull_late(shop: Shop, sketch: Sketch, op: int) -> bool:
    """Whether it has moved. If so it may start no sooner, and the job must be placed again."""
    points, latest = sketch.points, latest_lot(shop, sketch, op)
    first_lot = start_of(shop, op) + FIRST_LOT
    if latest == NEVER or not lot_count(shop, op) or latest <= points.clocked[first_lot]:
        return False
    if shop.operations.pin[op] != NONE or shop.options.lot_clock[sketch.option[op]] != NONE:
        return False
    if shop.operations.shares[op]:
        book_operation(shop, sketch, op, -1)
    moved = False
    while latest > points.clocked[first_lot] and not moved:
        tried = latest
        if shop.operations.is_plain[op]:
            latest = _try_plain(shop, sketch, op, tried)
        else:
            latest = _try_in_gap(shop, sketch, op, tried)
        moved = latest == tried
    if moved:
        lay(shop, sketch, op)
    if shop.operations.shares[op]:
        book_operation(shop, sketch, op, 1)
    return moved


@kernel
def _try_plain(shop: Shop, sketch: Sketch, op: int, lot: int) -> int:
    """Delays it if the first lot can start at that working time, or else gives an earlier one."""
    option, first, last = sketch.option[op], start_of(shop, op), end_of(shop, op)
    clock = clock_for(shop, option)
    start = begin(clock, lot + sketch.elapsed[first])
    end = max(sketch.points.time[last], finish(clock, lot + sketch.elapsed[last]))
    since, until = clash(shop, sketch, op, option, start, end)
    if until != CLEAR:
        return min(lot - 1, worked(clock, since) - sketch.elapsed[last])
    sketch.points.not_before[first] = start
    return lot


@kernel
def _try_in_gap(shop: Shop, sketch: Sketch, op: int, lot: int) -> int:
    """The same, with the changeover that it would have there, and its setters."""
    option, turns, work = sketch.option[op], sketch.turns, sketch.elapsed[end_of(shop, op)]
    clock, kind = clock_for(shop, option), shop.options.kind[option]
    end = max(sketch.points.time[end_of(shop, op)], finish(clock, lot + work))
    turn = first_from(turns, shop.options.line[option], end)
    changeover = changeover_at(shop, turns, turn, kind)
    setup = own_setup(shop, option) + changeover
    setting = setup_clock_for(shop, option) if setup else clock
    start = begin(setting, worked(setting, begin(clock, lot)) - setup)
    set_up = after(setting, start, setup)
    if worked(clock, set_up) < lot:
        return worked(clock, set_up)  # no setter is there any later
    if start < turns.end[turn - 1] or not may_follow(shop, turns, turn, kind):
        return min(lot - 1, worked(clock, max(0, turns.start[turn - 1])) - work)
    if start < sketch.points.not_before[start_of(shop, op)]:
        return 0
    since, until = clash(shop, sketch, op, option, start, end)
    if until != CLEAR:
        return min(lot - 1, worked(clock, since) - work)
    since, until = lack_of_setters(shop, sketch, op, option, start, set_up)
    if until != CLEAR:
        return min(lot - 1, worked(clock, since))
    sketch.points.not_before[start_of(shop, op)] = start
    assign(shop, sketch, op, option, changeover)
    return lot
