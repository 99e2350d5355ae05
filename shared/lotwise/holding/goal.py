"""What a forecast costs by the plant's goal, as far as the operations in reach show it."""

from typing import NamedTuple

from lotwise.kernels.arrays import Ints
from lotwise.kernels.kernel import kernel
from lotwise.plant.spans import NEVER
from lotwise.timing.network import FIRST_LOT, LOT_END
from lotwise.timing.pushing import NONE, Graph

MILLION = 1_000_000
"""Weights and shares are in millionths, since kernels take whole numbers."""


class Orders(NamedTuple):
    first_op: Ints  # with one more entry at the end
    due: Ints  # NEVER where there is none, like the next
    deadline: Ints
    weight: Ints  # of lateness; 0 for all if the goal is the makespan


class Goal(NamedTuple):
    orders: Orders
    released: Ints  # for each point
    pinned: Ints  # for each operation, its pinned start or NEVER
    limits: Ints  # the arcs of maximum waits and links
    order_count: int
    limit_count: int
    is_makespan: int
    slippage: int  # the share by which the time to an order's end is expected to grow


class Sight(NamedTuple):
    """What lies in reach, so that a trial takes no longer on a large plant."""

    open_ops: Ints
    orders: Ints
    furthest: Ints  # for each of those orders, its last operation in reach
    limits: Ints  # those on what has yet to happen
    first_limit: Ints  # for each operation, the one on the end of its first lot, or NONE
    counts: Ints


OPEN_OPS, ORDERS, LIMITS = range(3)
"""The entries of `Sight.counts`."""


@kernel
def take_in_sight(g: Graph, goal: Goal, sight: Sight) -> None:
    ops = orders = limits = 0
    for order in range(goal.order_count):
        furthest = NONE
        for op in range(goal.orders.first_op[order], goal.orders.first_op[order + 1]):
            if g.rank[op] < g.reach and not g.points.fact[g.first[op + 1] - 1]:
                sight.open_ops[ops], sight.first_limit[op], furthest = op, NONE, op
                ops += 1
        if furthest != NONE:
            sight.orders[orders], sight.furthest[orders] = order, furthest
            orders += 1
    for index in range(goal.limit_count):
        arc = goal.limits[index]
        source, target = g.arcs.source[arc], g.arcs.target[arc]
        is_in_reach = max(g.rank[g.owner[source]], g.rank[g.owner[target]]) < g.reach
        if is_in_reach and not g.points.fact[source]:
            sight.limits[limits] = arc
            limits += 1
            if target == g.first[g.owner[target]] + FIRST_LOT + LOT_END:
                sight.first_limit[g.owner[target]] = arc
    sight.counts[OPEN_OPS], sight.counts[ORDERS], sight.counts[LIMITS] = ops, orders, limits


@kernel
def order_end(g: Graph, goal: Goal, sight: Sight, index: int) -> int:
    """Beyond reach, an order keeps the delay that it has so far."""
    last = g.first[goal.orders.first_op[sight.orders[index] + 1]] - 1
    seen = g.first[sight.furthest[index] + 1] - 1
    return g.points.time[seen] + goal.released[last] - goal.released[seen]


@kernel
def order_cost(g: Graph, goal: Goal, sight: Sight, index: int) -> float:
    """All but its part in the makespan."""
    order, end = sight.orders[index], order_end(g, goal, sight, index)
    likely = end + max(0, end - max(0, g.now)) * goal.slippage // MILLION
    lateness = max(0, likely - goal.orders.due[order]) * (goal.orders.weight[order] / MILLION)
    share = 0.5 * end / sight.counts[ORDERS] if goal.is_makespan else 0.0
    return share + lateness + max(0, end - goal.orders.deadline[order])


@kernel
def delay_cost(g: Graph, goal: Goal, sight: Sight) -> float:
    """In seconds. For the makespan, the mean end counts as much as the last.

    The last end alone would make all slack look free, which later delays will need.
    """
    cost, last = 0.0, 0
    for index in range(sight.counts[ORDERS]):
        cost += order_cost(g, goal, sight, index)
        last = max(last, order_end(g, goal, sight, index))
    return cost + 0.5 * last * goal.is_makespan


@kernel
def breach(g: Graph, goal: Goal, sight: Sight) -> int:
    """The seconds by which maximum waits, links and pins are missed."""
    time, seconds = g.points.time, 0
    for index in range(sight.counts[LIMITS]):
        arc = sight.limits[index]
        seconds += max(0, time[g.arcs.source[arc]] + g.arcs.lag[arc] - time[g.arcs.target[arc]])
    for index in range(sight.counts[OPEN_OPS]):
        op = sight.open_ops[index]
        if goal.pinned[op] != NEVER:
            seconds += max(0, time[g.first[op]] - goal.pinned[op])
    return seconds


@kernel
def starving(g: Graph, sight: Sight) -> int:
    seconds = 0
    for index in range(sight.counts[OPEN_OPS]):
        op = sight.open_ops[index]
        seconds += g.starved[op] * g.yielding[op]
    return seconds
