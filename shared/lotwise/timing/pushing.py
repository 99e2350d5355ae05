"""The kernel that settles a network.

Every rule only ever pushes a time later, so repeating them from below reaches the least
solution. Rules that push each other for ever form a positive cycle; its weakest one gives way.
"""

from enum import IntEnum
from typing import NamedTuple

from lotwise.kernels.arrays import Ints
from lotwise.kernels.kernel import Kernel, kernel
from lotwise.plant.clock import Clock, ClockTable, after, clock_at, finish, worked
from lotwise.timing.layout import NOW, Points, lay_out
from lotwise.timing.network import FIRST_LOT, LOT_END, NEXT_LOT, Rule
from lotwise.timing.unbroken import Hours, lay_unbroken

DROPPED = -1
NONE = -1
_NO_RULE = max(Rule) + 1


class Ending(IntEnum):
    SETTLED = 0
    TOO_LATE = 1
    OUT_OF_VISITS = 2


# Kernels take plain numbers.
SETTLED, _TOO_LATE, _OUT_OF_VISITS = (int(ending) for ending in Ending)
_BROKEN = len(Ending)
_MAX_WAIT = int(Rule.MAX_WAIT)


class Bars(NamedTuple):
    """Operation k may not work from `since[i]` to `until[i]`, for first[k] <= i < first[k + 1]."""

    first: Ints
    since: Ints
    until: Ints


class Arcs(NamedTuple):
    source: Ints
    target: Ints
    lag: Ints
    rule: Ints


class Graph(NamedTuple):
    points: Points
    clocks: ClockTable
    bars: Bars
    # For each point
    base: Ints
    owner: Ints
    raised_by: Ints  # the arc that set its `not_before`
    trail: Ints
    # For each operation
    first: Ints
    clock: Ints
    setup_clock: Ints
    lot_clock: Ints  # NONE unless each lot is worked in one go
    is_fired: Ints
    pausing: Ints
    yielding: Ints  # it may pause though its step may not, unless a max_wait holds it back
    paused_for: Ints
    off_shift: Ints
    starved: Ints
    visits: Ints
    raised: Ints  # the point that was raised last, while the operation awaits a visit
    rank: Ints
    ranked: Ints
    first_arc: Ints
    arcs: Arcs
    next_arc: Ints  # for each arc, the next from the same operation
    spent: Ints  # the visits so far, in its one entry
    operation_count: int
    reach: int  # operations of this rank and beyond are left out
    arc_count: int
    now: int
    patience: int
    loose: int
    limit: int
    budget: int


def settle(g: Graph) -> int:
    """Returns an `Ending`."""
    g.spent[0] = 0
    while True:
        _reset(g)
        ending = push(g, 0, g.budget, g.patience)
        # A broken cycle has left times later than they need be, so go round again without it.
        if ending != _BROKEN:
            return ending


@kernel
def push(g: Graph, position: int, budget: int, patience: int) -> int:
    """Visits what has been raised, from this rank on, until `spent` passes the budget."""
    ending = SETTLED
    while position < g.reach:
        op = g.ranked[position]
        position += 1
        if g.raised[op] == NONE:
            continue
        g.spent[0] += 1
        if g.spent[0] > budget:
            return _OUT_OF_VISITS
        g.visits[op] += 1
        if g.visits[op] > patience and _break_cycle(g, g.raised[op], g.spent[0]):
            ending = _BROKEN
        g.raised[op] = NONE
        if visit(g, op) > g.limit:
            return _TOO_LATE
        position = min(position, _raise_targets(g, op))
    return ending


@kernel
def _reset(g: Graph) -> None:
    for rank in range(g.reach):
        op = g.ranked[rank]
        g.visits[op], g.raised[op], g.first_arc[op] = 0, g.first[op], NONE
        for point in range(g.first[op], g.first[op + 1]):
            g.points.not_before[point], g.raised_by[point] = g.base[point], NONE
    for arc in range(g.arc_count):
        target = g.arcs.target[arc]
        if not g.points.fact[target] and g.rank[g.owner[target]] < g.reach:
            op = g.owner[g.arcs.source[arc]]
            g.next_arc[arc], g.first_arc[op] = g.first_arc[op], arc


@kernel
def visit(g: Graph, op: int) -> int:
    """Lays the operation out, and returns its end."""
    clock, setting, points = clock_at(g.clocks, g.clock[op]), setup_clock_of(g, op), g.points
    start, end = g.first[op], g.first[op + 1] - 1
    is_barred = True
    while is_barred:
        if g.lot_clock[op] == NONE:
            g.starved[op] = lay_out(clock, setting, points, start, end, g.pausing[op], g.now)
        else:
            hours = Hours(clock, clock_at(g.clocks, g.lot_clock[op]), setting)
            lay_unbroken(hours, points, start, end, g.is_fired[op], g.now)
        is_barred = _passes_a_bar(g, op, clock)
    has_setters, first_lot = setting.lo != clock.lo, start + FIRST_LOT
    if g.yielding[op] and has_setters and not points.fact[start] and first_lot < end:
        # The setters' hours may end long before the first lot comes.
        set_up = after(setting, points.time[start], points.work[start])
        g.starved[op] += max(0, worked(clock, points.time[first_lot]) - worked(clock, set_up))
    # A start that was planned off shift stays there until something really moves it.
    untouched = g.off_shift[op] and not points.fact[start] and g.raised_by[start] == NONE
    if (
        untouched
        and not g.is_fired[op]
        and worked(setting, g.base[start]) == worked(setting, points.time[start])
    ):
        points.time[start] = g.base[start]
    if g.loose and not points.fact[start]:
        pulled = 0 if g.pausing[op] else finish(setting, worked(setting, points.time[start]))
        points.time[start] = max(points.not_before[start], pulled)
    return points.time[end]


@kernel
def setup_clock_of(g: Graph, op: int) -> Clock:
    has_setup = g.points.work[g.first[op]] > 0
    return clock_at(g.clocks, g.setup_clock[op] if has_setup else g.clock[op])


@kernel
def _passes_a_bar(g: Graph, op: int, clock: Clock) -> bool:
    """Puts the operation behind the first bar that it runs into; or its lot, if it is running."""
    points, start, end = g.points, g.first[op], g.first[op + 1] - 1
    for bar in range(g.bars.first[op], g.bars.first[op + 1]):
        since, until = max(g.bars.since[bar], g.now), g.bars.until[bar]
        first = start + FIRST_LOT if points.fact[start] else start
        while first < end:
            last = first + LOT_END if points.fact[start] else end
            begins, ends = max(points.time[first], since), min(points.time[last], until)
            if not points.fact[first] and worked(clock, begins) < worked(clock, ends):
                points.not_before[first], g.raised_by[first] = until, NONE
                return True
            first = last + 1
    return False


@kernel
def _raise_targets(g: Graph, op: int) -> int:
    """Returns the lowest rank among the operations that now need a visit."""
    lowest, arc = g.operation_count, g.first_arc[op]
    while arc != NONE:
        target = g.arcs.target[arc]
        least = g.points.time[g.arcs.source[arc]] + g.arcs.lag[arc]
        if least > g.points.not_before[target] and g.arcs.rule[arc] != DROPPED:
            other = g.owner[target]
            if least > g.points.time[target] or g.visits[other] == 0:
                g.points.not_before[target], g.raised_by[target] = least, arc
                g.raised[other] = target
                if g.arcs.rule[arc] == _MAX_WAIT and g.yielding[other] and not g.paused_for[other]:
                    g.pausing[other] = 0  # the shop floor can put off a start, but not a lot
                lowest = min(lowest, g.rank[other])
        arc = g.next_arc[arc]
    return lowest


@kernel
def _break_cycle(g: Graph, point: int, mark: int) -> bool:
    """Follows causes back from a raised point. If they loop, the loop's weakest rule goes."""
    while g.trail[point] != mark:
        g.trail[point] = mark
        arc = g.raised_by[point]
        if arc == NONE or g.arcs.rule[arc] == DROPPED:
            return False
        point = g.points.origin[g.arcs.source[arc]]
        if point == NOW:
            return False
    entry = point
    weakest, culprit = _NO_RULE, 0
    rigid = NONE  # an operation on the loop whose no-starve rule can give way
    while True:
        arc = g.raised_by[point]
        source = g.arcs.source[arc]
        point, op = g.points.origin[source], g.owner[source]
        if g.arcs.rule[arc] < weakest:
            weakest, culprit = g.arcs.rule[arc], arc
        if not g.pausing[op] and _is_later_lot(g.first[op], point, source):
            rigid = op
        if point == entry:
            break
    if rigid != NONE:
        g.pausing[rigid], g.paused_for[rigid] = 1, weakest
    else:
        g.arcs.rule[culprit] = DROPPED
    for point in range(g.first[g.operation_count]):
        g.raised_by[point] = NONE  # the causes on record may lead through the broken rule
    return True


@kernel
def _is_later_lot(start: int, point: int, other: int) -> bool:
    first_lot = start + FIRST_LOT
    return (point - first_lot) // NEXT_LOT > max(other - first_lot, 0) // NEXT_LOT


SETTLE = Kernel(settle)
