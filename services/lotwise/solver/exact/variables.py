"""A time for each point, tied to working time on the chosen machine's clock."""

from collections.abc import Iterator, Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple, TypeAlias

from ortools.sat.python import cp_model

from lotwise.plant.clock import Clock, seek, worked
from lotwise.plant.spans import NEVER
from lotwise.schedule.problem import Problem
from lotwise.solver.machines import machine_options

Time: TypeAlias = cp_model.IntVar | int


class Scope(NamedTuple):
    """What the model may decide. Other operations stay at `earliest`, on `machines`."""

    free: Sequence[int]
    earliest: Sequence[int]
    latest: Sequence[int]
    machines: Mapping[int, str]


class Option(NamedTuple):
    group: tuple[str, ...]
    clock: Clock
    chosen: cp_model.IntVar


class _Falls(Enum):
    """Where a time may lie, relative to the windows."""

    AT_START_OF_WORK = auto()
    AT_END_OF_WORK = auto()
    ANYWHERE = auto()


class Variables:
    def __init__(self, model: cp_model.CpModel, problem: Problem, scope: Scope) -> None:
        self.model, self.problem, self.network, self.scope = model, problem, problem.network, scope
        self.groups = machine_options(problem)
        self.time: list[Time] = list(scope.earliest)
        self.options: dict[int, list[Option]] = {}
        for op in scope.free:
            self._add_operation(op)

    def interval(self, start: int, end: int, chosen: Time = 1) -> cp_model.IntervalVar:
        longest = max(0, self.scope.latest[end] - self.scope.earliest[start])
        shortest = min(longest, self._least_length(start, end))
        size = self.model.new_int_var(shortest, longest, "")
        self.model.add(self.time[start] + size == self.time[end])
        return self.model.new_optional_interval_var(
            self.time[start], size, self.time[end], chosen, ""
        )

    def _least_length(self, start: int, end: int) -> int:
        network = self.network
        first, last, lot = network.owner[start], network.owner[end], network.lot_number(start)
        if lot is None:
            return network.operations[first].work
        points = [network.lot_points[op][lot] for op in range(first, last + 1)]
        work = sum(network.work[point] for point in points if start <= point < end)
        waits = (network.operations[op].step.min_wait for op in range(first, last))
        return work + sum(waits)

    def _add_operation(self, op: int) -> None:
        """Lots follow the setup and each other; without a gap, unless the step may pause."""
        model, network, time = self.model, self.network, self.time
        operation, start = network.operations[op], network.start(op)
        options = self.options[op] = [
            Option(
                group, self.problem.plant.clock(operation.step, group[0]), model.new_bool_var("")
            )
            for group in self.groups[op]
        ]
        model.add_exactly_one(option.chosen for option in options)
        choice = model.new_int_var(0, max(0, len(options) - 1), "")
        model.add(choice == sum(index * option.chosen for index, option in enumerate(options)))
        for point in range(start, network.end(op)):
            earliest, latest = self.scope.earliest[point], self.scope.latest[point]
            time[point] = model.new_int_var(earliest, max(earliest, latest), "")
            if latest < earliest:
                model.add(False)
        time[network.end(op)] = time[network.end(op) - 1]
        ready = self._clocked(start, _Falls.ANYWHERE, options, choice) + operation.setup
        for lot in network.lot_starts(op):
            work = network.work[lot]
            falls = _Falls.AT_START_OF_WORK if work else _Falls.ANYWHERE
            begins = self._clocked(lot, falls, options, choice)
            model.add(begins >= ready if operation.step.may_pause else begins == ready)
            model.add(time[lot] >= time[lot - 1] + network.work[lot - 1])
            model.add(time[lot + 1] >= time[lot] + work if work else time[lot + 1] == time[lot])
            ready = begins + work
            if work:
                model.add(self._clocked(lot + 1, _Falls.AT_END_OF_WORK, options, choice) == ready)

    def _clocked(
        self, point: int, falls: _Falls, options: Sequence[Option], choice: cp_model.IntVar
    ) -> cp_model.LinearExpr:
        """Picks the point's window, and returns the working seconds up to the point."""
        model, time = self.model, self.time[point]
        earliest = self.scope.earliest[point] - (falls is _Falls.AT_END_OF_WORK)
        latest = max(earliest, self.scope.latest[point])
        rows = [
            (index, *window)
            for index, option in enumerate(options)
            for window in _windows(option.clock, earliest, latest)
        ]
        if not rows:
            return 0 * choice
        row = model.new_int_var(0, len(rows) - 1, "")
        option, opens, before, length, span = (self._pick(row, c) for c in zip(*rows, strict=True))
        model.add(choice == option)
        into = model.new_int_var(0, max(r[4] for r in rows), "")
        model.add(time == opens + into)
        if falls is _Falls.ANYWHERE:
            model.add(into < span)
            if any(r[3] < r[4] for r in rows):
                into, elapsed = model.new_int_var(0, max(r[3] for r in rows), ""), into
                model.add_min_equality(into, [elapsed, length])
        elif falls is _Falls.AT_START_OF_WORK:
            model.add(into < length)
        else:
            model.add(into >= 1)
            model.add(into <= length)
        clocked = model.new_int_var(rows[0][2] if len(options) == 1 else 0, latest + 1, "")
        model.add(clocked == before + into)
        return clocked

    def _pick(self, row: cp_model.IntVar, column: Sequence[int]) -> Time:
        if len(set(column)) == 1:
            return column[0]
        value = self.model.new_int_var_from_domain(cp_model.Domain.from_values(column), "")
        self.model.add_element(row, column, value)
        return value


def window_count(clock: Clock, earliest: int, latest: int) -> int:
    first, last = (seek(clock.opens, clock.lo, clock.hi, time) for time in (earliest, latest))
    return max(0, last - first) + 1


def _windows(clock: Clock, earliest: int, latest: int) -> Iterator[tuple[int, int, int, int]]:
    """Each window's opening, work before, length, and length with the gap after it, cut to fit."""
    window = seek(clock.opens, clock.lo, clock.hi, earliest)
    while clock.opens[window] <= min(latest, NEVER - 1):
        opens, until = max(clock.opens[window], earliest), min(clock.opens[window + 1], latest + 1)
        before = worked(clock, opens)
        yield opens, before, worked(clock, until) - before, until - opens
        window += 1
