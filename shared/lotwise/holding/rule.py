"""Sets the priced rule up for one network, from the plant's goal, price and spread."""

from statistics import fmean

import numpy as np

from lotwise.holding.decisions import Decisions
from lotwise.holding.goal import MILLION, Goal, Orders, Sight
from lotwise.holding.pricing import DECIDE, Pricing
from lotwise.holding.trials import Kept
from lotwise.kernels.arrays import Array, ints, zeros
from lotwise.plant.spans import NEVER
from lotwise.plant.units import DAY, MINUTE
from lotwise.schedule.pinning import pinned_start
from lotwise.timing.arcs import ArcTable
from lotwise.timing.network import Network, Rule
from lotwise.timing.pushing import NONE, Graph
from lotwise.timing.settle import Timing

LOOKS_AHEAD = 80
"""Operations, beyond those whose turn has come."""
_FEWEST_DECIDED = 12
_LEAST_PRICE = 1e-5
"""So that a hold which costs nothing is taken at any price."""
_WIDEST_SPREAD = 1.0
_GRIDS = tuple(minutes * MINUTE for minutes in (1, 2, 5, 10, 15, 30, 60))
_GRIDS_A_SPREAD = 3


class Pricer:
    def __init__(self, plan: Network) -> None:
        """It takes from the released plan's network only what no event changes."""
        plant, operations = plan.plant, plan.operations
        spreads = [min(op.step.cycle_cv, _WIDEST_SPREAD) for op in operations]
        self._spread = ints(round(MILLION * spread) for spread in spreads)
        self._price = float(max(_LEAST_PRICE, plant.file.starving_cost))
        self._grid = _grid_for(plan)
        self._goal = Goal(
            orders=_orders_of(plan),
            released=zeros(0),
            pinned=ints(_pinned_start(plan, op) for op in range(len(operations))),
            limits=zeros(0),
            order_count=len(plan.routes),
            limit_count=0,
            is_makespan=int(plant.file.objective == "makespan"),
            slippage=round(MILLION * fmean(spreads or [0]) / 2),
        )

    def decide(self, timing: Timing, arcs: ArcTable, released: Array) -> Decisions:
        """For what starts within a day, and some more. `released` has each point's time."""
        graph, _ = timing.graph(arcs, budget=timing.most_visits or NEVER)
        now, starts = max(0, timing.now), np.sort(timing.not_before[timing.starts])
        reach = min(len(starts), int(np.searchsorted(starts, now, side="right")) + LOOKS_AHEAD)
        pricing = self.prepared(graph._replace(reach=reach), released)
        DECIDE(pricing._replace(horizon=now + DAY, fewest=_FEWEST_DECIDED))
        return pricing.decisions

    def compile(self) -> None:
        DECIDE.compile()

    def prepared(self, graph: Graph, released: Array) -> Pricing:
        """The kernel's state. It decides nothing until it is given a horizon."""
        count, size = graph.operation_count, len(released)
        limits = np.flatnonzero(np.asarray(graph.arcs.rule) <= Rule.LINK)
        # A pin that the plan does not keep had lapsed when that was made.
        pins = np.asarray(self._goal.pinned)
        pinned = np.where(pins == released[np.asarray(graph.first)[:-1]], pins, NEVER)
        return Pricing(
            graph=graph,
            goal=self._goal._replace(
                released=released, pinned=pinned, limits=limits, limit_count=len(limits)
            ),
            sight=Sight(
                open_ops=zeros(count),
                orders=zeros(count),
                furthest=zeros(count),
                limits=zeros(len(limits)),
                first_limit=zeros(count),
                counts=zeros(3),
            ),
            kept=Kept(
                time=zeros(size),
                not_before=zeros(size),
                work=zeros(size),
                origin=zeros(size),
                raised_by=zeros(size),
                starved=zeros(count),
                pausing=zeros(count),
            ),
            decisions=Decisions(*(zeros(count) for _ in Decisions._fields)),
            spread=self._spread,
            costs=zeros(count),
            price=self._price,
            grid=self._grid,
            only=NONE,
            horizon=0,
            fewest=0,
        )


def _grid_for(plan: Network) -> int:
    """A start is stated no finer than it can be known, so a plant with no spread has no grid."""
    doubts = []
    for operation in plan.operations:
        step = operation.step
        pieces = sum(lot.pieces for lot in operation.lots)
        cycles = step.cycles(pieces) if step.is_fired else pieces / step.batch
        doubts.append(min(step.cycle_cv, _WIDEST_SPREAD) * float(step.cycle) * cycles)
    doubt = fmean(doubts or [0])
    return max((grid for grid in _GRIDS if grid * _GRIDS_A_SPREAD <= doubt), default=0)


def _pinned_start(plan: Network, op: int) -> int:
    start = pinned_start(plan.plant, plan.operations[op].key)
    return NEVER if start is None else start


def _orders_of(plan: Network) -> Orders:
    """The weights of lateness are scaled to a mean of one."""
    orders = [plan.plant.orders[order] for order in plan.routes]
    is_tardiness = plan.plant.file.objective == "tardiness"
    weights = [order.weight if is_tardiness and order.due is not None else 0 for order in orders]
    mean = fmean(filter(None, weights)) if any(weights) else 1
    return Orders(
        first_op=ints([*(route.start for route in plan.routes.values()), len(plan.operations)]),
        due=ints(NEVER if order.due is None else order.due for order in orders),
        deadline=ints(NEVER if order.deadline is None else order.deadline for order in orders),
        weight=ints(round(weight / mean * MILLION) for weight in weights),
    )
