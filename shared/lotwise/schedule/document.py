"""The schedule file."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from enum import StrEnum
from functools import cache, partial
from typing import Any, TypeAlias, TypeVar

from lotwise.errors import Mistake, Mistakes
from lotwise.plant.changeovers import Traits, as_traits
from lotwise.plant.fields import name, whole
from lotwise.plant.model import Breakdown
from lotwise.plant.units import Timeline
from lotwise.schedule.model import Basis, LotRun, ReleasedStart, Rescheduling, Run, Schedule, SetUp
from lotwise.work.estimators import Estimator
from lotwise.work.hold_rules import HoldRule

FORMAT = 1
_READABLE = (1, 2)
"""The plant file's two formats do not differ in their schedules."""
_LARGEST = sys.float_info.max
T = TypeVar("T")
U = TypeVar("U")
E = TypeVar("E", bound=StrEnum)
_Seconds: TypeAlias = Callable[[object], int]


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
    top = _Row(document, "", _remembering(timeline), [])
    if top.count("format") not in _READABLE and not top.mistakes:
        top.mistakes.append(Mistake("format", f"this Lotwise reads format {FORMAT}; upgrade it"))
    runs = tuple(
        Run(
            row.name("order"),
            row.name("step"),
            row.name("machine"),
            row.time("start"),
            row.time("end"),
            tuple(map(_lot, row.rows("lots"))),
            setup=row.optional("setup_s", _total),
        )
        for row in top.rows("operations")
    )
    progress = {
        (row.name("order"), row.name("step")): row
        for row in (top.rows("progress") if "progress" in document else ())
    }
    runs = tuple(
        _with_progress(run, progress[run.key]) if run.key in progress else run for run in runs
    )
    breakdowns = tuple(
        Breakdown(row.name("machine"), row.time("from"), row.time("to"))
        for row in (top.rows("breakdowns") if "breakdowns" in document else ())
    )
    bound, now = top.optional("lower_bound_s", whole) or 0, top.optional("now", timeline.seconds)
    basis, former = _basis(top), top.optional("former_machines", _names) or ()
    states = tuple(map(_set_up, top.rows("set_up_for") if "set_up_for" in document else ()))
    tardiness_bound = top.optional("tardiness_bound_s", _weighted_seconds)
    rescheduling = _rescheduling(top)
    if top.mistakes:
        raise Mistakes(source, top.mistakes)
    return Schedule(
        runs, bound, breakdowns, now, basis, former, states, tardiness_bound, rescheduling
    )


def _remembering(timeline: Timeline) -> _Seconds:
    """Reads each text once, since most lots start as another ends."""
    known = cache(timeline.seconds)
    return lambda text: known(text) if isinstance(text, str) else timeline.seconds(text)


def shifted(schedule: Schedule, old: Timeline, new: Timeline) -> Schedule:
    """The same moments, counted from another start."""
    if old.zero == new.zero:
        return schedule
    moved = parse_schedule(schedule_document(schedule, old), new)
    return replace(moved, lower_bound=0, tardiness_bound=None)


def _with_progress(run: Run, row: "_Row") -> Run:
    frozen, started, done = (row.values.get(key) for key in ("frozen", "started", "done"))
    lots = tuple(lot.lot for lot in run.lots if isinstance(done, list) and lot.lot in done)
    return run._replace(
        frozen=frozen is True,
        started=started is True,
        done=lots,
        good=row.optional("good", _total),
        scrap=row.optional("scrap", _total) or 0,
        closed=row.values.get("closed") is True,
        resumes=row.optional("resumes", row.seconds),
        speed=row.optional("speed", _factor),
        began_on=row.optional("began_on", name) or "",
    )


def _lot(row: "_Row") -> LotRun:
    return LotRun(
        row.count("lot"),
        row.count("pieces"),
        row.count("good"),
        row.time("start"),
        row.time("end"),
        machine=row.optional("machine", name) or "",
        booked=row.optional("booked", _total) or 0,
        resumes=row.optional("resumes", row.seconds),
        planned=row.optional("planned", _total),
    )


def _set_up(row: "_Row") -> SetUp:
    order, traits = row.optional("order", name), row.optional("traits", _traits)
    return SetUp(row.name("machine"), order or "", row.time("since"), traits or ())


def _traits(value: object) -> Traits:
    if not isinstance(value, dict):
        raise ValueError("a mapping belongs here; write each trait with its value, in { }")
    return as_traits({name(trait): name(text) for trait, text in value.items()})


def _basis(top: "_Row") -> Basis | None:
    if not (row := top.part("based_on", "release and revision")):
        return None
    return Basis(row.optional("release", name) or "", row.optional("revision", whole) or 0)


def _rescheduling(top: "_Row") -> Rescheduling | None:
    if not (row := top.part("rescheduling", "hold and estimator")):
        return None
    starts = row.rows("released") if "released" in row.values else ()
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


def _total(value: object) -> int:
    """Bookings add up, so they may pass the limit of a single one."""
    return value if type(value) is int and 0 <= value < 1 << 60 else whole(value)


def _factor(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < 1e18:
        raise ValueError(f"{value!r} is not a factor; write a number above 0, such as 1.1")
    return float(value)


def _weighted_seconds(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= _LARGEST:
        raise ValueError(f"{value!r} is not a number of seconds; write 0 or more")
    return float(value)


class _Row:
    """Reads a mapping's values, noting each mistake and going on."""

    def __init__(
        self, values: dict[str, Any], place: str, seconds: _Seconds, mistakes: list[Mistake]
    ) -> None:
        self.values, self.place, self.seconds, self.mistakes = values, place, seconds, mistakes

    def name(self, key: str) -> str:
        return self._read(key, name, "")

    def count(self, key: str) -> int:
        return self._read(key, _total, 0)

    def time(self, key: str) -> int:
        return self._read(key, self.seconds, 0)

    def optional(self, key: str, parse: Callable[[Any], T]) -> T | None:
        return None if self.values.get(key) in (None, "") else self._read(key, parse, None)

    def part(self, key: str, content: str) -> "_Row | None":
        if (values := self.values.get(key)) is None:
            return None
        if not isinstance(values, dict):
            self.mistakes.append(Mistake(self.place + key, f"write a mapping with {content} here"))
            return None
        return _Row(values, f"{self.place}{key}.", self.seconds, self.mistakes)

    def rows(self, key: str) -> Iterator["_Row"]:
        rows = self.values.get(key)
        if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
            self.mistakes.append(Mistake(self.place + key, "write a list of mappings here"))
            return
        for index, row in enumerate(rows):
            yield _Row(row, f"{self.place}{key}[{index}].", self.seconds, self.mistakes)

    def _read(self, key: str, parse: Callable[[Any], T], stand_in: U) -> T | U:
        try:
            return parse(self.values[key])
        except KeyError:
            self.mistakes.append(Mistake(self.place + key, "this key is required; add it"))
        except ValueError as error:
            self.mistakes.append(Mistake(self.place + key, str(error)))
        return stand_in
