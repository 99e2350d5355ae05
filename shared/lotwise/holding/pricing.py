"""The kernel that decides how long to hold each operation that is about to start.

It settles a forecast in which every operation may pause. Each that would starve is then tried at
a few later starts, and gets the one with the least delay + price × starving.
"""

from typing import NamedTuple

from lotwise.holding.decisions import A_LIMIT, UNDECIDED, Decisions
from lotwise.holding.goal import (
    MILLION,
    OPEN_OPS,
    ORDERS,
    Goal,
    Sight,
    breach,
    delay_cost,
    order_cost,
    starving,
    take_in_sight,
)
from lotwise.holding.starts import NO_MORE, Choice, is_round, next_start
from lotwise.holding.trials import Kept, keep, put_off, take_back
from lotwise.kernels.arrays import Ints
from lotwise.kernels.kernel import Kernel, kernel
from lotwise.plant.clock import begin, clock_at, worked
from lotwise.plant.spans import NEVER
from lotwise.timing.layout import NOW
from lotwise.timing.network import FIRST_LOT, NEXT_LOT, Rule
from lotwise.timing.pushing import NONE, SETTLED, Graph, settle, setup_clock_of, visit

# Kernels take plain numbers.
_MAX_WAIT = int(Rule.MAX_WAIT)

_MOST_DECIDED = 200
_MOST_VISITS = 20_000
"""For all trials. Only a large floor that has strayed far from its plan comes to that."""
_DOUBTFUL = 0.3
"""What starving counts for if the operation would escape it by being slow."""
_ROUNDNESS = 1 / 6
"""The delay that a round start is worth, as a share of the grid."""
_WIDEST_MARGIN = 0.5
"""The share of a max_wait that is kept in hand is the operation's spread, and this at most."""


class Pricing(NamedTuple):
    graph: Graph
    goal: Goal
    sight: Sight
    kept: Kept
    decisions: Decisions
    spread: Ints  # for each operation, of its speed
    costs: Ints  # for each order in sight, at the best start so far
    price: float
    grid: int
    only: int  # the one operation to decide; or else NONE, and
    horizon: int  # all that starts by then is decided,
    fewest: int  # and at least so many


def _decide_all(p: Pricing) -> int:
    """Returns the `Ending` of the forecast."""
    g = p.graph
    for op in range(g.operation_count):
        p.decisions.until[op], p.decisions.seconds[op] = 0, 0
        p.decisions.is_against_starving[op], p.decisions.blocker[op] = 0, UNDECIDED
    ending = settle(g)
    if ending != SETTLED:
        return ending
    take_in_sight(g, p.goal, p.sight)
    budget = g.spent[0] + _MOST_VISITS
    for turn in range(_MOST_DECIDED):
        op = _next_to_start(p)
        if op == NONE or g.spent[0] > budget:
            break
        if turn >= p.fewest and g.points.time[g.first[op]] > p.horizon:
            break
        _decide(p, op)
    return ending


@kernel
def _next_to_start(p: Pricing) -> int:
    """Of those that have work, and that the floor has moved or will let starve."""
    g, first, soonest = p.graph, NONE, NEVER
    for index in range(p.sight.counts[OPEN_OPS]):
        op = p.sight.open_ops[index]
        start, end = g.first[op], g.first[op + 1] - 1
        time = g.points.time[start]
        if p.decisions.blocker[op] != UNDECIDED or g.points.fact[start] or time >= soonest:
            continue
        if g.is_fired[op] or (p.only != NONE and p.only != op):
            continue
        has_moved = time > p.goal.released[start] and time < g.points.time[end]
        is_stirred = has_moved or (p.spread[op] and _limit_on_first_lot(p, op) != NONE)
        if (g.starved[op] and g.yielding[op]) or (p.grid and is_stirred):
            first, soonest = op, time
    return first


@kernel
def _decide(p: Pricing, op: int) -> None:
    g, start = p.graph, p.graph.first[op]
    setting, unheld = setup_clock_of(g, op), g.points.time[start]
    p.decisions.blocker[op] = NONE
    limit = _limit_on_first_lot(p, op)
    if limit != NONE:
        _hold(p, op, _start_with_a_margin(p, op, limit), limit, False)
    starves = g.starved[op] > 0 and g.yielding[op] > 0 and not g.paused_for[op]
    if starves or (p.grid and g.points.time[start] > p.goal.released[start]):
        until, cause = _best_start(p, op, starves)
        _hold(p, op, until, cause, starves)
    p.decisions.seconds[op] = worked(setting, g.points.time[start]) - worked(setting, unheld)


@kernel
def _hold(p: Pricing, op: int, until: int, cause: int, starves: bool) -> None:
    g = p.graph
    if until <= g.points.time[g.first[op]]:
        return
    keep(g, p.sight, p.kept)
    if put_off(g, p.sight, op, until):
        p.decisions.until[op], p.decisions.cause[op] = until, cause
        p.decisions.is_against_starving[op] = 1 if starves else 0
    else:
        take_back(g, p.sight, p.kept)


@kernel
def _limit_on_first_lot(p: Pricing, op: int) -> int:
    """The arc of its max_wait, if the next step is later than released."""
    g, arc = p.graph, p.sight.first_limit[op]
    if arc == NONE or g.arcs.rule[arc] != _MAX_WAIT:
        return NONE
    taken_on = g.arcs.source[arc]
    return arc if g.points.time[taken_on] > p.goal.released[taken_on] else NONE


@kernel
def _start_with_a_margin(p: Pricing, op: int, limit: int) -> int:
    """One that keeps the first lot's max_wait even if the next step is later still.

    The margin is no more than that step's delay so far, so work that goes as planned stays.
    """
    g, time = p.graph, p.graph.points.time
    taken_on, lot_end, longest = g.arcs.source[limit], g.arcs.target[limit], -g.arcs.lag[limit]
    share = min(p.spread[op] / MILLION, _WIDEST_MARGIN)
    margin = min(int(share * longest), time[taken_on] - p.goal.released[taken_on])
    clock, setting = clock_at(g.clocks, g.clock[op]), setup_clock_of(g, op)
    too_soon = worked(clock, time[taken_on] - longest + margin) - worked(clock, time[lot_end])
    if not margin or too_soon <= 0:
        return 0
    return begin(setting, worked(setting, time[g.first[op]]) + too_soon)


@kernel
def _best_start(p: Pricing, op: int, starves: bool) -> tuple[int, int]:
    """With the arc that is to blame if it is later than the soonest."""
    g, start = p.graph, p.graph.first[op]
    setting, soonest = setup_clock_of(g, op), g.points.time[start]
    is_free_to_round = _awaits_an_end(g, op)
    keep(g, p.sight, p.kept)
    if starves:
        _close_gaps(g, op)
    gap = worked(setting, g.points.time[start]) - worked(setting, soonest)
    origin = g.points.origin[start]
    cause = NONE if origin == NOW else g.raised_by[origin]
    _slow_down(g, op, p.spread[op])
    best = soonest
    if put_off(g, p.sight, op, soonest):
        best = _cheapest(p, op, Choice(setting, soonest, gap, p.grid), is_free_to_round)
    take_back(g, p.sight, p.kept)
    return best, cause


@kernel
def _cheapest(p: Pricing, op: int, choice: Choice, is_free_to_round: bool) -> int:
    g, since = p.graph, worked(choice.clock, choice.soonest)
    best, least = choice.soonest, _cost(p)
    missed, certain = breach(g, p.goal, p.sight), g.starved[op]
    if not is_round(choice):
        least += NEVER if is_free_to_round else _ROUNDNESS * choice.grid
    _note_costs(p)
    step, until = 1, next_start(choice, 1, choice.soonest)
    while until != NO_MORE:
        if not put_off(g, p.sight, op, until) or breach(g, p.goal, p.sight) > missed:
            if p.decisions.blocker[op] == NONE:
                p.decisions.blocker[op] = A_LIMIT
            break
        doubtful = max(0, min(choice.gap, worked(choice.clock, until) - since) - certain)
        cost = _cost(p) - p.price * _DOUBTFUL * doubtful
        if cost < least:
            best, least = until, cost
            _note_costs(p)
        p.decisions.blocker[op] = _most_delayed(p)
        step += 1
        until = next_start(choice, step, until)
    return best


@kernel
def _awaits_an_end(g: Graph, op: int) -> bool:
    """Its report will bring a revision at just that time, so a round start loses nothing now."""
    start = g.first[op]
    arc = g.raised_by[start]
    if arc == NONE or g.points.origin[start] != start:
        return False
    source = g.arcs.source[arc]
    is_an_end = source == g.first[g.owner[source] + 1] - 1
    return is_an_end and not g.points.fact[source]


@kernel
def _close_gaps(g: Graph, op: int) -> None:
    """Lays this operation alone out at δ^rs."""
    pausing, g.pausing[op] = g.pausing[op], 0
    visit(g, op)
    g.pausing[op] = pausing


@kernel
def _slow_down(g: Graph, op: int, share: int) -> None:
    """A hold does its harm when the operation then turns out slow, so that is the case to try."""
    for lot in range(g.first[op] + FIRST_LOT, g.first[op + 1] - 1, NEXT_LOT):
        g.points.work[lot] += int(g.points.work[lot] * (share / MILLION))


@kernel
def _cost(p: Pricing) -> float:
    return delay_cost(p.graph, p.goal, p.sight) + p.price * starving(p.graph, p.sight)


@kernel
def _note_costs(p: Pricing) -> None:
    for index in range(p.sight.counts[ORDERS]):
        p.costs[index] = int(order_cost(p.graph, p.goal, p.sight, index))


@kernel
def _most_delayed(p: Pricing) -> int:
    order, most = NONE, 0
    for index in range(p.sight.counts[ORDERS]):
        rise = int(order_cost(p.graph, p.goal, p.sight, index)) - p.costs[index]
        if rise > most:
            order, most = p.sight.orders[index], rise
    return order


DECIDE = Kernel(_decide_all)
