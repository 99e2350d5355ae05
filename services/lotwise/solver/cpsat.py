"""CP-SAT with the settings that every search here needs."""

from collections.abc import Callable

from ortools.sat.python import cp_model

SOLVED = (cp_model.OPTIMAL, cp_model.FEASIBLE)
"""The statuses that come with a solution."""


def solver_for(seconds: float, seed: int, workers: int, reproducible: bool) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.random_seed = seed % (1 << 31)
    solver.parameters.catch_sigint_signal = False  # it aborts off the main thread
    solver.parameters.num_workers = 1 if reproducible else workers
    if reproducible:  # a unit of deterministic time takes several seconds on scheduling models
        solver.parameters.max_deterministic_time = max(seconds, 0) / 10
    else:
        solver.parameters.max_time_in_seconds = max(seconds, 0)
    return solver


def light_solver(seconds: float, seed: int, reproducible: bool = False) -> cp_model.CpSolver:
    """One worker that spends nothing on linear relaxation, probing or symmetry."""
    solver = solver_for(seconds, seed, 1, reproducible)
    solver.parameters.linearization_level = 0
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0
    return solver


def solve(
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    found: Callable[[cp_model.CpSolverSolutionCallback], None] | None = None,
    *,
    confirm: bool = False,
) -> cp_model.CpSolverStatus:
    """With `confirm`, INFEASIBLE must also hold without presolve, which has had it wrong."""
    listener = _Listener(found) if found else None
    status = solver.solve(model, listener)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refused the model: {model.validate()}")
    if status == cp_model.INFEASIBLE and confirm:
        solver.parameters.cp_model_presolve = False
        solver.parameters.max_time_in_seconds = min(
            solver.parameters.max_time_in_seconds / 4, 0.5 + 2 * solver.wall_time
        )
        second = solver.solve(model, listener)
        if second != cp_model.UNKNOWN:
            return second
    return status


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, found: Callable[[cp_model.CpSolverSolutionCallback], None]) -> None:
        super().__init__()
        self._found = found

    def on_solution_callback(self) -> None:
        self._found(self)
