"""All that the charts draw, compactly. Times are seconds from the plant's start."""

import time
from collections.abc import Iterator, Sequence

from lotwise.floor.difference import difference, shortage
from lotwise.floor.release import Document, State
from lotwise.floor.staleness import lag_warning
from lotwise.gateway.web.firings import chamber_facts, firings_view
from lotwise.gateway.web.setups import setups_view
from lotwise.gateway.web.usage import usage_view
from lotwise.plant.model import Plant
from lotwise.plant.operations import Key, keys_of
from lotwise.plant.parts import RUN_ON, Order
from lotwise.plant.spans import Span, without
from lotwise.plant.units import WEEK
from lotwise.requests.planning import Iteration
from lotwise.schedule.document import schedule_document, shifted
from lotwise.schedule.model import LotRun, Run, Schedule
from lotwise.timing.network import network_of
from lotwise.work.turns import total_changeover

_SHOWN = ("order", "step", "machine", "start", "end", "frozen", "started", "done", "resumes")
_OF_AN_ORDER = {"id", "product", "quantity", "due", "deadline", "cancelled", "customer", "note"}


def plan_view(
    plant: Plant, schedule: Schedule, before: Schedule | None = None, reasons: Sequence[str] = ()
) -> Document:
    """`before` is drawn behind the schedule, for comparison."""
    plant = plant.with_breakdowns(schedule.breakdowns)
    span = [(0, max(schedule.makespan, before.makespan if before else 0) + WEEK)]
    why = dict(zip((run.key for run in schedule.runs), reasons, strict=False))
    network = network_of(plant, schedule)
    setups = setups_view(network, schedule)
    operations = [
        {**row, "reason": why.get(key, ""), **setups[key]}
        for order in plant.orders.values()
        for key, row in _operations(plant, order, schedule, before)
    ]
    return {
        "plant": plant.name,
        "timezone": plant.timeline.zone.key,
        "zero": plant.timeline.zero,
        "clock": plant.file.clock,
        "now": schedule.now,
        "makespan": schedule.makespan,
        "was": before.makespan if before else None,
        "bound": schedule.lower_bound,
        "changeover": total_changeover(plant, schedule.runs, schedule.set_up_for),
        "centers": [_center(plant, name, span) for name in plant.work_centers],
        "down": [
            [machine, *span] for machine in plant.work_center_of for span in plant.downtime(machine)
        ],
        "breakdowns": schedule.breakdowns,
        "operations": operations,
        "orders": [_order(plant, order, schedule, before) for order in plant.orders.values()],
        "loads": list(usage_view(network, schedule)),
        "firings": list(firings_view(plant, schedule, before)),
        "alerts": [],
    }


def live_view(state: State) -> Document:
    release = state.release
    view = plan_view(release.plant, state.schedule, release.plan, state.reasons)
    for load in view["firings"]:
        load["started"] = (load["machine"], load["start"]) in state.firings
    return {
        **view,
        "revision": state.revision,
        "events": state.events_applied,
        "release": {"id": release.id, "by": release.released_by, "at": release.released_at},
        "alerts": [alert.document() for alert in state.alerts],
    }


def proposal(plant: Plant, plan: Schedule, state: State | None) -> Document:
    """A plan that could be released, and what it would change on the floor in that state."""
    schedule = schedule_document(plan, plant.timeline)
    if not state:
        return {"schedule": schedule, "view": plan_view(plant, plan)}
    before = shifted(state.schedule, state.release.plant.timeline, plant.timeline)
    change = difference(plant, before, plan, state.release.plant)
    return {
        "schedule": schedule,
        "view": plan_view(plant, plan, before),
        "difference": {**change._asdict(), "lines": [*change.lines()]},
        "warnings": doubts(state, plant, plan.now),
    }


def doubts(state: State, plant: Plant, now: int | None) -> list[str]:
    """Why an answer from this state may be out of date."""
    behind = lag_warning(plant, now, time.time())
    return [text for text in (state.stale, behind) if text]


def iteration_view(iteration: Iteration) -> Document:
    return {
        "iteration": iteration.number,
        "makespan_s": iteration.makespan,
        "solve_s": round(iteration.solve_seconds, 2),
        "simulate_s": round(iteration.simulate_seconds, 2),
        "peaks": [
            {"name": p.resource.name, "demand": p.demand, "capacity": p.capacity}
            for p in iteration.peaks
        ],
    }


def _center(plant: Plant, name: str, shown: list[Span]) -> Document:
    center = plant.work_centers[name]
    row = {
        "name": name,
        "machines": plant.machines_in(name),
        "unlimited": center.unlimited,
        "closed": without(shown, plant.open_time(center.calendar)),
    }
    return {**row, "holds": float(center.chamber.holds)} if center.chamber else row


def _runs_of(plant: Plant, order: Order, schedule: Schedule) -> list[Run]:
    return [schedule.by_key[key] for key in keys_of(plant, order)]


def _order(plant: Plant, order: Order, schedule: Schedule, before: Schedule | None) -> Document:
    runs = _runs_of(plant, order, schedule)
    return {
        **order.model_dump(include=_OF_AN_ORDER),
        "short": shortage(plant, order.id, sum(lot.good for lot in runs[-1].lots)),
        "finished": not any(run.open_lots for run in runs),
        "end": schedule.completions[order.id],
        "was": before.completions.get(order.id) if before else None,
    }


def _operations(
    plant: Plant, order: Order, schedule: Schedule, before: Schedule | None
) -> Iterator[tuple[Key, Document]]:
    """But for those that were closed before any work."""
    route, runs = plant.route(order), _runs_of(plant, order, schedule)
    for position, (step, run) in enumerate(zip(route, runs, strict=True)):
        if run.closed and not run.lots:
            continue
        row = {field: getattr(run, field) for field in _SHOWN}
        row["lots"] = [_lot(lot) for lot in run.lots]
        row["machines"] = plant.machines_for(step)
        row |= chamber_facts(plant, order, step)
        if plant.step_on(step, run.machine).shift_end == RUN_ON:
            row["runs_on"] = True
        if run.resumes is not None:
            row["worked"] = _worked(run)
        if before and (old := before.by_key.get(run.key)):
            row["was"] = {"machine": old.machine, "start": old.start, "end": old.end}
        if position and run.lots:
            previous = runs[position - 1]
            row["from"] = {"step": previous.step, "machine": previous.machine}
            lot_end = previous.end_of(run.lots[0].lot)
            row["arrives"] = route[position - 1].passes_on(lot_end, previous.end)
        yield run.key, row


def _lot(lot: LotRun) -> tuple[int, ...]:
    """A list rather than an object, since there may be tens of thousands."""
    return lot.lot, lot.pieces, lot.good, lot.ahead, lot.end, lot.booked


def _worked(run: Run) -> list[tuple[str, int, int]]:
    """Where and when an interrupted operation did its complete lots."""
    done = (lot for lot in run.lots if lot.lot in run.done)
    return [(lot.machine or run.machine, lot.start, lot.end) for lot in done]
