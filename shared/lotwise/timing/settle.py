"""The earliest times that keep a set of arcs on the real calendars.

Every rule only ever pushes a time later, so repeating them from below reaches the least
solution. Rules that push each other for ever form a positive cycle; its weakest one gives way.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from lotwise.kernel import Array, Ints, Kernel, ints, kernel, zeros
from lotwise.plant.clock import Clock, ClockTable, clock_at, finish, table_of, worked
from lotwise.plant.spans import NEVER, Span
from lotwise.timing.layout import NOW, Points, lay_out
from lotwise.timing.network import Arc, Network, Rule

DROPPED = -1
_NONE = -1
_NO_RULE = max(Rule) + 1


class Ending(IntEnum):
    SETTLED = 0
    TOO_LATE = 1
    OUT_OF_VISITS = 2


class Bars(NamedTuple):
    """Operation k may not work from `since[i]` to `until[i]`, for first[k] <= i < first[k + 1]."""

    first: Ints
    since: Ints
    until: Ints


def bars_of(spans: Sequence[Sequence[Span]]) -> Bars:
    return Bars(
        ints(accumulate(map(len, spans), initial=0)),
        ints(since for row in spans for since, _ in row),
        ints(until for row in spans for _, until in row),
    )


class _Arcs(NamedTuple):
    source: Ints
    target: Ints
    lag: Ints
    rule: Ints


class _Graph(NamedTuple):
    points: Points
    clocks: ClockTable
    bars: Bars
    # For each point
    base: Ints
    owner: Ints
    raised_by: Ints  # the arc that set its floor
    trail: Ints
    # For each operation
    first: Ints
    clock: Ints
    setup_clock: Ints
    pausing: Ints
    paused_for: Ints
    off_shift: Ints
    starved: Ints
    visits: Ints
    raised: Ints  # the point that was raised last, while the operation awaits a visit
    rank: Ints
    ranked: Ints
    first_arc: Ints
    arcs: _Arcs
    next_arc: Ints  # for each arc, the next from the same operation
    operation_count: int
    arc_count: int
    now: int
    patience: int
    loose: int
    limit: int
    budget: int


class Settled(NamedTuple):
    ending: Ending
    time: Array
    starved: Array
    """For each operation, the working seconds that it will wait between lots."""
    paused_for: Array
    """For each operation, the rule that its no-starve rule gave way to, or 0."""
    origin: Array
    raised_by: Array
    arcs: Array
    """The rule of an arc that gave way is DROPPED."""

    def cause(self, point: int) -> int | None:
        """The point whose time set this one's, by way of an arc."""
        origin = self.origin[point]
        arc = _NONE if origin == NOW else self.raised_by[origin]
        return None if arc == _NONE else int(self.arcs[arc, 0])


def arc_table(arcs: Sequence[Arc]) -> Array:
    return ints(value for arc in arcs for value in arc).reshape(-1, 4)


def arcs_between(sources: Array, targets: Array, rule: Rule) -> Array:
    """With no lag."""
    arcs = np.full((len(sources), 4), [0, 0, 0, rule])
    arcs[:, 0], arcs[:, 1] = sources, targets
    return arcs


@dataclass(init=False)
class Timing:
    """A network on chosen machines. Set its arrays, then `settle` as often as you like."""

    floor: Array
    work: Array
    fact: Array
    given: Array
    """The times of the facts."""
    pausing: Array
    off_shift: Array
    """For each operation, whether its floor lies off shift on purpose."""
    bars: Bars
    expected: Array | None = None
    """Rough starts, if the floors are none. Visits in that order save most repeat visits."""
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
        self.set_clocks(clocks, setup_clocks)
        self.first, self.owner = ints(network.first), network.owners
        self.work = ints(network.work) if work is None else work
        self.floor, self.fact, self.given = (zeros(network.size) for _ in range(3))
        self.floor[self.first[:-1]] = [max(0, op.order.release) for op in operations]
        self.pausing = ints(op.step.may_pause for op in operations)
        self.off_shift = zeros(len(operations))
        self.bars = self.no_bars = Bars(zeros(len(operations) + 1), zeros(0), zeros(0))

    def set_clocks(self, clocks: list[Clock], setup_clocks: list[Clock]) -> None:
        self.clocks, self.setup_clocks = clocks, setup_clocks
        distinct = {id(clock): clock for clock in (*clocks, *setup_clocks)}
        numbers = {identity: number for number, identity in enumerate(distinct)}
        self.table = table_of(list(distinct.values()))
        self.clock_numbers = ints(numbers[id(clock)] for clock in clocks)
        self.setup_clock_numbers = ints(numbers[id(clock)] for clock in setup_clocks)

    def settle(self, arcs: Array, limit: int = 1 << 50, visits: int = 1 << 60) -> Settled:
        """Stops early if a time passes `limit`, or after that many visits to operations."""
        if self.most_visits and not self.has_given_way:
            graph, result = self._graph(arcs, limit, self.most_visits)
            if (ending := Ending(_KERNEL(graph))) != Ending.OUT_OF_VISITS:
                return result._replace(ending=ending)
            self.has_given_way = True
        graph, result = self._graph(arcs, limit, visits)
        if self.has_given_way:
            np.asarray(graph.pausing)[:] = 1
            rule, lag = np.asarray(graph.arcs.rule), np.asarray(graph.arcs.lag)
            rule[(rule == Rule.MAX_WAIT) | (lag < 0)] = DROPPED
        return result._replace(ending=Ending(_KERNEL(graph)))

    def compile(self) -> None:
        _KERNEL.compile(self._graph(arc_table([]), 0, 0)[0])

    def _graph(self, arcs: Array, limit: int, budget: int) -> tuple[_Graph, Settled]:
        size, count = self.network.size, len(self.clocks)
        columns = arcs.T.copy()  # each in one piece, as a kernel needs it
        result = Settled(
            Ending.SETTLED,
            self.given.copy(),
            zeros(count),
            zeros(count),
            zeros(size),
            zeros(size),
            columns.T,
        )
        starts = self.floor[self.first[:-1]] if self.expected is None else self.expected
        ranked = np.argsort(starts, kind="stable")
        graph = _Graph(
            points=Points(
                result.time, zeros(size), self.work, self.fact, result.origin, zeros(size)
            ),
            clocks=self.table,
            bars=self.bars,
            base=self.floor,
            owner=self.owner,
            raised_by=result.raised_by,
            trail=zeros(size),
            first=self.first,
            clock=self.clock_numbers,
            setup_clock=self.setup_clock_numbers,
            pausing=self.pausing.copy(),
            paused_for=result.paused_for,
            off_shift=self.off_shift,
            starved=result.starved,
            visits=zeros(count),
            raised=zeros(count),
            rank=np.argsort(ranked),
            ranked=ranked,
            first_arc=zeros(count),
            arcs=_Arcs(*columns),
            next_arc=zeros(len(arcs)),
            operation_count=count,
            arc_count=len(arcs),
            now=self.now,
            patience=self.patience,
            loose=int(self.loose),
            limit=limit,
            budget=budget,
        )
        return graph, result


def _settle(g: _Graph) -> int:
    spent = 0
    while True:
        _reset(g)
        position, broken = 0, False
        while position < g.operation_count:
            op = g.ranked[position]
            position += 1
            if g.raised[op] == _NONE:
                continue
            spent += 1
            if spent > g.budget:
                return 2
            g.visits[op] += 1
            if g.visits[op] > g.patience and _break_cycle(g, g.raised[op], spent):
                broken = True
            g.raised[op] = _NONE
            if _visit(g, op) > g.limit:
                return 1
            position = min(position, _raise_targets(g, op))
        # A broken cycle has left times later than they need be, so go round again without it.
        if not broken:
            return 0


@kernel
def _reset(g: _Graph) -> None:
    for point in range(g.first[g.operation_count]):
        g.points.floor[point], g.raised_by[point] = g.base[point], _NONE
    for op in range(g.operation_count):
        g.visits[op], g.raised[op], g.first_arc[op] = 0, g.first[op], _NONE
    for arc in range(g.arc_count):
        if not g.points.fact[g.arcs.target[arc]]:
            op = g.owner[g.arcs.source[arc]]
            g.next_arc[arc], g.first_arc[op] = g.first_arc[op], arc


@kernel
def _visit(g: _Graph, op: int) -> int:
    clock, points = clock_at(g.clocks, g.clock[op]), g.points
    start, end = g.first[op], g.first[op + 1] - 1
    setting = clock_at(g.clocks, g.setup_clock[op] if points.work[start] else g.clock[op])
    is_barred = True
    while is_barred:
        g.starved[op] = lay_out(clock, setting, points, start, end, g.pausing[op], g.now)
        is_barred = _passes_a_bar(g, op, clock)
    # A start that was planned off shift stays there until something really moves it.
    untouched = g.off_shift[op] and not points.fact[start] and g.raised_by[start] == _NONE
    if untouched and worked(setting, g.base[start]) == worked(setting, points.time[start]):
        points.time[start] = g.base[start]
    if g.loose and not points.fact[start]:
        pulled = 0 if g.pausing[op] else finish(setting, worked(setting, points.time[start]))
        points.time[start] = max(points.floor[start], pulled)
    return points.time[end]


@kernel
def _passes_a_bar(g: _Graph, op: int, clock: Clock) -> bool:
    """Puts the operation behind the first bar that it runs into; or its lot, if it is running."""
    points, start, end = g.points, g.first[op], g.first[op + 1] - 1
    for bar in range(g.bars.first[op], g.bars.first[op + 1]):
        since, until = max(g.bars.since[bar], g.now), g.bars.until[bar]
        first = start + 1 if points.fact[start] else start
        while first < end:
            last = first + 1 if points.fact[start] else end
            begins, ends = max(points.time[first], since), min(points.time[last], until)
            if not points.fact[first] and worked(clock, begins) < worked(clock, ends):
                points.floor[first], g.raised_by[first] = until, _NONE
                return True
            first = last + 1
    return False


@kernel
def _raise_targets(g: _Graph, op: int) -> int:
    """Returns the lowest rank among the operations that now need a visit."""
    lowest, arc = g.operation_count, g.first_arc[op]
    while arc != _NONE:
        target = g.arcs.target[arc]
        least = g.points.time[g.arcs.source[arc]] + g.arcs.lag[arc]
        if least > g.points.floor[target] and g.arcs.rule[arc] != DROPPED:
            other = g.owner[target]
            if least > g.points.time[target] or g.visits[other] == 0:
                g.points.floor[target], g.raised_by[target] = least, arc
                g.raised[other] = target
                lowest = min(lowest, g.rank[other])
        arc = g.next_arc[arc]
    return lowest


@kernel
def _break_cycle(g: _Graph, point: int, mark: int) -> bool:
    """Follows causes back from a raised point. If they loop, the loop's weakest rule goes."""
    while g.trail[point] != mark:
        g.trail[point] = mark
        arc = g.raised_by[point]
        if arc == _NONE or g.arcs.rule[arc] == DROPPED:
            return False
        point = g.points.origin[g.arcs.source[arc]]
        if point == NOW:
            return False
    entry, weakest, culprit, rigid = point, _NO_RULE, 0, _NONE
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
    if rigid != _NONE:
        g.pausing[rigid], g.paused_for[rigid] = 1, weakest
    else:
        g.arcs.rule[culprit] = DROPPED
    for point in range(g.first[g.operation_count]):
        g.raised_by[point] = _NONE  # the causes on record may lead through the broken rule
    return True


@kernel
def _is_later_lot(start: int, point: int, other: int) -> bool:
    return (point - start - 1) // 2 > max(other - start - 1, 0) // 2


_KERNEL = Kernel(_settle)
