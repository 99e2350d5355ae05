"""Chooses the machine for one operation, and the gap on it."""

from lotwise.kernels.kernel import kernel
from lotwise.plant.clock import after, finish, next_open, worked
from lotwise.plant.spans import NEVER
from lotwise.solver.insertion.bookings import CLEAR, clash, lack_of_setters
from lotwise.solver.shop.loading import load_lots
from lotwise.solver.shop.sketch import (
    STAY,
    Sketch,
    assign,
    clock_for,
    end_of,
    lay,
    lot_clock_for,
    start_of,
)
from lotwise.solver.shop.tables import ANY_ORDER, NONE, Shop
from lotwise.solver.shop.turns import changeover_at, first_from, may_follow, turn_for
from lotwise.timing.network import FIRST_LOT

_THRIFT = 1
"""A second of a machine's time is worth ending so many seconds later."""
_MISSED_PIN = NEVER
_WORST = 1 << 60


@kernel
def place(shop: Shop, sketch: Sketch, op: int) -> bool:
    """Puts the operation where it does best, unless it is to stay and can."""
    points, arcs = sketch.points, shop.pushes
    for arc in range(arcs.first[op], arcs.first[op + 1]):
        target, least = arcs.target[arc], points.time[arcs.source[arc]] + arcs.lag[arc]
        points.not_before[target] = max(points.not_before[target], least)
    if sketch.placing[op] == STAY and _stay(shop, sketch, op):
        return True
    if shop.operations.is_plain[op]:
        return _place_plain(shop, sketch, op)
    return _place_in_best_gap(shop, sketch, op)


@kernel
def _stay(shop: Shop, sketch: Sketch, op: int) -> bool:
    option, turns = shop.operations.anchor_option[op], sketch.turns
    if option == NONE:
        return False
    line = shop.options.line[option]
    changeover = 0 if line == ANY_ORDER else shop.operations.anchor_changeover[op]
    assign(shop, sketch, op, option, changeover)
    if shop.options.chamber[option] != NONE:
        load_lots(shop, sketch, op)
        return sketch.points.time[end_of(shop, op)] < NEVER
    lay(shop, sketch, op)
    start, end = sketch.points.time[start_of(shop, op)], sketch.points.time[end_of(shop, op)]
    if line != ANY_ORDER:
        turn = turn_for(turns, line, op, start, end)
        if turns.end[turn - 1] > start or turns.start[turn] < end:
            return False
    return end < NEVER and _blocked_until(shop, sketch, op) == CLEAR


@kernel
def _place_plain(shop: Shop, sketch: Sketch, op: int) -> bool:
    """On the group where it ends first. It is as long anywhere, so it slides as a block."""
    points, options = sketch.points, shop.options
    first, last = start_of(shop, op), end_of(shop, op)
    best, best_start, best_end = NONE, 0, NEVER
    laid = NONE  # the clock on which it is laid out
    for option in range(options.first[op], options.first[op + 1]):
        clock = clock_for(shop, option)
        if options.clock[option] != laid:
            assign(shop, sketch, op, option, 0)
            lay(shop, sketch, op)
            laid = options.clock[option]
        start, end = points.time[first], points.time[last]
        while end < best_end:
            _, until = clash(shop, sketch, op, option, start, end)
            if until == CLEAR:
                best, best_start, best_end = option, start, end
            else:
                start = next_open(clock, until)
                end = max(end, start, finish(clock, worked(clock, until) + options.work[option]))
        if best_end == points.time[last] and option == options.first[op]:
            break  # the first group has the least downtime
    if best == NONE:
        return False
    sketch.option[op] = best
    if best_start != points.time[first] or options.clock[best] != laid:
        points.not_before[first] = best_start
        lay(shop, sketch, op)
    return True


@kernel
def _place_in_best_gap(shop: Shop, sketch: Sketch, op: int) -> bool:
    """The best has the least sum of its end and the price of the machine's time."""
    points, options, turns = sketch.points, shop.options, sketch.turns
    first, last, pin = start_of(shop, op), end_of(shop, op), shop.operations.pin[op]
    not_before = points.not_before[first]
    best, best_not_before, best_changeover, best_score = NONE, 0, 0, _WORST
    for option in range(options.first[op], options.first[op + 1]):
        if sketch.wish[op] != NONE and sketch.wish[op] != option:
            continue
        if options.chamber[option] != NONE:
            points.not_before[first] = not_before
            score = _score_in_chamber(shop, sketch, op, option)
            if score < best_score:
                best, best_score = option, score
                best_not_before, best_changeover = not_before, 0
            continue
        line, kind, work = options.line[option], options.kind[option], options.work[option]
        soonest = not_before
        if line != ANY_ORDER:
            points.not_before[first] = not_before
            assign(shop, sketch, op, option, 0)
            lay(shop, sketch, op)
            soonest = points.time[last]
        for turn in range(first_from(turns, line, soonest), turns.last[line] + 1):
            since = max(not_before, turns.end[turn - 1])
            if max(soonest, since + work) + _THRIFT * work >= best_score:
                break
            changeover = changeover_at(shop, turns, turn, kind)
            price = _THRIFT * (work + changeover)
            latest = min(turns.start[turn], best_score - price - 1, NEVER - 1)
            if since + work + changeover > latest or not may_follow(shop, turns, turn, kind):
                continue
            assign(shop, sketch, op, option, changeover)
            if _fit(shop, sketch, op, turn, since, latest):
                misses_pin = pin != NONE and points.time[first] != pin
                score = points.time[last] + price + (_MISSED_PIN if misses_pin else 0)
                if score < best_score:
                    best, best_score = option, score
                    best_not_before, best_changeover = points.not_before[first], changeover
    if best == NONE:
        return False
    points.not_before[first] = best_not_before
    assign(shop, sketch, op, best, best_changeover)
    if options.chamber[best] == NONE:
        lay(shop, sketch, op)
    elif options.first[op] + 1 < options.first[op + 1]:
        load_lots(shop, sketch, op)
    return True


@kernel
def _score_in_chamber(shop: Shop, sketch: Sketch, op: int, option: int) -> int:
    """To join a load takes none of the machine's time."""
    time, pin = sketch.points.time, shop.operations.pin[op]
    assign(shop, sketch, op, option, 0)
    price = _THRIFT * load_lots(shop, sketch, op)
    if time[end_of(shop, op)] >= NEVER:
        return _WORST
    misses_pin = pin != NONE and time[start_of(shop, op)] != pin
    return time[end_of(shop, op)] + price + (_MISSED_PIN if misses_pin else 0)


@kernel
def _fit(shop: Shop, sketch: Sketch, op: int, turn: int, since: int, latest: int) -> bool:
    """Lays the operation out just before that turn, as early as it fits between two times."""
    points, option = sketch.points, sketch.option[op]
    first, last, line = start_of(shop, op), end_of(shop, op), shop.options.line[option]
    work = shop.options.work[option] + sketch.changeover[op]
    while after(lot_clock_for(shop, option), since, work) <= latest:
        points.not_before[first] = since
        lay(shop, sketch, op)
        start, end = points.time[first], points.time[last]
        if end > latest:
            return False
        if start == end and turn_for(sketch.turns, line, op, start, end) != turn:
            since = start + 1  # at the same instant as another, it would have the wrong turn
            continue
        since = _blocked_until(shop, sketch, op)
        if since == CLEAR:
            return True
    return False


@kernel
def _blocked_until(shop: Shop, sketch: Sketch, op: int) -> int:
    """The end of what the operation clashes with as it is laid out, or CLEAR."""
    time, option, first = sketch.points.time, sketch.option[op], start_of(shop, op)
    _, until = clash(shop, sketch, op, option, time[first], time[end_of(shop, op)])
    if until == CLEAR and sketch.points.work[first]:
        _, until = lack_of_setters(shop, sketch, op, option, time[first], time[first + FIRST_LOT])
    return until
