"""The schedule file."""

import sys
from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum
from functools import cache, partial
from typing import Any, TypeVar

from lotwise.errors import Mistake, Mistakes
from lotwise.plant.changeovers import Traits, as_traits
from lotwise.plant.fields import name, whole
from lotwise.plant.model import Breakdown
from lotwise.plant.units import Timeline
from lotwise.schedule.model import Basis, LotRun, ReleasedStart, Rescheduling, Run, Schedule, SetUp
from lotwise.schedule.rows import Row, top_row, total
from lotwise.work.estimators import Estimator
from lotwise.work.hold_rules import HoldRule

FORMAT = 1
_READABLE = (1, 2)
"""The plant file's two formats do not differ in their schedules."""
_LARGEST = sys.float_info.max
E = TypeVar("E", bound=StrEnum)


def schedule_document(schedule: Schedule, timeline: Timeline) -> dict[str, Any]:
    iso = cache(timeline.iso)  # most lots start as another ends
    document: dict[str, Any] = {
        "format": FORMAT,
        "status": schedule.status,
        "makespan_s": schedule.makespan,
        "lower_bound_s": schedule.lower_bound,
    }
    if schedule.tardiness_bound is not None:
        document["tardiness_bound_s"] = schedule.tardiness_bound
    if schedule.now is not None:
        document["now"] = iso(schedule.now)
    if schedule.breakdowns:
        document["breakdowns"] = [
            {"machine": machine, "from": iso(start), "to": iso(end)}
            for machine, start, end in schedule.breakdowns
        ]
    if schedule.based_on:
        document["based_on"] = schedule.based_on._asdict()
    if schedule.former_machines:
        document["former_machines"] = [*schedule.former_machines]
    if schedule.set_up_for:
        document["set_up_for"] = [
            {"machine": machine, "order": order, "since": iso(since), "traits": dict(traits)}
            for machine, order, since, traits in schedule.set_up_for
        ]
    if rescheduling := schedule.rescheduling:
        document["rescheduling"] = {
            "hold": rescheduling.hold,
            "estimator": rescheduling.estimator,
            "released": [
                {"order": order, "step": step, "start": iso(time)}
                for order, step, time in rescheduling.released
            ],
        }
    if progress := [run for run in schedule.runs if run.started or run.frozen or run.closed]:
        document["progress"] = [_progress_row(run, timeline) for run in progress]
    document["operations"] = [
        {
            "order": run.order,
            "step": run.step,
            "machine": run.machine,
            "start": iso(run.start),
            "end": iso(run.end),
            **({} if run.setup is None else {"setup_s": run.setup}),
            "lots": [_lot_row(lot, iso) for lot in run.lots],
        }
        for run in schedule.runs
    ]
    return document


def _progress_row(run: Run, timeline: Timeline) -> dict[str, Any]:
    row: dict[str, Any] = {
        "order": run.order,
        "step": run.step,
        "frozen": run.frozen,
        "started": run.started,
        "done": [*run.done],
    }
    if run.good is not None:
        row |= {"good": run.good, "scrap": run.scrap}
    if run.resumes is not None:
        row["resumes"] = timeline.iso(run.resumes)
    optional = {"closed": run.closed, "speed": run.speed, "began_on": run.began_on}
    return row | {key: value for key, value in optional.items() if value}


def _lot_row(lot: LotRun, iso: Callable[[int], str]) -> dict[str, Any]:
    row = {
        "lot": lot.lot,
        "pieces": lot.pieces,
        "good": lot.good,
        "start": iso(lot.start),
        "end": iso(lot.end),
    }
    if lot.machine:
        row["machine"] = lot.machine
    if lot.resumes is not None:
        row |= {"booked": lot.booked, "resumes": iso(lot.resumes)}
    if lot.planned is not None:
        row["planned"] = lot.planned
    return row


def parse_schedule(document: Any, timeline: Timeline, source: str = "the schedule") -> Schedule:
    """Only `format` and `operations` are required, and unknown keys are passed over."""
    if not isinstance(document, dict) or "operations" not in document:
        advice = "a schedule has `format` and `operations`; make one with `lotwise plan`"
        raise Mistakes(source, [Mistake("", advice)])
    top = top_row(document, timeline)
    if top.count("format") not in _READABLE and not top.mistakes:
        top.mistakes.append(Mistake("format", f"this Lotwise reads format {FORMAT}; upgrade it"))
    runs = [_run(row) for row in top.rows("operations")]
    progress = {(row.name("order"), row.name("step")): row for row in top.optional_rows("progress")}
    runs = [_with_progress(run, progress[run.key]) if run.key in progress else run for run in runs]
    schedule = Schedule(
        runs=tuple(runs),
        breakdowns=tuple(map(_breakdown, top.optional_rows("breakdowns"))),
        lower_bound=top.optional("lower_bound_s", whole) or 0,
        now=top.optional("now", timeline.seconds),
        based_on=_basis(top),
        former_machines=top.optional("former_machines", _names) or (),
        set_up_for=tuple(map(_set_up, top.optional_rows("set_up_for"))),
        tardiness_bound=top.optional("tardiness_bound_s", _weighted_seconds),
        rescheduling=_rescheduling(top),
    )
    if top.mistakes:
        raise Mistakes(source, top.mistakes)
    return schedule


def shifted(schedule: Schedule, old: Timeline, new: Timeline) -> Schedule:
    """The same moments, counted from another start."""
    if old.zero == new.zero:
        return schedule
    moved = parse_schedule(schedule_document(schedule, old), new)
    return replace(moved, lower_bound=0, tardiness_bound=None)


def _run(row: Row) -> Run:
    return Run(
        row.name("order"),
        row.name("step"),
        row.name("machine"),
        row.time("start"),
        row.time("end"),
        tuple(map(_lot, row.rows("lots"))),
        setup=row.optional("setup_s", total),
    )


def _breakdown(row: Row) -> Breakdown:
    return Breakdown(row.name("machine"), row.time("from"), row.time("to"))


def _with_progress(run: Run, row: Row) -> Run:
    frozen, started, done = (row.values.get(key) for key in ("frozen", "started", "done"))
    lots = tuple(lot.lot for lot in run.lots if isinstance(done, list) and lot.lot in done)
    return run._replace(
        frozen=frozen is True,
        started=started is True,
        done=lots,
        good=row.optional("good", total),
        scrap=row.optional("scrap", total) or 0,
        closed=row.values.get("closed") is True,
        resumes=row.optional("resumes", row.seconds),
        speed=row.optional("speed", _factor),
        began_on=row.optional("began_on", name) or "",
    )


def _lot(row: Row) -> LotRun:
    return LotRun(
        row.count("lot"),
        row.count("pieces"),
        row.count("good"),
        row.time("start"),
        row.time("end"),
        machine=row.optional("machine", name) or "",
        booked=row.optional("booked", total) or 0,
        resumes=row.optional("resumes", row.seconds),
        planned=row.optional("planned", total),
    )


def _set_up(row: Row) -> SetUp:
    order, traits = row.optional("order", name), row.optional("traits", _traits)
    return SetUp(row.name("machine"), order or "", row.time("since"), traits or ())


def _traits(value: object) -> Traits:
    if not isinstance(value, dict):
        raise ValueError("a mapping belongs here; write each trait with its value, in { }")
    return as_traits({name(trait): name(text) for trait, text in value.items()})


def _basis(top: Row) -> Basis | None:
    if not (row := top.part("based_on", "release and revision")):
        return None
    return Basis(row.optional("release", name) or "", row.optional("revision", whole) or 0)


def _rescheduling(top: Row) -> Rescheduling | None:
    if not (row := top.part("rescheduling", "hold and estimator")):
        return None
    starts = row.optional_rows("released")
    return Rescheduling(
        row.optional("hold", partial(_member, HoldRule)) or HoldRule.PRICED,
        row.optional("estimator", partial(_member, Estimator)) or Estimator.WEIGHTED,
        tuple(ReleasedStart(x.name("order"), x.name("step"), x.time("start")) for x in starts),
    )


def _member(kind: type[E], value: object) -> E:
    if value not in [*kind]:
        raise ValueError(f"{value!r} does not fit; write one of {', '.join(kind)}")
    return kind(str(value))


def _names(value: object) -> tuple[str, ...]:
    if not isinstance(value, list):
        raise ValueError("a list of names belongs here; put them in [ ]")
    return tuple(map(name, value))


def _factor(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < 1e18:
        raise ValueError(f"{value!r} is not a factor; write a number above 0, such as 1.1")
    return float(value)


def _weighted_seconds(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= _LARGEST:
        raise ValueError(f"{value!r} is not a number of seconds; write 0 or more")
    return float(value)
