"""The search for a project's schedule, as it runs in a worker process.

A first schedule comes from solving each cycle structure alone. Then one thread has CP-SAT work
on the whole, for the bound and the proof, while the others anneal, and fix and optimize.
"""

import math
import random
import threading
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from ortools.sat.python import cp_model

from lotwise.project.checker import faults
from lotwise.project.model import Project
from lotwise.requests.budget import Budget
from lotwise.runtime.children import Emit
from lotwise.solver import cpsat
from lotwise.solver.lanes import MOST_LANES, LaneBudget, in_lanes, on_the_way
from lotwise.solver.progress import Bound, Proven
from lotwise.solver.projects.first import first_schedule
from lotwise.solver.projects.improver import Improver, compile_improver, suits, tables_of
from lotwise.solver.projects.model import ProjectModel
from lotwise.solver.projects.neighbourhoods import fix_and_optimize
from lotwise.solver.projects.structures import Contradiction, Structure, structures_of
from lotwise.solver.projects.windows import simple_bound, time_windows

_SMALL = 60
_LARGE = 300
_NEAR = 1.12
"""With the makespan within this factor of the bound, CP-SAT stands a chance of a proof."""
_BATCH = 4000  # activities to schedule
_FIRST_HEAT = 0.3  # in mean activities
_LAST_HEAT = 0.15  # of the first
_ACTIVITIES_A_SECOND = 1_000_000
"""Scheduled by a slow core; it turns seconds into work when work is counted."""


def search(emit: Emit, project: Project, budget: Budget, hint: Sequence[int] | None) -> None:
    try:
        _Search(emit, project, budget).run(hint)
    except Contradiction:
        emit(Proven())


class _Search:
    def __init__(self, emit: Emit, project: Project, budget: Budget) -> None:
        self._emit, self._project, self._budget = emit, project, budget
        self._lock = threading.Lock()
        self._best: list[int] | None = None
        self._makespan, self._bound = project.horizon() + 1, 0

    def run(self, hint: Sequence[int] | None) -> None:
        project, budget = self._project, self._budget
        structures, precedences = structures_of(project, budget.part(budget.seconds / 8))
        self._project = project = replace(project, lags=(*project.lags, *precedences))
        windows = time_windows(project, self._makespan)
        if windows is None:
            raise Contradiction
        self._raise_bound(simple_bound(project, windows, self._makespan))
        if hint:
            self._offer(hint)
        if not suits(project):
            self._solve_whole(budget.left, budget.cores)
            return
        if len(project.activities) <= _SMALL:  # most are done before the annealing has loaded
            self._solve_whole(min(0.5, budget.left), budget.cores)
        if not self._best and (starts := first_schedule(project, structures, budget)):
            self._offer(starts)
        if not self._best:
            self._solve_whole(budget.left, budget.cores)
        elif self._makespan > self._bound:
            self._improve(structures)

    def _offer(self, starts: Sequence[int]) -> None:
        makespan = self._project.makespan(starts)
        with self._lock:
            if makespan < self._makespan and not any(faults(self._project, starts)):
                self._best, self._makespan = list(starts), makespan
                self._emit(self._best)

    def _raise_bound(self, bound: float) -> None:
        whole = Bound.rounded_up(bound)
        with self._lock:
            if whole.value > self._bound:
                self._bound = whole.value
                self._emit(whole)

    def _improve(self, structures: Sequence[Structure]) -> None:
        budget, size = self._budget, len(self._project.activities)
        tables = tables_of(self._project, structures, self._makespan * 5 // 4 + 10)
        lanes = 1 if budget.reproducible else min(budget.cores, 1 + (budget.cores + 1) // 2)

        def seek(lane: int) -> None:
            improver = Improver(tables, budget.seed * MOST_LANES + lane)
            self._anneal(improver, budget.left * 0.3)
            self._fix_and_optimize(lane, budget.left * 0.35)
            self._anneal(improver, budget.left * 0.5)
            self._fix_and_optimize(lane, budget.left)

        def prove(lane: int) -> None:
            workers = max(1, budget.cores - lanes + 1)
            if size > _SMALL:
                self._anneal(Improver(tables, budget.seed * MOST_LANES + lane), budget.left * 0.08)
            if size <= _LARGE or self._makespan <= _NEAR * self._bound:
                self._solve_whole(budget.left * 0.4, workers)
            if size <= _SMALL or self._makespan <= _NEAR * self._bound:
                self._solve_whole(budget.left, workers)
            else:
                seek(lane)

        if lanes == 1:
            self._anneal(Improver(tables, budget.seed), budget.left * 0.4)
            self._solve_whole(budget.left * 0.6, 1)
            self._fix_and_optimize(0, 0 if budget.reproducible else budget.left)
        else:
            in_lanes(lambda lane: seek(lane) if lane else prove(lane), lanes)

    def _anneal(self, improver: Improver, seconds: float) -> None:
        compile_improver()
        own_budget, activities = LaneBudget(self._budget.part(seconds)), self._project.activities
        heat = _FIRST_HEAT * fmean(activity.duration for activity in activities)
        moves = max(1, _BATCH // len(activities))
        counted, known = 0.0, math.inf
        while (used := own_budget.share_used(counted)) < 1:
            if self._best and self._makespan < known:
                with self._lock:  # the schedule and its makespan must be of one moment
                    starts, known = self._best, self._makespan
                improver.adopt(starts, known)
            found = improver.anneal(moves, heat * on_the_way(1, _LAST_HEAT, used))
            counted += moves * len(activities) / _ACTIVITIES_A_SECOND
            if found < known:
                known = found
                self._offer(improver.best())

    def _fix_and_optimize(self, lane: int, seconds: float) -> None:
        rng = random.Random(repr((self._budget.seed, lane, self._makespan)))
        budget = self._budget.part(seconds)
        fix_and_optimize(self._project, budget, rng, lambda: self._best or [], self._offer)

    def _solve_whole(self, seconds: float, workers: int) -> None:
        hint = self._best
        model = ProjectModel(self._project, self._makespan)
        model.model.add(model.makespan >= self._bound)
        model.model.minimize(model.makespan)
        if hint:
            model.hint(hint)
        seed, reproducible = self._budget.seed, self._budget.reproducible
        if workers == 1:
            solver = cpsat.light_solver(seconds, seed, reproducible)
        else:
            solver = cpsat.solver_for(seconds, seed, workers, reproducible)
        solver.best_bound_callback = self._raise_bound if hint else None

        def on_found(found: cp_model.CpSolverSolutionCallback) -> None:
            self._offer([found.value(start) for start in model.starts])

        status = cpsat.solve(solver, model.model, on_found, confirm=True)
        if status == cp_model.INFEASIBLE and not self._best:
            raise Contradiction
        if status in cpsat.SOLVED:
            self._raise_bound(solver.best_objective_bound)
