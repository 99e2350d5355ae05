"""Builds the model, gives it a goal and a hint, and reads plans out of it."""

from collections import Counter
from collections.abc import Callable, Sequence

from ortools.sat.python import cp_model

from lotwise.requests.problem import LATE_ORDER_MOVES, Objective, Problem
from lotwise.schedule.model import Schedule
from lotwise.solver.exact.constraints import add_constraints
from lotwise.solver.exact.scope import Rules, Scope
from lotwise.solver.exact.variables import Time, Variables, window_count
from lotwise.solver.machines import name_machines
from lotwise.solver.weights import fitted_weights

Expression = cp_model.LinearExpr | int
LARGEST_GOAL = 1 << 48
"""CP-SAT compares goals as floats, which are exact well beyond this."""


def size_of(problem: Problem, scope: Scope) -> int:
    """What the model's cost grows with: choices of a window, of turns in a row, and of loads."""
    network = problem.network
    size, turns = 0, Counter[str]()
    for op in scope.free:
        start = network.start(op)
        points = network.end(op) - start + 2 * bool(network.operations[op].step.setup_needs)
        for way in problem.ways[op]:
            changing = [machine for machine in way.machines if machine in problem.plant.changeovers]
            windows = window_count(way.clock, scope.earliest[start], scope.latest[start])
            size += windows * points * max(1, len(changing))
            turns.update(changing)
            if way.step.is_fired:
                turns.update(dict.fromkeys(way.machines, len(way.operation.lots)))
    return size + sum(count * count for count in turns.values())


class ExactModel:
    def __init__(self, problem: Problem, scope: Scope, rules: Rules = Rules.OF_THE_FLOOR) -> None:
        self.problem, self.network, self.scope = problem, problem.network, scope
        self.model = cp_model.CpModel()
        self.variables = Variables(self.model, problem, scope, rules)
        add_constraints(self.variables)
        self.latest = max([0, *scope.latest, *scope.earliest])
        self._completions = {
            order: self._maximum([self.variables.time[self.network.end(op)] for op in route])
            for order, route in self.network.routes.items()
            if any(op in self.variables.options for op in route)
        }
        fixed_ends = [run.end for run in problem.fixed.values()]
        self.last_end = self._maximum([0, *self._completions.values(), *fixed_ends])
        """Of the orders that the model can move, and of frozen work."""

    def rough_goal(self) -> Expression:
        """The makespan, or the tardiness under weights that fit the model's integers."""
        if self.problem.objective == Objective.MAKESPAN:
            return self.last_end
        weights = fitted_weights(self.problem, LARGEST_GOAL // (self.latest + 1)).of
        return sum(weights[order] * late for order, late in self.tardiness().items())

    def tardiness(self) -> dict[str, Time]:
        """Of each order with a due date. What it is late by at the plant's start is left out."""
        orders = self.problem.plant.orders
        return {
            order: self._maximum([0, end - max(0, due)])
            for order, end in self._completions.items()
            if (due := orders[order].due) is not None
        }

    def tidiness(self) -> Expression:
        """Late orders first, then work in progress, then time itself."""
        stays = []
        for order, end in self._completions.items():
            start = self.variables.time[self.network.start(self.network.routes[order][0])]
            stays.append(3 * (end - start) + end)
        return 4 * self.latest * len(stays) * sum(self._lateness()) + sum(stays)

    def strain(self) -> Expression:
        time, limits = self.variables.time, self.network.limits.items()
        return sum(self._maximum([0, time[point] - latest]) for point, latest in limits)

    def unrest(self) -> Expression:
        """Moves and late orders, as `Problem.cost` weighs them."""
        moves = []
        for op, run in self.problem.anchors.items():
            is_moved = self.model.new_bool_var("")
            moves.append(is_moved)
            start = self.variables.time[self.network.start(op)]
            self.model.add(start == run.ahead).only_enforce_if(~is_moved)
            for option in self.variables.options[op]:
                if run.machine not in option.way.machines:
                    self.model.add_implication(option.chosen, is_moved)
        return sum(moves) + LATE_ORDER_MOVES * sum(self._lateness())

    def completions(self) -> Expression:
        return sum(self._completions.values())

    def ends(self, value: Callable[[Expression], int]) -> dict[str, int]:
        """Of the orders that the model can move."""
        return {order: value(end) for order, end in self._completions.items()}

    def hint(self, schedule: Schedule) -> None:
        self.model.clear_hints()  # type: ignore[no-untyped-call]
        times, machines = self.network.times_of(schedule), self.network.machines_of(schedule)
        for op, options in self.variables.options.items():
            for option in options:
                self.model.add_hint(option.chosen, machines[op] in option.way.machines)
            for point in range(self.network.start(op), self.network.end(op)):
                variable = self.variables.time[point]
                assert isinstance(variable, cp_model.IntVar)
                self.model.add_hint(variable, times[point])

    def schedule(self, value: Callable[[cp_model.LinearExprT], int]) -> Schedule:
        times = [time if isinstance(time, int) else value(time) for time in self.variables.time]
        groups = {
            op: next(option.way.machines for option in options if value(option.chosen))
            for op, options in self.variables.options.items()
        }
        for op, run in self.scope.kept.items():
            if op not in self.problem.fixed:
                groups[op] = next(g for g in self.variables.groups[op] if run.machine in g)
        return self.problem.schedule(times, name_machines(self.problem, groups, times))

    def _lateness(self) -> list[cp_model.IntVar]:
        late = []
        for order, end in self._completions.items():
            if (due := self.problem.plant.orders[order].due) is not None:
                late.append(self.model.new_bool_var(""))
                self.model.add(end <= due).only_enforce_if(~late[-1])
        return late

    def _maximum(self, terms: Sequence[cp_model.LinearExprT]) -> Time:
        maximum = self.model.new_int_var(0, self.latest, "")
        self.model.add_max_equality(maximum, terms)
        return maximum
