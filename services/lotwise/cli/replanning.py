"""replan, and its preview."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from lotwise.cli import options
from lotwise.cli.display import note, print_table, signed, warn_if_behind
from lotwise.cli.outputs import require_outputs
from lotwise.cli.planning import run_plan
from lotwise.errors import counted
from lotwise.files.events import read_events
from lotwise.files.plants import read_schedule
from lotwise.floor.difference import difference
from lotwise.floor.past import Past, filed_past, live_past, told_past
from lotwise.floor.replanning import FREEZE, replanning
from lotwise.plant.model import Plant
from lotwise.plant.units import HOUR
from lotwise.requests.planning import Request
from lotwise.requests.problem import Problem, goal_of, has_moved
from lotwise.schedule.document import shifted
from lotwise.schedule.model import Schedule
from lotwise.work.estimators import Estimator
from lotwise.work.events import Event, Refused, parse_event, unwrap
from lotwise.work.hold_rules import HoldRule

_FREEZE = f"{FREEZE // HOUR}h"
_MOST_ROWS = 25


def replan(
    plant_file: Annotated[Path, typer.Argument(metavar="PLANT", help="The plant as it is now.")],
    schedule_file: Annotated[
        Path | None, typer.Argument(metavar="[SCHEDULE]", help="Offline: the released plan.")
    ] = None,
    events_file: Annotated[
        Path | None, typer.Argument(metavar="[EVENTS]", help="Offline: the events so far.")
    ] = None,
    out: options.Out = None,
    freeze: Annotated[
        str, typer.Option(help="Keep what starts within this time from now.")
    ] = _FREEZE,
    time_limit: options.TimeLimit = 30,
    objective: options.Goal = None,
    estimator: Annotated[
        Estimator, typer.Option(help="Offline: the one that the plan was released with.")
    ] = Estimator.WEIGHTED,
    hold: Annotated[
        HoldRule | None, typer.Option(help="Offline: the rule that the plan was released with.")
    ] = None,
    seed: options.Seed = 0,
    *,
    orders: options.Orders,
    report: options.Report = None,
    where: options.ViaGateway,
) -> None:
    """Plan the rest anew from the live state. Nothing changes until you release the result."""
    budget = options.budget_of(time_limit, seed)
    require_outputs([plant_file, orders.path, schedule_file, events_file], [out, report])
    plant = orders.read_plant(plant_file)
    window = options.seconds_of("--freeze", freeze)
    released = None
    if schedule_file:
        before = read_schedule(schedule_file, plant)
        past = _filed(plant, before, events_file, estimator)
        past = past._replace(hold=hold or past.hold)
    else:
        state = where.client().state(plant.name, with_events=True)
        released = state.release.plant
        past = live_past(state, plant)
        before = shifted(state.schedule, released.timeline, plant.timeline)
    problem = replanning(plant, past, window, goal_of(plant, objective), _noting(events_file))
    assert problem.current
    warn_if_behind(plant, problem.current.now)
    new = run_plan(where, Request(problem, budget), out, report, before)
    _show_moves(problem, before, new, is_live=released is not None)
    print("\n".join(difference(plant, before, new, released).lines()))
    _show_ends(plant, before, new, "ends now" if released else "as released")
    note("Nothing has changed on the floor. To make it so: lotwise release PLANT SCHEDULE")


def _filed(plant: Plant, plan: Schedule, path: Path | None, estimator: Estimator) -> Past:
    if path is None:
        return told_past(plant, plan)._replace(estimator=estimator)
    events = []
    for place, data in read_events(path):
        try:
            events.append(parse_event(unwrap(data), plant.timeline))
        except Refused as refusal:
            note(f"{place}: rejected: {refusal}")
    return filed_past(plant, plan, events, estimator)


def _noting(path: Path | None) -> Callable[[Event, str], None]:
    """Live, the events that do not fit have been rejected already."""

    def on_refused(event: Event, reason: str) -> None:
        if path:
            note(f"{path}: rejected {event.id!r}: {reason}")

    return on_refused


def _show_moves(problem: Problem, before: Schedule, new: Schedule, is_live: bool) -> None:
    """Offline, the floor's schedule is known only as it would be on the new plant."""
    old = before.by_key if is_live or not problem.current else problem.current.by_key
    kept = [run for run in new.runs if run.key in before.by_key and not run.is_finished]
    moved = [run for run in kept if has_moved(old[run.key], run)]
    rehoused = sum(run.machine != old[run.key].machine for run in moved)
    frozen = sum(run.frozen and not run.is_finished for run in new.runs)
    print(
        f"\n{counted(frozen, 'operation')} frozen, "
        f"{len(moved)} moved ({rehoused} to another machine), "
        f"{len(new.by_key.keys() - before.by_key.keys())} new. "
        f"The end moves by {signed(new.makespan - before.makespan)}."
    )


def _show_ends(plant: Plant, old: Schedule, new: Schedule, heading: str) -> None:
    when = plant.timeline.spoken
    rows, shifts = [], {}
    for order in dict.fromkeys(run.order for run in new.runs if run.open_lots):
        if order not in old.completions:
            rows.append((order, "new", when(new.completions[order]), ""))
        elif shift := new.completions[order] - old.completions[order]:
            shifts[order] = shift
    for order in sorted(shifts, key=lambda order: -abs(shifts[order])):
        was, would_be = when(old.completions[order]), when(new.completions[order])
        rows.append((order, was, would_be, signed(shifts[order])))
    if rows:
        print_table(["order", heading, "would end", "change"], rows[:_MOST_ROWS], left=3)
    if len(rows) > _MOST_ROWS:
        print(f"and {len(rows) - _MOST_ROWS} more; --report shows them all")
