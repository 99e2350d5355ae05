"""Fix and optimize for projects: CP-SAT reschedules one stretch of time.

What starts before the stretch stays. What starts after it moves as one rigid block, so any
time saved shortens the whole project.
"""

import math
import random
from collections.abc import Callable, Sequence

from ortools.sat.python import cp_model

from lotwise.plant.levels import Level, levels_of
from lotwise.project.model import Project, Renewable
from lotwise.requests.budget import Budget
from lotwise.solver.fixing import Subproblem, Tuning, optimize_parts

_TUNING = Tuning(
    first_size=25,  # activities
    least_size=8,
    most_size=math.inf,
    growth=1.08,
    shrinkage=1.15,
    seconds_each=0.15,
    least_seconds=0,
    presolves=False,
)
_MOST_SAVED = 4  # times the longest activity
_EARLIER, _LATER = -1, -2
"""Stand for all activities before the stretch, and for all after it."""


def fix_and_optimize(
    project: Project,
    budget: Budget,
    rng: random.Random,
    incumbent: Callable[[], Sequence[int]],
    offer: Callable[[Sequence[int]], None],
) -> None:
    """It goes on from its own last schedule, unless the incumbent is shorter."""
    current = incumbent()

    def keep(starts: Sequence[int]) -> None:
        nonlocal current
        current = starts
        offer(starts)

    def part_of_size(size: int) -> Subproblem:
        starts = min(current, incumbent(), key=project.makespan)
        order = sorted(range(len(starts)), key=starts.__getitem__)
        first = rng.randint(-size // 2, len(order) - size // 2)
        first = max(0, min(first, len(order) - size))
        stretch = _Stretch(project, starts, order, first, first + size)
        return Subproblem(stretch.model, lambda solver: keep(stretch.starts(solver)))

    optimize_parts(part_of_size, _TUNING._replace(most_size=len(current)), budget, rng)


class _Stretch:
    def __init__(
        self, project: Project, starts: Sequence[int], order: Sequence[int], first: int, stop: int
    ) -> None:
        self.model = model = cp_model.CpModel()
        self._starts, self._ends = starts, project.ends(starts)
        self._durations = [activity.duration for activity in project.activities]
        free, self._later = order[first:stop], set(order[stop:])
        makespan, margin = max(self._ends), max(self._durations)
        self._since = max(0, starts[free[0]] - margin)
        self._until = min(makespan, max(self._ends[i] for i in free) + margin)
        most_saved = min(self._until - self._since, _MOST_SAVED * margin)
        self._saved = saved = model.new_int_var(0, most_saved, "")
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
        self._until += _MOST_SAVED * margin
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
        tightest: dict[tuple[int, int], int] = {}
        side = [_LATER if i in self._later else _EARLIER for i in range(len(self._starts))]
        offset = list(self._starts)
        for i in self._free:
            side[i], offset[i] = i, 0
        for source, target, length in project.lags:
            if side[source] != side[target]:
                pair = side[source], side[target]
                least = length + offset[source] - offset[target]
                tightest[pair] = max(least, tightest.get(pair, least))
        time: dict[int, cp_model.LinearExpr | int] = {_EARLIER: 0, _LATER: -self._saved}
        time |= self._free
        for (source, target), length in tightest.items():
            self.model.add(time[target] >= time[source] + length)

    def _add_renewable(self, renewable: Renewable) -> None:
        new_interval = self.model.new_fixed_size_interval_var
        intervals, amounts = [], []
        earlier: list[Level] = []
        later: list[Level] = []
        for i, amount in renewable.demands:
            if not self._durations[i]:
                continue
            if i in self._free:
                intervals.append(new_interval(self._free[i], self._durations[i], ""))
                amounts.append(amount)
            elif self._ends[i] > self._since and self._starts[i] < self._until:
                side = later if i in self._later else earlier
                side.append(Level(self._starts[i], self._ends[i], amount))
        for uses, saved in ((earlier, 0), (later, self._saved)):
            for start, end, amount in levels_of(uses):
                intervals.append(new_interval(start - saved, end - start, ""))
                amounts.append(amount)
        if renewable.capacity == 1:
            self.model.add_no_overlap(intervals)
        else:
            self.model.add_cumulative(intervals, amounts, renewable.capacity)
