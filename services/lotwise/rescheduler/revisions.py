"""What operators are told: the revision and the state."""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache

import numpy as np

from lotwise.floor.release import Document, State
from lotwise.floor.revised_plan import RevisedPlan
from lotwise.plant.operations import Key
from lotwise.plant.units import Timeline
from lotwise.rescheduler.alerts import alerts_of
from lotwise.rescheduler.loads import started_loads
from lotwise.rescheduler.reasons import Blame, reason

FORMAT = 1


class Rows:
    """A revised plan's operations, as revisions and dispatch lists write them."""

    def __init__(self, revised: RevisedPlan) -> None:
        self.iso, self._forecasts = _writer(revised.plant.timeline), revised.forecasts
        self._starts, self._ends = revised.starts.tolist(), revised.ends.tolist()
        self._resumes = revised.resumes.tolist()

    def times(self, op: int) -> tuple[str, str]:
        return self.iso(self._starts[op]), self.iso(self._ends[op])

    def of(self, op: int) -> Document:
        forecast = self._forecasts[op]
        order, step = forecast.operation.order.id, forecast.operation.step.name
        row = {"order": order, "step": step, "machine": forecast.machine}
        row["start"], row["end"] = self.times(op)
        if self._resumes[op] != self._starts[op]:
            row["resumes"] = self.iso(self._resumes[op])
        return row


@lru_cache(maxsize=64)
def _writer(timeline: Timeline) -> Callable[[int], str]:
    """Each revision writes many of the times that the one before it wrote."""
    return lru_cache(maxsize=8192)(timeline.iso)


def state_of(revised: RevisedPlan, revision: int, sequence: int = 0) -> State:
    return State(
        release=revised.release,
        schedule=revised.schedule(),
        revision=revision,
        events_applied=revised.applied,
        lags=tuple(revised.lags()),
        alerts=alerts_of(revised),
        reasons=tuple(reason(revised, op) for op in range(len(revised.forecasts))),
        sequence=sequence,
        firings=tuple(started_loads(revised)),
    )


def revision_document(
    old: RevisedPlan | None,
    new: RevisedPlan,
    number: int,
    events: list[str],
    touched: Mapping[str, str],
) -> Document:
    """`events` are the ids that came since `old`; `touched` has the last of them for each order."""
    timeline, same_plan = new.plant.timeline, old is not None and old.release is new.release
    blame = Blame(new, touched if len(events) > 1 else {}, events[-1] if events else "")
    changed, rows = [], Rows(new)
    old_rows = Rows(old) if old else rows
    for op, before in _moved(old, new):
        row = rows.of(op)
        if before is not None:
            row["old_start"], row["old_end"] = old_rows.times(before)
        if same_plan:
            row |= {"event": blame.event(op), "reason": reason(new, op) or "as released"}
        changed.append(row)
    lags, gone = None, set[Key]()
    if old and same_plan:
        lags = np.flatnonzero(old.current_lags != new.current_lags)
    elif old:
        gone = old.fitted.network.index.keys() - new.fitted.network.index.keys()
    return {
        "format": FORMAT,
        "plant": new.plant.name,
        "revision": number,
        "release": new.release.id,
        "events_applied": new.applied,
        "events": events,
        **({} if new.now is None else {"now": timeline.iso(new.now)}),
        "makespan_s": int(new.ends.max(initial=0)),
        "changed": changed,
        "removed": [key._asdict() for key in sorted(gone)],
        "lags": [lag.document() for lag in new.lags(lags)],
        "alerts": [alert.document() for alert in alerts_of(new)],
    }


def _moved(old: RevisedPlan | None, new: RevisedPlan) -> Iterator[tuple[int, int | None]]:
    """Each operation that has moved, with its index before. A new release moves them all."""
    if old is None or old.release is not new.release:
        before = old.fitted.network.index if old else {}
        yield from ((op, before.get(key)) for key, op in new.fitted.network.index.items())
        return
    moved = (old.starts != new.starts) | (old.ends != new.ends) | (old.resumes != new.resumes)
    if old.fitted is not new.fitted:
        moved |= [a.machine != b.machine for a, b in zip(old.forecasts, new.forecasts, strict=True)]
    yield from ((op, op) for op in np.flatnonzero(moved).tolist())
