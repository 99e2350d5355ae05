"""The search for a project's schedule, as it runs in a worker process.

A first schedule comes from solving each cycle structure alone. Then one thread has CP-SAT work
on the whole, for the bound and the proof, while the others anneal, and fix and optimize.
"""

import math
import os
import random
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from ortools.sat.python import cp_model

from lotwise.project.checker import faults
from lotwise.project.model import Project
from lotwise.runtime.children import Emit
from lotwise.schedule.budget import Budget
from lotwise.solver import cpsat
from lotwise.solver.findings import Bound, Proven
from lotwise.solver.projects.improver import Improver, suits, tables_of
from lotwise.solver.projects.model import ProjectModel
from lotwise.solver.projects.neighbourhoods import fix_and_optimize
from lotwise.solver.projects.structures import Contradiction, Structure, part_of, structures_of
from lotwise.solver.projects.windows import simple_bound, time_windows

_SMALL = 40
_LARGE = int(os.environ.get("LARGE", 300))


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
        if (windows := time_windows(project, self._makespan)) is None:
            raise Contradiction
        self._raise_bound(simple_bound(project, windows, self._makespan))
        if hint:
            self._offer(hint)
        if len(project.activities) <= _SMALL or not suits(project):
            self._solve_whole(budget, budget.cores)
        elif self._best or self._first_schedule(structures):
            self._improve(structures)
        else:
            self._solve_whole(budget.part(budget.left), budget.cores)

    def _offer(self, starts: Sequence[int]) -> None:
        makespan = self._project.makespan(starts)
        with self._lock:
            if makespan < self._makespan and not any(faults(self._project, starts)):
                self._best, self._makespan = list(starts), makespan
                self._emit(self._best)

    def _raise_bound(self, bound: float) -> None:
        with self._lock:
            if (value := math.ceil(bound - 1e-6)) > self._bound:
                self._bound = value
                self._emit(Bound(value))

    def _first_schedule(self, structures: Sequence[Structure]) -> bool:
        """Runs the structures one after another. Small ones go first, for a quick refutation."""
        project, budget = self._project, self._budget

        def shape_of(members: list[int]) -> list[int] | None:
            part = part_of(project, members)
            model = ProjectModel(part, part.horizon())
            model.model.add_decision_strategy(
                model.starts, cp_model.CHOOSE_LOWEST_MIN, cp_model.SELECT_MIN_VALUE
            )
            solver = cpsat.solver_for(budget.left, budget.seed, 1, budget.reproducible)
            _lighten(solver)
            solver.parameters.cp_model_presolve = False
            status = cpsat.solve(solver, model.model)
            if status == cp_model.INFEASIBLE:
                self._emit(Proven())
                raise Contradiction
            return None if status == cp_model.UNKNOWN else [solver.value(s) for s in model.starts]

        starts = [0] * len(project.activities)
        cyclic = sorted((s.members for s in structures if len(s.members) > 1), key=len)
        with ThreadPoolExecutor(budget.cores) as pool:
            for members, shape in zip(cyclic, pool.map(shape_of, cyclic), strict=True):
                if shape is None:
                    return False
                for member, start in zip(members, shape, strict=True):
                    starts[member] = start - min(shape)
        self._offer(_in_a_row(project, structures, starts))
        return self._best is not None

    def _improve(self, structures: Sequence[Structure]) -> None:
        project, budget = self._project, self._budget
        tables = tables_of(project, structures, self._makespan * 5 // 4 + 10)
        lanes = 1 if budget.reproducible else budget.cores
        improvers = [Improver(tables, budget.seed * 1009 + lane) for lane in range(lanes)]

        def lane(number: int) -> None:
            proves = number == lanes - 1 and len(project.activities) <= _LARGE
            if proves and lanes > 1:
                threading.Timer(0, improvers[0].compile).start()
                time.sleep(0)
            self._anneal(improvers[number], budget.part(budget.left * (0.05 if proves else F1)))
            if proves:
                self._solve_whole(budget.part(budget.left * 0.3), 1)
                self._solve_whole(budget.part(budget.left), 1)
                return
            rng = random.Random(budget.seed * 1009 + number)
            fix_and_optimize(
                project, budget.part(budget.left), rng, lambda: self._best or [], self._offer
            )

        with ThreadPoolExecutor(lanes) as pool:
            list(pool.map(lane, range(lanes)))

    def _anneal(self, improver: Improver, budget: Budget) -> None:
        improver.compile()
        count = len(self._project.activities)
        mean = sum(activity.duration for activity in self._project.activities) / count
        moves, known = max(1, 4000 // count), math.inf
        while (progress := budget.spent / max(budget.seconds, 1e-9)) < 1:
            if self._best and self._makespan < known:
                known = self._makespan
                improver.adopt(self._best, known)
            if (found := improver.anneal(moves, T0 * mean * TR**progress)) < known:
                known = found
                self._offer(improver.best())

    def _solve_whole(self, budget: Budget, workers: int) -> None:
        hint = self._best
        model = ProjectModel(self._project, self._makespan)
        model.model.add(model.makespan >= self._bound)
        model.model.minimize(model.makespan)
        if hint:
            model.hint(hint)
        solver = cpsat.solver_for(budget.left, budget.seed, workers, budget.reproducible)
        if workers == 1:
            _lighten(solver)
        solver.best_bound_callback = self._raise_bound if hint else None
        status = cpsat.solve(
            solver,
            model.model,
            lambda s: self._offer([s.value(v) for v in model.starts]),
            confirm=True,
        )
        if status == cp_model.INFEASIBLE and not self._best:
            raise Contradiction
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            self._raise_bound(solver.best_objective_bound)


def _lighten(solver: cp_model.CpSolver) -> None:
    solver.parameters.linearization_level = 0
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0


def _in_a_row(
    project: Project, structures: Sequence[Structure], shapes: Sequence[int]
) -> list[int]:
    starts, end = list(shapes), 0
    incoming: list[list[tuple[int, int]]] = [[] for _ in shapes]
    for source, target, length in project.lags:
        incoming[target].append((source, length))
    for members, _ in structures:
        inside = set(members)
        lags = [(i, j, n) for j in members for i, n in incoming[j] if i not in inside]
        shift = max([end, *(starts[i] + length - shapes[j] for i, j, length in lags)])
        for member in members:
            starts[member] += shift
            end = max(end, starts[member] + project.activities[member].duration)
    return starts


F1 = float(os.environ.get("F1", 0.5))
T0 = float(os.environ.get("T0", 0.15))
TR = float(os.environ.get("TR", 0.3))
