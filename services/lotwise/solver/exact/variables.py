"""A time for each point, tied to working time on the chosen machine's clock."""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple, TypeAlias

from ortools.sat.python import cp_model

from lotwise.plant.clock import Clock, seek, windows, worked
from lotwise.plant.spans import NEVER, Span, common
from lotwise.requests.problem import Problem
from lotwise.solver.exact.scope import Rules, Scope
from lotwise.solver.machines import machine_options
from lotwise.timing.network import FIRST_LOT, LOT_END, NEXT_LOT, work_of
from lotwise.timing.ways import Way, always_may_pause, may_be_fired, way_on

Time: TypeAlias = cp_model.IntVar | int
_Whether: TypeAlias = cp_model.IntVar | bool


class Option(NamedTuple):
    way: Way
    chosen: cp_model.IntVar


class Setup(NamedTuple):
    """One that needs setters, who are held from the operation's start `until` a time."""

    until: Time
    takes_time: cp_model.IntVar


class _Choice(NamedTuple):
    """A clock for each option, and which of them counts."""

    clocks: Sequence[Clock]
    which: cp_model.IntVar


class _Window(NamedTuple):
    """Of an option's clock, cut to the times that are possible."""

    option: int
    opens: int
    before: int  # working seconds
    length: int
    span: int  # its length with the gap after it


class _Falls(Enum):
    """Where a time may lie, relative to the windows."""

    AT_START_OF_WORK = auto()
    AT_END_OF_WORK = auto()
    ANYWHERE = auto()


class Variables:
    def __init__(
        self, model: cp_model.CpModel, problem: Problem, scope: Scope, rules: Rules
    ) -> None:
        self.model, self.problem, self.network, self.scope = model, problem, problem.network, scope
        self.rules = rules
        self.groups = machine_options(problem)
        self.time: list[Time] = list(scope.earliest)
        self.options: dict[int, list[Option]] = {}
        self.changeover: dict[int, Time] = {}
        self.setups: dict[int, Setup] = {}
        self._least_work = list(self.network.work)
        for op in scope.free:
            self._add_operation(op)

    def interval(self, start: int, end: int) -> cp_model.IntervalVar:
        longest = max(0, self.scope.latest[end] - self.scope.earliest[start])
        shortest = min(longest, self._least_length(start, end))
        size = self.model.new_int_var(shortest, longest, "")
        self.model.add(self.time[start] + size == self.time[end])
        return self.model.new_interval_var(self.time[start], size, self.time[end], "")

    def turn(self, op: int, option: Option) -> cp_model.IntervalVar:
        """From the operation's start to its end, if it runs in that way."""
        start, end = self.network.start(op), self.network.end(op)
        longest = max(0, self.scope.latest[end] - self.scope.earliest[start])
        size = self.model.new_int_var(min(longest, option.way.operation.work), longest, "")
        fits = self.model.add(self.time[start] + size == self.time[end])
        if option.way.operation.work > self._least_length(start, end):
            fits.only_enforce_if(option.chosen)
        return self.model.new_optional_interval_var(
            self.time[start], size, self.time[end], option.chosen, ""
        )

    def setting_up(self, op: int, option: Option) -> cp_model.IntervalVar:
        """While it has its setters, if it runs in that way and its setup takes time."""
        model, start, setup = self.model, self.network.start(op), self.setups[op]
        longest = max(0, self.scope.latest[start + FIRST_LOT] - self.scope.earliest[start])
        size = model.new_int_var(0, longest, "")
        model.add(self.time[start] + size == setup.until)
        is_staffed = model.new_bool_var("")
        model.add_min_equality(is_staffed, [option.chosen, setup.takes_time])
        return model.new_optional_interval_var(self.time[start], size, setup.until, is_staffed, "")

    def _least_length(self, start: int, end: int) -> int:
        network = self.network
        first, last, lot = network.owner[start], network.owner[end], network.lot_number(start)
        if lot is None:
            if may_be_fired(option.way for option in self.options.get(first, ())):
                return 0
            return sum(self._least_work[start:end])
        points = [network.lot_points[op][lot] for op in range(first, last + 1)]
        # A lot that is kept may be on a quicker machine than its step's times say.
        points = [point for point in points if self._has_known_work(network.owner[point])]
        work = sum(self._least_work[point] for point in points if start <= point < end)
        waits = (network.operations[op].step.min_wait for op in range(first, last))
        return work + sum(waits)

    def _has_known_work(self, op: int) -> bool:
        return op in self.options or not self.network.operations[op].step.machines

    def _add_operation(self, op: int) -> None:
        """Lots follow the setup and each other; without a gap, unless the step may pause."""
        model, network, time = self.model, self.network, self.time
        start = network.start(op)
        options = self.options[op] = [
            Option(way_on(network, op, group), model.new_bool_var("")) for group in self.groups[op]
        ]
        model.add_exactly_one(option.chosen for option in options)
        choice = model.new_int_var(0, max(0, len(options) - 1), "")
        model.add(choice == sum(index * option.chosen for index, option in enumerate(options)))
        for point in range(start, network.end(op)):
            time[point] = self._new_time(point, point)
        time[network.end(op)] = time[network.end(op) - 1]
        if not options:
            return
        works = list(zip(*(work_of(option.way.operation) for option in options), strict=True))
        self._least_work[start : network.end(op) + 1] = map(min, works)
        clocks = _Choice([option.way.clock for option in options], choice)
        ready = self._add_setup(op, clocks)
        pausable = [not option.way.step.is_unbroken for option in options]
        if any(pausable):
            self._add_lots(op, clocks, ready, pausable)
        for option in options:
            if option.way.step.is_unbroken:
                self._add_unbroken_lots(op, option, clocks, ready)

    def _add_lots(
        self, op: int, clocks: _Choice, ready: cp_model.LinearExpr, pausable: Sequence[bool]
    ) -> None:
        """In working time, on those of its options where work stops with the shift."""
        model, time, options = self.model, self.time, self.options[op]
        start = self.network.start(op)
        may_pause = always_may_pause(option.way for option in options)
        applies = self._is_positive(options, pausable)
        only_if = [] if isinstance(applies, bool) else [applies]
        works = [
            [seconds * counts for seconds in work_of(option.way.operation)]
            for option, counts in zip(options, pausable, strict=True)
        ]
        for lot in self.network.lot_starts(op):
            seconds = [own[lot - start] for own in works]
            work = self._by_option(options, seconds)
            takes_time = self._is_positive(options, seconds)
            begins = self._clocked(lot, _Falls.AT_START_OF_WORK, clocks, takes_time)
            model.add(begins >= ready if may_pause else begins == ready).only_enforce_if(only_if)
            before = lot - 1  # the operation's start, or the end of the lot before
            in_turn = model.add(time[lot] >= time[before] + self._least_work[before])
            in_turn.only_enforce_if(only_if)
            ready = begins + work
            model.add(time[lot + LOT_END] >= time[lot] + work)
            if takes_time is not True:
                is_instant = [] if takes_time is False else [~takes_time]
                model.add(time[lot + LOT_END] == time[lot]).only_enforce_if([*is_instant, *only_if])
            if takes_time is not False:
                ends = self._clocked(lot + LOT_END, _Falls.AT_END_OF_WORK, clocks, takes_time)
                model.add(ends == ready).only_enforce_if(only_if)

    def _add_unbroken_lots(
        self, op: int, option: Option, clocks: _Choice, ready: cp_model.LinearExpr
    ) -> None:
        """end = start + work, from a start at which that fits. In a chamber they start in order."""
        model, time = self.model, self.time
        way, chosen = option
        start = self.network.start(op)
        for lot, own in zip(self.network.lot_starts(op), way.operation.lots, strict=True):
            rules = [model.add(time[lot + LOT_END] == time[lot] + own.work)]
            if own.work:
                starts = _fitting(way, own.work, self.scope.earliest[lot], self.scope.latest[lot])
                rules.append(model.add_linear_expression_in_domain(time[lot], starts))
            if lot > start + FIRST_LOT:
                previous = lot - NEXT_LOT
                awaited = previous if way.step.is_fired else previous + LOT_END
                rules.append(model.add(time[lot] >= time[awaited]))
            elif way.step.is_fired:
                rules.append(model.add(time[lot] == time[start]))
            else:
                rules.append(model.add(time[lot] >= time[start] + way.operation.setup))
                rules.append(model.add(self._clocked(lot, _Falls.ANYWHERE, clocks) >= ready))
            for rule in rules:
                rule.only_enforce_if(chosen)

    def _add_setup(self, op: int, clocks: _Choice) -> cp_model.LinearExpr:
        """Returns the working seconds up to its end. With setters it runs on their clock."""
        model, options, start = self.model, self.options[op], self.network.start(op)
        operation = self.network.operations[op]
        setup = self._by_option(options, [option.way.operation.setup for option in options])
        if longest := max(option.way.longest_changeover for option in options):
            changeover = self.changeover[op] = model.new_int_var(0, longest, "")
            most = self._by_option(options, [option.way.longest_changeover for option in options])
            model.add(changeover <= most)
            setup += changeover
            own = self._by_option(options, [option.way.operation.work for option in options])
            model.add(self.time[self.network.end(op)] >= self.time[start] + own + changeover)
        if not operation.lots or not self.problem.plant.claims(operation.step.setup_needs):
            return self._clocked(start, _Falls.ANYWHERE, clocks) + setup
        settings = clocks._replace(clocks=[option.way.setting for option in options])
        set_up, takes_time = self._new_time(start, start + FIRST_LOT), model.new_bool_var("")
        model.add(setup >= 1).only_enforce_if(takes_time)
        model.add(setup == 0).only_enforce_if(~takes_time)
        model.add(set_up == self.time[start]).only_enforce_if(~takes_time)
        model.add(set_up >= self.time[start] + setup)
        model.add(self.time[start + FIRST_LOT] >= set_up)
        within = self.scope.earliest[start], self.scope.latest[start + FIRST_LOT]
        ends = self._clocked_in(set_up, within, _Falls.AT_END_OF_WORK, settings, takes_time)
        model.add(ends == self._clocked(start, _Falls.ANYWHERE, settings) + setup)
        stays = self.rules is Rules.OF_THE_FLOOR and always_may_pause(o.way for o in options)
        self.setups[op] = Setup(self.time[start + FIRST_LOT] if stays else set_up, takes_time)
        return self._clocked_in(set_up, within, _Falls.ANYWHERE, clocks, True)

    def _new_time(self, after: int, before: int) -> cp_model.IntVar:
        earliest, latest = self.scope.earliest[after], self.scope.latest[before]
        if latest < earliest:
            self.model.add(False)
        return self.model.new_int_var(earliest, max(earliest, latest), "")

    def _by_option(
        self, options: Sequence[Option], values: Sequence[int]
    ) -> cp_model.LinearExpr | int:
        least = min(values)
        pairs = zip(options, values, strict=True)
        return least + sum((value - least) * o.chosen for o, value in pairs if value > least)

    def _is_positive(self, options: Sequence[Option], values: Sequence[int]) -> _Whether:
        if all(values) or not any(values):
            return all(values)
        is_positive = self.model.new_bool_var("")
        self.model.add(is_positive == self._by_option(options, [min(1, value) for value in values]))
        return is_positive

    def _clocked(
        self, point: int, falls: _Falls, clocks: _Choice, has_work: _Whether = True
    ) -> cp_model.LinearExpr:
        within = self.scope.earliest[point], self.scope.latest[point]
        return self._clocked_in(self.time[point], within, falls, clocks, has_work)

    def _clocked_in(
        self, time: Time, within: Span, falls: _Falls, clocks: _Choice, has_work: _Whether
    ) -> cp_model.LinearExpr:
        """Picks the time's window, and returns the working seconds up to the time.

        Without work, it may fall anywhere.
        """
        model, choice = self.model, clocks.which
        falls = _Falls.ANYWHERE if has_work is False else falls
        earliest, latest = within
        if falls is _Falls.AT_END_OF_WORK:
            earliest -= 1
        latest = max(earliest, latest)
        rows = [
            window
            for option, clock in enumerate(clocks.clocks)
            for window in _windows(option, clock, earliest, latest)
        ]
        if not rows:
            return 0 * choice
        row = model.new_int_var(0, len(rows) - 1, "")
        option, opens, before, length, span = (self._pick(row, c) for c in zip(*rows, strict=True))
        model.add(choice == option)
        into = model.new_int_var(0, max(window.span for window in rows), "")
        model.add(time == opens + into)
        only_if = [] if isinstance(has_work, bool) else [has_work]
        if falls is _Falls.AT_START_OF_WORK:
            model.add(into < length).only_enforce_if(only_if)
        elif falls is _Falls.AT_END_OF_WORK:
            model.add(into >= 1).only_enforce_if(only_if)
            model.add(into <= length).only_enforce_if(only_if)
        if falls is _Falls.ANYWHERE or only_if:
            model.add(into < span)
            if any(window.length < window.span for window in rows):
                elapsed = into
                into = model.new_int_var(0, max(window.length for window in rows), "")
                model.add_min_equality(into, [elapsed, length])
        least = rows[0].before if len(clocks.clocks) == 1 else 0
        clocked = model.new_int_var(least, latest + 1, "")
        model.add(clocked == before + into)
        return clocked

    def _pick(self, row: cp_model.IntVar, column: Sequence[int]) -> Time:
        if len(set(column)) == 1:
            return column[0]
        value = self.model.new_int_var_from_domain(cp_model.Domain.from_values(column), "")
        self.model.add_element(row, column, value)
        return value


def _fitting(way: Way, work: int, earliest: int, latest: int) -> cp_model.Domain:
    """The starts between two times from which a lot is worked in one go."""
    stretches = windows(way.lot_clock, earliest, latest + work)
    starts = [(since, until - work + 1) for since, until in stretches if until - since >= work]
    starts = common(starts, list(windows(way.clock, earliest, latest + 1)))
    return cp_model.Domain.from_intervals([[since, until - 1] for since, until in starts])


def window_count(clock: Clock, earliest: int, latest: int) -> int:
    first, last = (seek(clock.opens, clock.lo, clock.hi, time) for time in (earliest, latest))
    return max(0, last - first) + 1


def _windows(option: int, clock: Clock, earliest: int, latest: int) -> Iterator[_Window]:
    window = seek(clock.opens, clock.lo, clock.hi, earliest)
    while clock.opens[window] <= min(latest, NEVER - 1):
        opens, until = max(clock.opens[window], earliest), min(clock.opens[window + 1], latest + 1)
        before = worked(clock, opens)
        yield _Window(option, opens, before, worked(clock, until) - before, until - opens)
        window += 1
