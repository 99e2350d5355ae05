"""The earliest and the latest time of each point, were each order alone in the plant.

Each way of an operation is laid out by itself, and a point gets the mildest of their times.
All operations at the same place in their routes are laid out at once.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from lotwise.kernels.arrays import Array, ints
from lotwise.plant.spans import NEVER
from lotwise.requests.problem import Problem
from lotwise.solver.bounds.clocks import APART, Clocks
from lotwise.timing.arcs import ArcTable, arc_table
from lotwise.timing.network import FIRST_LOT, Arc, work_of
from lotwise.timing.ways import Way, least_offsets, may_be_fired


class _Ways(NamedTuple):
    """A row for each way of each operation that has lots."""

    start: Array
    end: Array
    clock: Array
    setting: Array
    setup: Array
    longest_setup: Array
    is_steady: Array
    first_row: Array
    last_row: Array


class _Points(NamedTuple):
    """A row for each start and each end of a lot, in each way."""

    point: Array
    way: Array
    clock: Array
    worked: Array
    """From the start of the operation's first lot."""
    starts_work: Array
    ends_work: Array


class _Stage(NamedTuple):
    ways: _Ways
    points: _Points


def is_steady(problem: Problem, op: int) -> bool:
    """Whether its lots must follow each other with no gap in working time."""
    operation = problem.network.operations[op]
    run = problem.known.get(operation.key)
    may_pause = operation.step.may_pause or may_be_fired(problem.ways[op])
    return not may_pause and not (run and run.is_running)


class Windows:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        network = problem.network
        ways = list(chain.from_iterable(problem.ways))
        self._clocks = Clocks(clock for way in ways for clock in (way.lot_clock, way.setting))
        places: dict[int, list[tuple[int, Way]]] = defaultdict(list)
        for op, operation in enumerate(network.operations):
            places[operation.position] += ((op, way) for way in problem.ways[op] if operation.lots)
        self._stages = [self._stage(places[place]) for place in range(len(places))]
        self._into = self._by_place(network.arcs, by_source=False)
        self._out_of = self._by_place(network.arcs, by_source=True)
        order_of = [network.operations[op].order.id for op in network.owner]
        own = [arc for arc in network.arcs if order_of[arc.source] == order_of[arc.target]]
        self._within_orders = self._by_place(own, by_source=True)
        self._sweeps = 1 if len(own) == len(network.arcs) else 3
        self._limits = _limits_of(problem)

    def earliest(self, heads: Sequence[int]) -> Array:
        """No sooner than these heads, and later where an operation has several ways."""
        time = ints(heads)
        for _ in range(self._sweeps):
            for stage, arcs in zip(self._stages, self._into, strict=True):
                np.maximum.at(time, arcs.target, time[arcs.source] + arcs.lag)
                self._push_later(stage, time)
        return time

    def latest(self, end: int) -> Array:
        """In any plan that is over by `end`."""
        return self._latest(end, self._out_of, self._sweeps)

    def latest_alone(self, end: int) -> Array:
        """For any order that is through by `end`, whenever the others are."""
        return self._latest(end, self._within_orders, 1)

    def _latest(self, end: int, arcs_by_place: Sequence[ArcTable], sweeps: int) -> Array:
        time = np.minimum(self._limits, end)
        for _ in range(sweeps):
            for stage, arcs in zip(self._stages[::-1], arcs_by_place[::-1], strict=True):
                np.minimum.at(time, arcs.source, time[arcs.target] - arcs.lag)
                self._push_earlier(stage, time)
        return time

    def _push_later(self, stage: _Stage, time: Array) -> None:
        """`shift` is the working time at which the first lot starts, were there no gap since."""
        clocks, ways, points = self._clocks, stage.ways, stage.points
        start = time[ways.start]
        set_up = clocks.finish(ways.setting, clocks.worked(ways.setting, start) + ways.setup)
        ready = clocks.worked(ways.clock, np.where(ways.setup > 0, set_up, start))
        shift = clocks.worked(points.clock, time[points.point]) - points.worked
        shift = np.maximum(shift, ready[points.way])
        shift = np.maximum.accumulate(shift + points.way * APART) - points.way * APART
        shift = np.where(ways.is_steady[points.way], shift[ways.last_row[points.way]], shift)

        worked = shift + points.worked
        soonest = clocks.finish(points.clock, worked + points.starts_work) - points.starts_work
        _raise_to_least(time, points.point, soonest)
        time[ways.end] = np.maximum(time[ways.end], time[ways.end - 1])

        set_up = clocks.finish(ways.clock, shift[ways.first_row])
        setting_from = clocks.worked(ways.setting, set_up) - ways.longest_setup
        start = np.minimum(set_up, clocks.finish(ways.setting, setting_from))
        _raise_to_least(time, ways.start, np.where(ways.is_steady, start, 0))

    def _push_earlier(self, stage: _Stage, time: Array) -> None:
        clocks, ways, points = self._clocks, stage.ways, stage.points
        time[ways.end - 1] = np.minimum(time[ways.end - 1], time[ways.end])
        shift = clocks.worked(points.clock, time[points.point]) - points.worked
        shift = np.minimum.accumulate((shift + points.way * APART)[::-1])[::-1] - points.way * APART
        shift = np.where(ways.is_steady[points.way], shift[ways.first_row[points.way]], shift)

        # A pinned start holds back the lots of an operation that cannot wait for them.
        setting_until = clocks.worked(ways.setting, time[ways.start]) + ways.longest_setup
        set_up = np.maximum(time[ways.start], clocks.finish(ways.setting, setting_until))
        ready = np.where(ways.is_steady, clocks.worked(ways.clock, set_up), NEVER)
        shift = np.minimum(shift, ready[points.way])

        worked = shift + points.worked
        last = clocks.begin(points.clock, worked - points.ends_work) + points.ends_work
        _lower_to_most(time, points.point, last)
        time[ways.end] = time[ways.end - 1]

        set_up = np.minimum(time[ways.start + FIRST_LOT], NEVER)
        start = clocks.begin(ways.setting, clocks.worked(ways.setting, set_up) - ways.setup)
        _lower_to_most(time, ways.start, np.minimum(set_up, start))

    def _stage(self, rows: Sequence[tuple[int, Way]]) -> _Stage:
        problem, network = self._problem, self._problem.network
        start = ints(network.start(op) for op, _ in rows)
        end = ints(network.end(op) for op, _ in rows)
        setup = ints(way.operation.setup for _, way in rows)
        count = end - start - 1
        ways = _Ways(
            start=start,
            end=end,
            clock=ints(self._clocks.number(way.lot_clock) for _, way in rows),
            setting=ints(self._clocks.number(way.setting) for _, way in rows),
            setup=setup,
            longest_setup=setup + ints(way.longest_changeover for _, way in rows),
            is_steady=ints(is_steady(problem, op) for op, _ in rows),
            first_row=np.cumsum(count) - count,
            last_row=np.cumsum(count) - 1,
        )
        way = np.repeat(np.arange(len(rows)), count)
        work = ints(chain.from_iterable(work_of(own.operation)[1:-1] for _, own in rows))
        offsets = ints(chain.from_iterable(least_offsets(own)[1:-1] for _, own in rows))
        starts_work = np.minimum(work, 1)
        points = _Points(
            point=start[way] + FIRST_LOT + np.arange(len(way)) - ways.first_row[way],
            way=way,
            clock=ways.clock[way],
            worked=offsets - setup[way],
            starts_work=starts_work,
            ends_work=np.roll(starts_work, 1),
        )
        return _Stage(ways, points)

    def _by_place(self, arcs: Sequence[Arc], *, by_source: bool) -> list[ArcTable]:
        network = self._problem.network
        table = arc_table(arcs)
        positions = ints(operation.position for operation in network.operations)
        place = positions[network.owners[table.source if by_source else table.target]]
        return [table.where(place == stage) for stage in range(len(self._stages))]


def _limits_of(problem: Problem) -> Array:
    """The latest time of each point by deadlines and pins."""
    network = problem.network
    limits = np.full(network.size, NEVER)
    for order, route in network.routes.items():
        deadline = problem.plant.orders[order].deadline
        # Work that has begun may end late, and then the deadline binds nothing.
        if deadline is not None and network.operations[route[0]].key not in problem.known:
            limits[network.start(route[0]) : network.end(route[-1]) + 1] = deadline
    for op, start in problem.pinned_starts.items():
        limits[network.start(op)] = min(limits[network.start(op)], start)
    return limits


def _raise_to_least(time: Array, points: Array, by_way: Array) -> None:
    known = time[points]
    time[points] = NEVER
    np.minimum.at(time, points, np.maximum(known, by_way))


def _lower_to_most(time: Array, points: Array, by_way: Array) -> None:
    known = time[points]
    time[points] = -NEVER
    np.maximum.at(time, points, np.minimum(known, by_way))
