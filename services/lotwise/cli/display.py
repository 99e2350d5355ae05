"""Terminal output. Results go to standard output, and progress to standard error."""

import json
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from operator import attrgetter
from typing import Any, TypeVar

from rich.console import Console
from rich.live import Live
from rich.progress import BarColumn, MofNCompleteColumn, TextColumn, TimeRemainingColumn
from rich.progress import Progress as Bar
from rich.table import Table
from rich.text import Text

from lotwise.errors import LotwiseError, counted
from lotwise.floor.difference import late_orders
from lotwise.floor.release import Document, State
from lotwise.floor.staleness import lag_warning
from lotwise.planning.posing import UNANSWERED
from lotwise.plant.model import Plant
from lotwise.plant.units import HOUR, spoken
from lotwise.requests.budget import Budget
from lotwise.requests.demand import Peak
from lotwise.requests.planning import Iteration
from lotwise.requests.problem import weighted_tardiness
from lotwise.requests.questions import Progress
from lotwise.schedule.model import Schedule
from lotwise.work.loads import loads_of, mean_fill
from lotwise.work.turns import total_changeover

T = TypeVar("T")
_HEADINGS = "makespan h  bound h    gap  solve s  simulate s  left s  peak"

errors = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


def note(text: str) -> None:
    errors.print(text)


def warn_if_behind(plant: Plant, now: int | None) -> None:
    if warning := lag_warning(plant, now, time.time()):
        note(f"warning: {warning}")


def print_json(document: Any) -> None:
    """Where output has a code page, as a pipe has on Windows, only ASCII is safe."""
    is_unicode = (sys.stdout.encoding or "utf-8").lower() == "utf-8"
    print(json.dumps(document, ensure_ascii=not is_unicode))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> None:
    """The first `left` columns are text, and the rest figures."""
    table = Table(box=None, pad_edge=False, header_style="bold")
    for index, heading in enumerate(headings):
        table.add_column(
            Text(heading), justify="left" if index < left else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 240, highlight=False).print(table)


def hours(seconds: float) -> str:
    return f"{seconds / HOUR:,.1f}"


def day_and_time(iso: str) -> str:
    return datetime.fromisoformat(iso).strftime("%a %Y-%m-%d %H:%M")


def signed(seconds: float) -> str:
    return ("+" if seconds > 0 else "") + spoken(seconds)


def answer_of(updates: Iterable[Progress | T], what: str) -> list[T]:
    """Shows the progress, and returns all else."""
    columns = TextColumn(what), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    results = []
    tenths_told = 0
    with Bar(*columns, console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task("", total=None)
        for update in updates:
            if not isinstance(update, Progress):
                results.append(update)
                continue
            bar.update(task, completed=update.done, total=update.total)
            if errors.is_terminal:
                continue
            tenths = 10 * update.done // update.total
            if tenths > tenths_told:
                note(f"{what}: {update.done} of {update.total}")
            tenths_told = tenths
    if not results:
        raise LotwiseError(UNANSWERED)
    return results


@dataclass
class StatusLine:
    text: str = "searching"


@contextmanager
def status_line(budget: Budget) -> Iterator[StatusLine]:
    """On a terminal, shows its text with the time left."""
    status = StatusLine()

    def render() -> Text:
        if budget.reproducible:
            return Text(status.text)
        return Text(f"{status.text} · {max(0, budget.left):.0f} s left")

    if errors.is_terminal:
        with Live(console=errors, get_renderable=render, transient=True):
            yield status
    else:
        yield status


def show_iterations(iterations: Iterable[Iteration], budget: Budget) -> Iterator[Iteration]:
    """The paper's Table 1, as it grows."""
    with status_line(budget) as status:
        for count, iteration in enumerate(iterations):
            if not count:
                goal = "" if iteration.tardiness is None else "  tardiness h    bound h"
                note(f"iteration{goal}  {_HEADINGS}")
            plan = iteration.plan
            bound = hours(plan.lower_bound) if plan else ""
            gap = f"{plan.gap:.1%}" if plan and plan.gap is not None else ""
            least = "" if not plan or plan.tardiness_bound is None else hours(plan.tardiness_bound)
            late = "" if iteration.tardiness is None else hours(iteration.tardiness)
            tardiness = f"{late:>13}{least:>11}" if late else ""
            note(
                f"{iteration.number:>9}{tardiness}{hours(iteration.makespan):>12}{bound:>9}{gap:>7}"
                f"{iteration.solve_seconds:>9.1f}{iteration.simulate_seconds:>12.2f}"
                f"{max(0, budget.left):>8.0f}  {_highest(iteration.peaks)}"
            )
            if plan and late:
                status.text = f"best tardiness {late} h · bound {least} h"
            elif plan:
                status.text = f"best {hours(plan.makespan)} h · bound {bound} h · gap {gap}"
            yield iteration


def _highest(peaks: Sequence[Peak]) -> str:
    peak = max(
        peaks,
        key=lambda p: (p.demand > p.capacity and p.demand, p.demand / max(p.capacity, 1)),
        default=None,
    )
    return f"{peak.demand} of {peak.capacity} ({peak.resource.name})" if peak else "-"


def plan_summary(plant: Plant, plan: Schedule, peaks: Sequence[Peak] = ()) -> str:
    quality = (
        "optimal"
        if plan.status == "optimal"
        else f"at most {(plan.gap or 0):.1%} above the best possible"
    )
    lines = [
        f"{plant.name}: {counted(len(plant.orders), 'order')}, "
        f"{counted(len(plan.runs), 'operation')}",
        f"Makespan {spoken(plan.makespan)}, ending {plant.timeline.spoken(plan.makespan)}"
        + (f": {quality}" if plan.gap is not None else ""),
    ]
    if plan.tardiness_bound is not None:
        lines.append(_tardiness_summary(weighted_tardiness(plant, plan), plan.tardiness_bound))
    if (changeover := total_changeover(plant, plan.runs, plan.set_up_for)) is not None:
        lines.append(f"Changeovers take {hours(changeover)} h")
    if loads := loads_of(plant, plan.runs):
        lines.append(f"{counted(len(loads), 'load')}, {mean_fill(loads):.0%} full on average")
    if late := late_orders(plant, plan):
        worst = max(late, key=late.__getitem__)
        lines.append(
            f"{counted(len(late), 'order')} late, the worst {worst} by {spoken(late[worst])}"
        )
    if peaks:
        lines.append(
            "Peak use: " + ", ".join(f"{p.resource.name} {p.demand} of {p.capacity}" for p in peaks)
        )
    if over := [peak.resource.name for peak in peaks if peak.demand > peak.capacity]:
        lines.append(f"Reported work has had more of {', '.join(over)} than the plant file gives")
    return "\n".join(lines)


def _tardiness_summary(tardiness: float, bound: float) -> str:
    """No share is given, since the bound may be 0."""
    quality = "optimal" if tardiness <= bound else f"no plan has less than {hours(bound)} h"
    return f"Weighted tardiness {hours(tardiness)} h: {quality}"


def state_summary(state: State, most_alerts: int = 1000) -> str:
    plant, plan, schedule = state.release.plant, state.release.plan, state.schedule
    when, runs = plant.timeline.spoken, schedule.runs
    place_of = attrgetter("machine", "start", "end")
    moved = sum(place_of(run) != place_of(plan.by_key[run.key]) for run in runs)
    lines = [
        f"{plant.name}, revision {state.revision}: {counted(state.events_applied, 'event')}"
        + ("" if schedule.now is None else f" up to {when(schedule.now)}"),
        f"{sum(len(run.done) for run in runs):,} of {sum(len(run.lots) for run in runs):,} lots "
        "are done, "
        f"and {moved} of {counted(len(runs), 'operation')} have moved",
        f"The work ends {when(schedule.makespan)}, "
        f"{signed(schedule.makespan - plan.makespan)} against the plan",
        *(f"  ! {alert.message}" for alert in state.alerts[:most_alerts]),
    ]
    if (more := len(state.alerts) - most_alerts) > 0:
        lines.append(f"  and {counted(more, 'more alert')}")
    return "\n".join(lines)


def revision_summary(revision: Document, plant: Plant, most_changes: int) -> str:
    seconds, changed = plant.timeline.seconds, revision["changed"]
    now = f" at {plant.timeline.spoken(seconds(revision['now']))}" if "now" in revision else ""
    lines = [f"revision {revision['revision']}{now}: {counted(len(changed), 'operation')} changed"]
    for change in sorted(changed, key=lambda change: seconds(change["start"]))[:most_changes]:
        edge = "start" if change["start"] != change.get("old_start") else "end"
        new, old = seconds(change[edge]), change.get(f"old_{edge}")
        by = f" ({signed(new - seconds(old))})" if old else ""
        why = f": {change['reason']} [{change['event']}]" if "event" in change else ""
        lines.append(
            f"  {change['order']}/{change['step']} on {change['machine']} {edge}s "
            f"{plant.timeline.spoken(new)}{by}{why}"
        )
    return "\n".join(lines)
