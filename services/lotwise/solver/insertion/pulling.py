"""Moves an operation as late as the rest of its job allows, so that its lots wait less."""

from lotwise.kernels.kernel import kernel
from lotwise.plant.clock import after, begin, finish, worked
from lotwise.plant.spans import NEVER
from lotwise.solver.insertion.bookings import CLEAR, book_operation, clash, lack_of_setters
from lotwise.solver.shop.draft import (
    Draft,
    assign,
    clock_for,
    end_of,
    lay,
    own_setup,
    setup_clock_for,
    start_of,
)
from lotwise.solver.shop.tables import NONE, Shop
from lotwise.solver.shop.turns import changeover_at, first_from, may_follow


@kernel
def latest_lot(shop: Shop, draft: Draft, op: int) -> int:
    """The latest start of the first lot, in working time, that holds up nothing in the job."""
    arcs, clock, latest = shop.feeds, clock_for(shop, draft.option[op]), NEVER
    for arc in range(arcs.first[op], arcs.first[op + 1]):
        needed = worked(clock, draft.points.time[arcs.target[arc]] - arcs.lag[arc])
        latest = min(latest, needed - draft.elapsed[arcs.source[arc]])
    return latest


@kernel
def pull_late(shop: Shop, draft: Draft, op: int) -> bool:
    """Whether it has moved. If so its floor has too, and the job must be placed again."""
    points, latest = draft.points, latest_lot(shop, draft, op)
    first, last = start_of(shop, op), end_of(shop, op)
    if latest == NEVER or first + 1 == last or latest <= points.clocked[first + 1]:
        return False
    if shop.operations.pin[op] != NONE or shop.options.lot_clock[draft.option[op]] != NONE:
        return False
    if shop.operations.shares[op]:
        book_operation(shop, draft, op, -1)
    moved = False
    while latest > points.clocked[first + 1] and not moved:
        if shop.operations.is_plain[op]:
            tried, latest = latest, _try_plain(shop, draft, op, latest)
        else:
            tried, latest = latest, _try_in_gap(shop, draft, op, latest)
        moved = latest == tried
    if moved:
        lay(shop, draft, op)
    if shop.operations.shares[op]:
        book_operation(shop, draft, op, 1)
    return moved


@kernel
def _try_plain(shop: Shop, draft: Draft, op: int, lot: int) -> int:
    """Raises the floor if the first lot can start at that working time, or gives an earlier one."""
    option, first, last = draft.option[op], start_of(shop, op), end_of(shop, op)
    clock = clock_for(shop, option)
    start = begin(clock, lot + draft.elapsed[first])
    end = max(draft.points.time[last], finish(clock, lot + draft.elapsed[last]))
    since, until = clash(shop, draft, op, option, start, end)
    if until != CLEAR:
        return min(lot - 1, worked(clock, since) - draft.elapsed[last])
    draft.points.not_before[first] = start
    return lot


@kernel
def _try_in_gap(shop: Shop, draft: Draft, op: int, lot: int) -> int:
    """The same, with the changeover that it would have there, and its setters."""
    option, turns, work = draft.option[op], draft.turns, draft.elapsed[end_of(shop, op)]
    clock, kind = clock_for(shop, option), shop.options.kind[option]
    end = max(draft.points.time[end_of(shop, op)], finish(clock, lot + work))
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
    if start < draft.points.not_before[start_of(shop, op)]:
        return 0
    since, until = clash(shop, draft, op, option, start, end)
    if until != CLEAR:
        return min(lot - 1, worked(clock, since) - work)
    since, until = lack_of_setters(shop, draft, op, option, start, set_up)
    if until != CLEAR:
        return min(lot - 1, worked(clock, since))
    draft.points.not_before[start_of(shop, op)] = start
    assign(shop, draft, op, option, changeover)
    return lot
