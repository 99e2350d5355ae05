"""Fix and optimize for projects: CP-SAT reschedules one stretch of time.

What starts before the stretch stays. What starts after it moves as one rigid block, so any
time saved shortens the whole project.
"""

import random
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from ortools.sat.python import cp_model

from lotwise.project.model import Project, Renewable
from lotwise.requests.budget import Budget
from lotwise.solver import cpsat

_SECONDS_EACH = 0.15


def fix_and_optimize(
    project: Project,
    budget: Budget,
    rng: random.Random,
    incumbent: Callable[[], Sequence[int]],
    offer: Callable[[Sequence[int]], None],
) -> None:
    """Stretches grow while CP-SAT finishes them in time, and shrink when it does not."""
    size, current = 25.0, incumbent()
    while budget.left > 0:
        if project.makespan(incumbent()) < project.makespan(current):
            current = incumbent()
        solver = cpsat.light_solver(min(_SECONDS_EACH, budget.left), rng.getrandbits(30))
        solver.parameters.cp_model_presolve = False
        order = sorted(range(len(current)), key=current.__getitem__)
        first = rng.randint(-int(size) // 2, len(order) - int(size) // 2)
        first = max(0, min(first, len(order) - int(size)))
        stretch = _Stretch(project, current, order, first, first + int(size), rng)
        status = cpsat.solve(solver, stretch.model)
        size = min(len(order), size * 1.08) if status == cp_model.OPTIMAL else max(8, size / 1.15)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            offer(current := stretch.starts(solver))


class _Stretch:
    def __init__(
        self,
        project: Project,
        starts: Sequence[int],
        order: Sequence[int],
        first: int,
        stop: int,
        rng: random.Random,
    ) -> None:
        self.model = model = cp_model.CpModel()
        self._starts, self._ends = starts, project.ends(starts)
        self._durations = [activity.duration for activity in project.activities]
        makespan, free, self._later = max(self._ends), order[first:stop], set(order[stop:])
        margin = max(self._durations)
        self._since = max(0, starts[free[0]] - margin)
        self._until = min(makespan, max(self._ends[i] for i in free) + margin)
        self._saved = saved = model.new_int_var(0, min(self._until - self._since, 4 * margin), "")
        self._free = {
            i: model.new_int_var(self._since, self._until - self._durations[i], "") for i in free
        }
        model.add(saved <= makespan - max((self._ends[i] for i in order[:first]), default=0))
        model.add(saved <= min((starts[i] for i in self._later), default=makespan))
        for i, start in self._free.items():
            model.add(start + self._durations[i] + saved <= makespan)
            model.add_hint(start, starts[i])
            if (deadline := project.activities[i].deadline) is not None:
                model.add(start + self._durations[i] <= deadline)
        self._add_lags(project)
        self._until += 4 * margin
        for renewable in project.renewables:
            self._add_renewable(renewable)
        model.add_hint(saved, 0)
        model.maximize(saved)

    def starts(self, solver: cp_model.CpSolver) -> list[int]:
        saved = solver.value(self._saved)
        moved = {i: solver.value(start) for i, start in self._free.items()}
        return [moved.get(i, s - saved * (i in self._later)) for i, s in enumerate(self._starts)]

    def _add_lags(self, project: Project) -> None:
        """Of the lags between the same two variables, only the tightest is added."""
        before, later = -1, -2
        tightest: dict[tuple[int, int], int] = {}
        side = [later if i in self._later else before for i in range(len(self._starts))]
        offset = list(self._starts)
        for i in self._free:
            side[i], offset[i] = i, 0
        for source, target, length in project.lags:
            if side[source] != side[target]:
                pair, length = (
                    (side[source], side[target]),
                    length + offset[source] - offset[target],
                )
                tightest[pair] = max(length, tightest.get(pair, length))
        time: dict[int, cp_model.LinearExpr | int] = {before: 0, later: -self._saved, **self._free}
        for (source, target), length in tightest.items():
            self.model.add(time[target] >= time[source] + length)

    def _add_renewable(self, renewable: Renewable) -> None:
        new = self.model.new_fixed_size_interval_var
        demands = [(i, amount) for i, amount in renewable.demands if self._durations[i]]
        uses = [
            (new(self._free[i], self._durations[i], ""), n) for i, n in demands if i in self._free
        ]
        for is_later in (False, True):
            fixed = [
                (i, n) for i, n in demands if i not in self._free and (i in self._later) == is_later
            ]
            for start, end, level in self._levels(fixed):
                uses.append(
                    (new(start - self._saved if is_later else start, end - start, ""), level)
                )
        intervals, amounts = [use[0] for use in uses], [use[1] for use in uses]
        if renewable.capacity == 1:
            self.model.add_no_overlap(intervals)
        else:
            self.model.add_cumulative(intervals, amounts, renewable.capacity)

    def _levels(self, demands: Sequence[tuple[int, int]]) -> Iterator[tuple[int, int, int]]:
        changes: Counter[int] = Counter()
        for i, amount in demands:
            if self._ends[i] > self._since and self._starts[i] < self._until:
                changes[self._starts[i]] += amount
                changes[self._ends[i]] -= amount
        level = 0
        for start, end in pairwise(sorted(time for time, change in changes.items() if change)):
            if level := level + changes[start]:
                yield start, end, level
