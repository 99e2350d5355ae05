"""plan and check."""

from pathlib import Path
from typing import Annotated

import typer

from lotwise.cli import options
from lotwise.cli.display import hours, note, plan_summary, show_iterations
from lotwise.cli.outputs import require_outputs, seconds_to_write
from lotwise.cli.wiring import Where, interruptible
from lotwise.errors import NoPlan, Unreachable, counted
from lotwise.files.plants import read_schedule, write_schedule
from lotwise.files.text import write_text
from lotwise.gateway.web.report import report_html
from lotwise.plant.units import spoken
from lotwise.project.model import Engine
from lotwise.requests.planning import Iteration, Method, Request
from lotwise.requests.problem import Objective, Problem, goal_of
from lotwise.schedule import checker
from lotwise.schedule.model import Schedule
from lotwise.work.turns import total_changeover

_SECONDS = {Method.AUTO: 30, Method.SSG: 180}


def plan(
    plant_file: options.PlantFile,
    out: options.Out = None,
    time_limit: Annotated[
        float | None, typer.Option(help="Seconds for the whole command: 30, or 180 for ssg.")
    ] = None,
    method: Annotated[Method, typer.Option(help="ssg is the paper's algorithm.")] = Method.AUTO,
    objective: options.Goal = None,
    robust: Annotated[
        bool, typer.Option("--robust", help="Pick among good plans by simulated P90.")
    ] = False,
    engine: options.Solving = Engine.CP_SAT,
    seed: options.Seed = 0,
    workers: options.Workers = 0,
    reproducible: options.Reproducible = False,
    *,
    orders: options.Orders,
    report: options.Report = None,
    where: options.ViaGateway,
) -> None:
    """Plan a plant. Ctrl-C keeps the best plan so far."""
    seconds = _SECONDS[method] if time_limit is None else time_limit
    budget = options.budget_of(seconds, seed, workers, reproducible)
    require_outputs([plant_file, orders.path], [out, report])
    plant = orders.read_plant(plant_file)
    if not objective and (robust or method == Method.SSG):
        objective = Objective.MAKESPAN  # these know no other
    request = Request(
        Problem(plant, goal_of(plant, objective)), budget, method, engine, robust=robust
    )
    run_plan(where, request, out, report)


def run_plan(
    where: Where,
    request: Request,
    out: Path | None,
    report: Path | None,
    before: Schedule | None = None,
) -> Schedule:
    plant, whole = request.problem.plant, request.budget
    iterations: list[Iteration] = []
    best = None
    request = request._replace(budget=whole.less(seconds_to_write(plant, out, report)))
    with interruptible() as stop, where.planner(whole.workers) as planner:
        try:
            for iteration in show_iterations(planner.plan(request, stop), whole):
                iterations.append(iteration._replace(plan=None))
                if iteration.plan:
                    best = iteration
        except Unreachable as error:
            if not best:
                raise
            note(f"note: {error}; keeping the best plan so far")
        if not best or not best.plan:
            raise NoPlan("it was stopped before there was a plan")
        if out:
            write_schedule(out, plant, best.plan)
        if report:
            write_text(report, report_html(plant, best.plan, iterations, before))
    print(plan_summary(plant, best.plan, best.peaks))
    if best.p90 is not None:
        print(f"With spread it ends within {spoken(best.p90)} in 9 runs out of 10")
    elif request.robust:
        note("note: there was no time to compare plans under spread; allow more time for that")
    written = " and ".join(str(path) for path in (out, report) if path)
    note(f"Wrote {written}" if written else "Add --out FILE to keep the plan")
    return best.plan


def check(
    plant_file: options.PlantFile,
    schedule_file: Annotated[
        Path | None,
        typer.Argument(metavar="[SCHEDULE]", help="Leave it out to check the plant alone."),
    ] = None,
    *,
    orders: options.Orders,
) -> None:
    """Test a plan against the rules."""
    plant = orders.read_plant(plant_file)
    if not schedule_file:
        print(f"{plant.name}: the plant is well formed, with {counted(len(plant.orders), 'order')}")
        return
    schedule = read_schedule(schedule_file, plant)
    violations = checker.check(plant, schedule)
    for violation in violations:
        print(violation.describe(plant.timeline))
    if violations:
        print(f"invalid: {counted(len(violations), 'violation')}")
        raise typer.Exit(1)
    frozen = sum(run.frozen for run in schedule.runs)
    given = f", {frozen} of them frozen" if frozen else ""
    if any(run.is_given for run in schedule.runs):
        given += " and taken as given"
    changeover = total_changeover(plant, schedule.runs, schedule.set_up_for)
    changing = "" if changeover is None else f", changeovers {hours(changeover)} h"
    print(
        f"valid: {counted(len(schedule.runs), 'operation')}{given}, "
        f"makespan {spoken(schedule.makespan)}{changing}"
    )
