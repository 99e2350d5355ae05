"""The replan that changes least: all that can stay stays, and the rest fills the gaps."""

from dataclasses import replace

from lotwise.floor.freezing import kept_runs
from lotwise.plant.operations import Key
from lotwise.requests.problem import Problem
from lotwise.schedule.checker import check
from lotwise.schedule.model import Run, Schedule
from lotwise.solver.insertion.recipes import inserted
from lotwise.solver.progress import LastResort


def kept_plan(problem: Problem) -> Schedule | LastResort | None:
    """A last resort if some of what stays must count as frozen, since it starves, say."""
    if not problem.current:
        return None
    kept = kept_runs(problem.plant, problem.current, problem.frozen)
    plan = inserted(replace(problem, frozen=kept, steady=False))
    if not plan:
        return None
    frozen = {run.key for run in problem.frozen}
    thawed = _frozen_only(plan, frozen)
    violations = check(problem.plant, thawed)
    if not violations:
        return thawed
    if any(violation.rule in ("deadline", "horizon") for violation in violations):
        return None
    return None if check(problem.plant, plan) else LastResort(plan)


def _frozen_only(plan: Schedule, frozen: set[Key]) -> Schedule:
    """A running operation that keeps its machine stays frozen in any case."""
    runs = (run if run.key in frozen or run.is_running else _thawed(run) for run in plan.runs)
    return replace(plan, runs=tuple(runs))


def _thawed(run: Run) -> Run:
    return run._replace(frozen=False, good=run.good if run.started or run.closed else None)
