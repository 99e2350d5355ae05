"""A bound on the makespan from whole operations, with lags between them in working time.

That is the paper's relaxation. It has no lots and no calendar windows, so CP-SAT can prove its
optimum for plants that are far too large for the exact model.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

from ortools.sat.python import cp_model

from lotwise.plant.clock import finish, worked
from lotwise.plant.model import Resource
from lotwise.requests.budget import Budget
from lotwise.requests.problem import Problem
from lotwise.solver import cpsat
from lotwise.solver.bounds.measure import Measure, busiest_clocks
from lotwise.solver.progress import Bound
from lotwise.timing.network import FIRST_LOT

_TICKS = 2000
"""All times are rounded down to so many, which keeps the proof short and every plan allowed."""


class _Block(NamedTuple):
    """An operation, in ticks."""

    first_lot: cp_model.IntVar
    end: cp_model.LinearExprT
    interval: cp_model.IntervalVar
    least_size: int


def relaxed_bound(problem: Problem, heads: Sequence[int], reached: int, budget: Budget) -> Bound:
    """`reached` is the makespan of some plan."""
    ops = [op for op, operation in enumerate(problem.network.operations) if operation.lots]
    if not ops:
        return Bound(0)
    measure = Measure(problem, busiest_clocks(problem, ops)[0], reached, attrgetter("lot_clock"))
    relaxed = _Relaxed(problem, measure, heads, ops)
    solver = cpsat.solver_for(budget.left, budget.seed, 1, budget.reproducible)
    solver.parameters.use_overload_checker_in_cumulative = True
    solver.parameters.use_timetable_edge_finding_in_cumulative = True
    solver.parameters.linearization_level = 0
    if cpsat.solve(solver, relaxed.model) not in cpsat.SOLVED:
        return Bound(0)
    ticks = Bound.rounded_up(solver.best_objective_bound).value
    return Bound(finish(measure.clock, ticks * relaxed.tick))


class _Relaxed:
    def __init__(
        self, problem: Problem, measure: Measure, heads: Sequence[int], ops: Sequence[int]
    ) -> None:
        self._problem, self._measure, self._heads = problem, measure, heads
        self.model = cp_model.CpModel()
        self.tick = 1 + worked(measure.clock, measure.horizon) // _TICKS
        self._last = self._ticks_by(measure.horizon)
        self._blocks = {op: self._block(op) for op in ops}
        for route in problem.network.routes.values():
            for op in route[:-1]:
                if op in self._blocks and op + 1 in self._blocks:
                    self._add_lags(op)
        for claims, capacity in (*self._machines(), *self._pools()):
            # What may take no time may lie within another's turn.
            lasting = [op for op in claims if self._blocks[op].least_size]
            intervals = [self._blocks[op].interval for op in lasting]
            self.model.add_cumulative(intervals, [claims[op] for op in lasting], capacity)
        last_end = self.model.new_int_var(0, self._last, "")
        for block in self._blocks.values():
            self.model.add(last_end >= block.end)
        self.model.minimize(last_end)

    def _block(self, op: int) -> _Block:
        model, network, measure = self.model, self._problem.network, self._measure
        setup, length = measure.setup(op) // self.tick, measure.length(op) // self.tick
        head = self._ticks_by(self._heads[network.start(op) + FIRST_LOT])
        first_lot = model.new_int_var(head, self._last, "")
        start = first_lot - setup
        if measure.has_one_length(op):
            interval = model.new_fixed_size_interval_var(start, setup + length, "")
            return _Block(first_lot, first_lot + length, interval, setup + length)
        end = model.new_int_var(self._ticks_by(self._heads[network.end(op)]), self._last, "")
        size = model.new_int_var(setup + length, setup + self._last, "")
        return _Block(first_lot, end, model.new_interval_var(start, size, end, ""), setup + length)

    def _add_lags(self, op: int) -> None:
        """The first lot of the next step comes from here, and so does its last."""
        measure, here, there = self._measure, self._blocks[op], self._blocks[op + 1]
        works, waits, next_works = measure.works(op), measure.waits_after(op), measure.works(op + 1)
        first, last = min(next_works), max(works)
        if first in waits:
            lag = works[first] + waits[first]
            self.model.add(there.first_lot >= here.first_lot + lag // self.tick)
        # The end of an operation with one length is rounded down twice, so nothing may push it.
        if last in waits and not measure.has_one_length(op + 1):
            lag = waits[last] + next_works[last]
            self.model.add(there.end >= here.end + lag // self.tick)

    def _machines(self) -> Iterator[tuple[dict[int, int], int]]:
        own = {op: frozenset(self._problem.machines(op)) for op in self._blocks}
        for machines in dict.fromkeys(own.values()):
            if not machines & self._problem.plant.shared_machines:
                yield {op: 1 for op in own if own[op] <= machines}, len(machines)

    def _pools(self) -> Iterator[tuple[dict[int, int], int]]:
        """An operation has its crew in its own hours only, so it counts if it has all of these."""
        problem, plant = self._problem, self._problem.plant
        claims: dict[str, dict[int, int]] = defaultdict(dict)
        for op in self._blocks:
            if all(self._measure.rate(way.clock).covers for way in problem.ways[op]):
                for pool, parts in plant.claims(problem.network.operations[op].step.needs).items():
                    claims[pool][op] = parts
        for pool, held in claims.items():
            yield held, plant.capacity(Resource("pool", pool))

    def _ticks_by(self, time: int) -> int:
        return worked(self._measure.clock, min(time, self._measure.horizon)) // self.tick
