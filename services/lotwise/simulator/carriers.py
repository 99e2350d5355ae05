"""The carriers in a run. The chains provide the planned ones, until some lot needs more."""

from collections import Counter
from typing import NamedTuple

import simpy

from lotwise.plant.lots import Lot
from lotwise.plant.model import Resource
from lotwise.simulator.milestones import Process
from lotwise.simulator.precedences import START, Milestone, Precedences


class _Taken(NamedTuple):
    carrier: Resource
    amount: int
    last: int
    """The position of the step that frees them."""


class Carriers:
    def __init__(self, env: simpy.Environment, plan: Precedences) -> None:
        self._env, self._plan = env, plan
        self._in_use: Counter[Resource] = Counter()
        self._overdrawn: set[Resource] = set()
        """Those of which a lot has needed more than planned, so that lots must count them."""
        self._taken: dict[tuple[str, int], list[_Taken]] = {}
        """By order and lot."""
        self._lots_in_work, self._lot_done = 0, env.event()

    def take(self, op: int, lot: Lot) -> Process:
        plan = self._plan
        ride = plan.rides.get(op)
        if ride is None or not plan.finite:
            return
        carrier = Resource("carrier", ride.loading.type)
        needed = ride.loading.carriers_for(lot.pieces)
        if needed > plan.allotted.get((carrier, Milestone(op, lot.number, START)), 0):
            self._overdrawn.add(carrier)
        # With no lot in work none will come back, and a real floor would improvise.
        while carrier in self._overdrawn and self._lots_in_work:
            if self._in_use[carrier] + needed <= plan.plant.capacity(carrier):
                break
            yield self._lot_done
        self._in_use[carrier] += needed
        order = plan.runs[op].order
        self._taken.setdefault((order, lot.number), []).append(_Taken(carrier, needed, ride.last))

    def lot_began(self) -> None:
        self._lots_in_work += 1

    def lot_ended(self) -> None:
        self._lots_in_work -= 1
        if self._overdrawn:
            self._lot_done.succeed()
            self._lot_done = self._env.event()

    def free(self, op: int, lot: Lot) -> None:
        operation = self._plan.network.operations[op]
        on_lot = self._taken.get((operation.order.id, lot.number), [])
        for taken in list(on_lot):
            if taken.last == operation.position or not lot.good:
                self._in_use[taken.carrier] -= taken.amount
                on_lot.remove(taken)
