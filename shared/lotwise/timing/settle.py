"""The earliest times that keep a set of arcs on the real calendars."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from lotwise.kernels.arrays import Array, ints, zeros
from lotwise.plant.clock import Clock, table_of
from lotwise.plant.spans import NEVER, Span
from lotwise.timing.arcs import ArcTable
from lotwise.timing.layout import NOW, Points
from lotwise.timing.network import Network, Rule
from lotwise.timing.pushing import DROPPED, NONE, SETTLE, Arcs, Bars, Ending, Graph

_FAR = 1 << 50


class Settled(NamedTuple):
    ending: Ending
    time: Array
    starved: Array
    """For each operation, the working seconds that it will wait between lots."""
    paused_for: Array
    """For each operation, the rule that its no-starve rule gave way to, or 0."""
    origin: Array
    raised_by: Array
    arcs: ArcTable
    """The rule of an arc that gave way is DROPPED."""

    def cause(self, point: int) -> int | None:
        """The point whose time set this one's, by way of an arc."""
        origin = self.origin[point]
        arc = NONE if origin == NOW else self.raised_by[origin]
        return None if arc == NONE else int(self.arcs.source[arc])


def bars_of(spans: Sequence[Sequence[Span]]) -> Bars:
    return Bars(
        ints(accumulate(map(len, spans), initial=0)),
        ints(since for row in spans for since, _ in row),
        ints(until for row in spans for _, until in row),
    )


@dataclass(init=False)
class Timing:
    """A network on chosen machines. Set its arrays, then `settle` as often as you like."""

    not_before: Array
    work: Array
    fact: Array
    given: Array
    """The times of the facts."""
    pausing: Array
    yielding: Array
    """For each operation, whether it may pause though its step may not."""
    off_shift: Array
    """For each operation, whether its `not_before` lies off shift on purpose."""
    bars: Bars
    expected: Array | None = None
    """Rough starts, if `not_before` gives none. Visits in that order save most repeats."""
    now: int = -NEVER
    patience: int = 2
    """Visits to an operation after which a cycle through it is broken."""
    most_visits: int | None = None
    """If cycles take more than this to break, no-starve and the upper limits all give way."""
    has_given_way: bool = False
    loose: bool = False
    """Lets operations start off shift and wait, as the rules allow. Proofs need that."""

    def __init__(
        self, network: Network, machines: Sequence[str | None], work: Array | None = None
    ) -> None:
        operations = network.operations
        self.network = network
        clocks = [
            network.plant.clock(operation.step, machine)
            for operation, machine in zip(operations, machines, strict=True)
        ]
        setup_clocks = [
            network.plant.setup_clock(operation.step, machine) if machine else clock
            for operation, machine, clock in zip(operations, machines, clocks, strict=True)
        ]
        lot_clocks = [
            network.plant.lot_clock(operation.step, machine)
            if operation.step.is_unbroken
            else clock
            for operation, machine, clock in zip(operations, machines, clocks, strict=True)
        ]
        self.is_unbroken = ints(operation.step.is_unbroken for operation in operations)
        self.is_fired = ints(operation.step.is_fired for operation in operations)
        self.set_clocks(clocks, setup_clocks, lot_clocks)
        self.first, self.owner = ints(network.first), network.owners
        self.starts, self.ends = self.first[:-1], self.first[1:] - 1
        """The first and the last point of each operation."""
        self.work = ints(network.work) if work is None else work
        self.not_before, self.fact, self.given = (zeros(network.size) for _ in range(3))
        self.not_before[self.starts] = [max(0, op.order.release) for op in operations]
        self.pausing = ints(op.step.may_pause for op in operations)
        self.yielding, self.off_shift = zeros(len(operations)), zeros(len(operations))
        self.bars = self.no_bars = Bars(zeros(len(operations) + 1), zeros(0), zeros(0))

    def set_clocks(
        self, clocks: list[Clock], setup_clocks: list[Clock], lot_clocks: list[Clock]
    ) -> None:
        self.clocks, self.setup_clocks, self.lot_clocks = clocks, setup_clocks, lot_clocks
        distinct = {id(clock): clock for clock in (*clocks, *setup_clocks, *lot_clocks)}
        numbers = {identity: number for number, identity in enumerate(distinct)}
        self.table = table_of(list(distinct.values()))
        self.clock_numbers = ints(numbers[id(clock)] for clock in clocks)
        self.setup_clock_numbers = ints(numbers[id(clock)] for clock in setup_clocks)
        lot_clock_numbers = ints(numbers[id(clock)] for clock in lot_clocks)
        self._lot_clock_numbers = np.where(self.is_unbroken, lot_clock_numbers, NONE)

    def settle(self, arcs: ArcTable, limit: int = _FAR, visits: int = 1 << 60) -> Settled:
        """Stops early if a time passes `limit`, or after that many visits to operations."""
        if self.most_visits and not self.has_given_way:
            graph, result = self.graph(arcs, limit, self.most_visits)
            ending = Ending(SETTLE(graph))
            if ending != Ending.OUT_OF_VISITS:
                return result._replace(ending=ending)
            self.has_given_way = True
        graph, result = self.graph(arcs, limit, visits)
        if self.has_given_way:
            np.asarray(graph.pausing)[:] = 1
            result.arcs.rule[(arcs.rule == Rule.MAX_WAIT) | (arcs.lag < 0)] = DROPPED
        return result._replace(ending=Ending(SETTLE(graph)))

    def compile(self) -> None:
        SETTLE.compile()

    def graph(
        self, arcs: ArcTable, limit: int = _FAR, budget: int = NEVER
    ) -> tuple[Graph, Settled]:
        """The kernel's state, and the result that it will fill in."""
        size, count = self.network.size, len(self.clocks)
        arcs = arcs._replace(rule=arcs.rule.copy())  # the kernel marks those that give way
        result = Settled(
            ending=Ending.SETTLED,
            time=self.given.copy(),
            starved=zeros(count),
            paused_for=zeros(count),
            origin=zeros(size),
            raised_by=zeros(size),
            arcs=arcs,
        )
        starts = self.not_before[self.starts] if self.expected is None else self.expected
        ranked = np.argsort(starts, kind="stable")
        graph = Graph(
            points=Points(
                result.time, zeros(size), self.work, self.fact, result.origin, zeros(size)
            ),
            clocks=self.table,
            bars=self.bars,
            base=self.not_before,
            owner=self.owner,
            raised_by=result.raised_by,
            trail=zeros(size),
            first=self.first,
            clock=self.clock_numbers,
            setup_clock=self.setup_clock_numbers,
            lot_clock=self._lot_clock_numbers,
            is_fired=self.is_fired,
            pausing=self.pausing | self.yielding,
            yielding=self.yielding,
            paused_for=result.paused_for,
            off_shift=self.off_shift,
            starved=result.starved,
            visits=zeros(count),
            raised=zeros(count),
            rank=np.argsort(ranked),
            ranked=ranked,
            first_arc=zeros(count),
            arcs=Arcs(*arcs),
            next_arc=zeros(arcs.size),
            spent=zeros(1),
            operation_count=count,
            reach=count,
            arc_count=arcs.size,
            now=self.now,
            patience=self.patience,
            loose=int(self.loose),
            limit=limit,
            budget=budget,
        )
        return graph, result
