"""solve, for published benchmark instances."""

import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from lotwise.cli import options
from lotwise.cli.display import print_json, status_line
from lotwise.cli.wiring import interruptible
from lotwise.errors import BadInput, Infeasible, NoPlan
from lotwise.files.benchmarks import read_benchmark
from lotwise.files.job_shops import FLEXIBLE
from lotwise.jobshop.model import JobShop
from lotwise.project.model import Engine, Solution, Status
from lotwise.requests.budget import Budget
from lotwise.solver.core import Solver
from lotwise.solver.job_shops import Answer, solve_job_shop


def solve(
    file: Annotated[Path, typer.Argument(help="A .sch, .sm, .rcp, .jss or .fjs file.")],
    as_json: options.AsJson = False,
    time_limit: options.TimeLimit = 60,
    engine: options.Solving = Engine.CP_SAT,
    seed: options.Seed = 0,
    workers: options.Workers = 0,
    reproducible: options.Reproducible = False,
) -> None:
    """Solve a published benchmark instance. Ctrl-C keeps the best schedule so far."""
    budget = options.budget_of(time_limit, seed, workers, reproducible)
    best = Answer(Solution(Status.UNKNOWN))
    with interruptible() as stop, status_line(budget) as status:
        for best in _answers(file, budget, engine, stop):
            status.text = _progress(best.solution)
    if as_json:
        print_json(_document(best, with_machines=file.suffix.lower() == FLEXIBLE))
    else:
        print(_summary(best.solution))
    if best.solution.status == Status.INFEASIBLE:
        raise Infeasible("the time lags and capacities cannot all hold")
    if best.solution.status == Status.UNKNOWN:
        raise NoPlan("no schedule and no proof within the time limit; allow more time")


def _answers(file: Path, budget: Budget, engine: Engine, stop: threading.Event) -> Iterator[Answer]:
    instance = read_benchmark(file)
    if not isinstance(instance, JobShop):
        return map(Answer, Solver().solve_project(instance, budget, engine, stop))
    try:
        return solve_job_shop(instance, budget, engine, stop)
    except BadInput as refusal:
        raise BadInput(f"{file}: {refusal}") from None


def _progress(best: Solution) -> str:
    text = f"best {best.makespan or 'none'} · bound {best.lower_bound}"
    if best.makespan and best.lower_bound:
        text += f" · gap {best.makespan / best.lower_bound - 1:.1%}"
    return text


def _summary(best: Solution) -> str:
    if best.makespan is None:
        return best.status
    return f"{best.status}: makespan {best.makespan}, lower bound {best.lower_bound}"


def _document(answer: Answer, *, with_machines: bool) -> dict[str, object]:
    best = answer.solution
    document: dict[str, object] = {
        "status": best.status,
        "makespan": best.makespan,
        "lower_bound": None if best.status == Status.INFEASIBLE else best.lower_bound,
        "starts": best.starts,
    }
    if with_machines:
        document["machines"] = answer.machines
    return document
