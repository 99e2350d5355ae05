"""A lower bound on the weighted tardiness.

No order ends sooner than it would alone. Beyond that, tardiness is the weight of the orders that
are late and still open, summed over time. A resource can have done only so much by each time, so
some orders are still open then, and at best they are those that weigh least for their work.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotwise.kernels.arrays import Array, ints
from lotwise.requests.problem import Problem
from lotwise.solver.bounds.clocks import Floats
from lotwise.solver.bounds.energy import Energy
from lotwise.solver.bounds.supply import Demand
from lotwise.solver.bounds.windows import Windows

_EFFORT = 3_000_000
"""Periods times what each takes, in points."""
_POINTS_A_DEMAND = 300
_PERIODS = 16, 120
_ROUNDING = 1e-9


def tardiness_alone(problem: Problem, heads: Sequence[int]) -> Fraction:
    """Were each order alone in the plant but for its links."""
    return problem.tardiness(problem.network.completions(heads))


def least_tardiness(
    problem: Problem,
    windows: Windows,
    heads: Sequence[int],
    demands: Iterable[Demand],
    reached: Mapping[str, int],
) -> Fraction:
    """`reached` is when some plan ends each order. Where it has none late, none need be."""
    ends, weights = problem.network.completions(heads), problem.weights
    alone = problem.tardiness(ends)
    if problem.tardiness(reached) <= alone:
        return alone
    orders = [problem.plant.orders[order] for order in ends]
    heaviest = max(weights.whole.values())
    weight = np.array([weights.whole.get(order.id, 0) / heaviest for order in orders])
    late_from = ints(max(ends[order.id], order.due or 0) for order in orders)
    late_until = ints(reached[order.id] for order in orders)
    lengths = [len(route) for route in problem.network.routes.values()]
    order_of = np.repeat(np.arange(len(orders)), lengths)[problem.network.owners]
    queues = [_Queue(demand, order_of) for demand in demands]

    is_delayed = (weight > 0) & (late_until > late_from)
    until = late_until[is_delayed].max(initial=0)
    since = late_from[is_delayed].min(initial=until)
    periods = np.clip(_EFFORT // (len(heads) + _POINTS_A_DEMAND * len(queues)), *_PERIODS)
    edges = np.unique(np.linspace(since, until, periods + 1).astype(np.int64)).tolist()
    extra = 0.0
    for start, end in pairwise(edges):
        # What an order costs in this period unless it ends before the period does.
        cost = weight * np.maximum(0, end - np.maximum(start, late_from))
        latest, is_late = windows.latest_alone(end - 1), cost > 0
        excesses = (queue.excess(is_late, latest) for queue in queues)
        extra += _least_cost([excess for excess in excesses if excess], cost)
    return alone + math.ceil(Fraction(extra * (1 - _ROUNDING)) * heaviest) * weights.unit


class _Excess(NamedTuple):
    """Orders with so much work between them must stay open."""

    amount: float
    orders: Array
    work: Floats


class _Claim(NamedTuple):
    least: float
    """That the open orders cost."""
    claimed: Floats
    """How much of each order's cost that rests on."""


class _Queue:
    """The orders that need a resource."""

    def __init__(self, demand: Demand, order_of: Array) -> None:
        energy = Energy(demand)
        self._demand, self._point, self._supplied = demand, energy.point, energy.supplied
        self._order = order_of[energy.point]
        self._orders, column = np.unique(self._order, return_inverse=True)
        self._work = np.zeros((len(energy.left), len(self._orders)))
        """For each date and order, the work that cannot be done before that date."""
        np.add.at(self._work.T, column, (energy.left * energy.amount).T)

    def excess(self, is_late: NDArray[np.bool_], latest: Array) -> _Excess | None:
        """From the date on which most is left over, were all late orders to keep these times."""
        until = int(latest[self._point[is_late[self._order]]].max(initial=0))
        supplied = np.maximum(0, self._demand.supply(until) - self._supplied)
        counts = is_late[self._orders]
        needed = self._work.sum(axis=1, where=counts) * (1 - _ROUNDING)
        left_over = needed - supplied - self._demand.spare
        date = int(np.argmax(left_over))
        if left_over[date] <= 0:
            return None
        counts &= self._work[date] > 0
        return _Excess(left_over[date], self._orders[counts], self._work[date, counts])


def _least_cost(excesses: Sequence[_Excess], cost: Floats) -> float:
    """The dearest resource claims its part of each order's cost, and the next gets the rest."""
    total, unclaimed = 0.0, cost.copy()
    for excess in sorted(excesses, key=lambda excess: -_claim(excess, cost).least):
        least, claimed = _claim(excess, unclaimed)
        unclaimed[excess.orders] -= claimed
        total += least
    return total


def _claim(excess: _Excess, costs: Floats) -> _Claim:
    cost, work = costs[excess.orders], excess.work
    cheapest = np.argsort(cost / work)
    last = cheapest[_how_many(work[cheapest], excess.amount) - 1]
    price = cost[last] / work[last]
    by_work = price * excess.amount - np.maximum(0, price * work - cost).sum()
    # An order is open or not, and even the largest make up the excess only if they are so many.
    fewest = np.sort(cost)[: _how_many(np.sort(work)[::-1], excess.amount)]
    if fewest.sum() > by_work:
        return _Claim(float(fewest.sum()), np.minimum(cost, fewest[-1]))
    return _Claim(float(by_work), np.minimum(cost, price * work))


def _how_many(work: Floats, amount: float) -> int:
    """Of the first, to make up the amount."""
    return int(np.searchsorted(np.cumsum(work)[:-1], amount)) + 1
