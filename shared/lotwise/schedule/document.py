"""The schedule file."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from lotwise.errors import Mistake, Mistakes
from lotwise.plant.fields import name, whole
from lotwise.plant.model import Breakdown
from lotwise.plant.units import Timeline
from lotwise.schedule.model import LotRun, Run, Schedule

FORMAT = 1
T = TypeVar("T")


def schedule_document(schedule: Schedule, timeline: Timeline) -> dict[str, Any]:
    iso = timeline.iso
    document: dict[str, Any] = {
        "format": FORMAT,
        "status": schedule.status,
        "makespan_s": schedule.makespan,
        "lower_bound_s": schedule.lower_bound,
    }
    if schedule.now is not None:
        document["now"] = iso(schedule.now)
    if schedule.breakdowns:
        document["breakdowns"] = [
            {"machine": machine, "from": iso(start), "to": iso(end)}
            for machine, start, end in schedule.breakdowns
        ]
    if progress := [run for run in schedule.runs if run.started or run.frozen]:
        document["progress"] = [
            {
                "order": r.order,
                "step": r.step,
                "frozen": r.frozen,
                "started": r.started,
                "done": [*r.done],
            }
            for r in progress
        ]
    document["operations"] = [
        {
            "order": run.order,
            "step": run.step,
            "machine": run.machine,
            "start": iso(run.start),
            "end": iso(run.end),
            "lots": [
                {"lot": lot, "pieces": pieces, "good": good, "start": iso(start), "end": iso(end)}
                for lot, pieces, good, start, end in run.lots
            ],
        }
        for run in schedule.runs
    ]
    return document


def parse_schedule(document: Any, timeline: Timeline, source: str = "the schedule") -> Schedule:
    """Only `format` and `operations` are required, and unknown keys are passed over."""
    if not isinstance(document, dict) or "operations" not in document:
        advice = "a schedule has `format` and `operations`; make one with `lotwise plan`"
        raise Mistakes(source, [Mistake("", advice)])
    top = _Row(document, "", timeline, [])
    if top.count("format") != FORMAT and not top.mistakes:
        top.mistakes.append(Mistake("format", f"this Lotwise reads format {FORMAT}; upgrade it"))
    runs = tuple(
        Run(
            row.name("order"),
            row.name("step"),
            row.name("machine"),
            row.time("start"),
            row.time("end"),
            tuple(map(_lot, row.rows("lots"))),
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
    bound = top.count("lower_bound_s") if document.get("lower_bound_s") is not None else 0
    now = top.time("now") if document.get("now") is not None else None
    if top.mistakes:
        raise Mistakes(source, top.mistakes)
    return Schedule(runs, bound, breakdowns, now)


def _with_progress(run: Run, row: "_Row") -> Run:
    frozen, started, done = (row.values.get(key) for key in ("frozen", "started", "done"))
    lots = tuple(lot.lot for lot in run.lots if isinstance(done, list) and lot.lot in done)
    return run._replace(frozen=frozen is True, started=started is True, done=lots)


def _lot(row: "_Row") -> LotRun:
    counts = row.count("lot"), row.count("pieces"), row.count("good")
    return LotRun(*counts, row.time("start"), row.time("end"))


class _Row:
    """Reads a mapping's values, noting each mistake and going on."""

    def __init__(
        self, values: dict[str, Any], place: str, timeline: Timeline, mistakes: list[Mistake]
    ) -> None:
        self.values, self.place, self.timeline, self.mistakes = values, place, timeline, mistakes

    def name(self, key: str) -> str:
        return self._read(key, name, "")

    def count(self, key: str) -> int:
        return self._read(key, whole, 0)

    def time(self, key: str) -> int:
        return self._read(key, self.timeline.seconds, 0)

    def rows(self, key: str) -> Iterator["_Row"]:
        rows = self.values.get(key)
        if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
            self.mistakes.append(Mistake(self.place + key, "write a list of mappings here"))
            return
        for index, row in enumerate(rows):
            yield _Row(row, f"{self.place}{key}[{index}].", self.timeline, self.mistakes)

    def _read(self, key: str, parse: Callable[[Any], T], stand_in: T) -> T:
        try:
            return parse(self.values[key])
        except KeyError:
            self.mistakes.append(Mistake(self.place + key, "this key is required; add it"))
        except ValueError as error:
            self.mistakes.append(Mistake(self.place + key, str(error)))
        return stand_in
