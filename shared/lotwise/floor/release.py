"""A plan that has been handed to the floor, and the state that it has come to."""

import json
from typing import Any, NamedTuple, TypeAlias

from lotwise.plant.model import Plant
from lotwise.schedule.document import schedule_document
from lotwise.schedule.model import Schedule
from lotwise.work.estimators import Estimator
from lotwise.work.hold_rules import HoldRule, rule_for

Document: TypeAlias = dict[str, Any]
"""JSON, as the integration guide describes it."""

STALE, REPLAN_PAYS = "stale", "replan-pays"
"""The kinds of alert that the gateway adds to the rescheduler's."""


class Release(NamedTuple):
    plant: Plant
    plan: Schedule
    estimator: Estimator = Estimator.WEIGHTED
    id: str = ""
    released_by: str = ""
    released_at: str = ""
    hold: HoldRule | None = None

    @property
    def hold_rule(self) -> HoldRule:
        return rule_for(self.estimator, self.hold)


class RevisedLag(NamedTuple):
    """δ and δ^rs, from one operation's start to the next one's."""

    order: str
    source: str
    target: str
    planned: int
    current: int

    def document(self) -> Document:
        return dict(zip(("order", "from", "to", "planned_s", "current_s"), self, strict=True))


class Alert(NamedTuple):
    kind: str
    message: str
    order: str = ""
    step: str = ""
    machine: str = ""
    seconds: int = 0
    pieces: int = 0
    orders: tuple[str, ...] = ()
    """Those that a grouped alert is about."""
    event: str = ""
    """The id of an event that looks like a slip."""

    def document(self) -> Document:
        fields = self._asdict() | {"orders": [*self.orders]}
        return {field: value for field, value in fields.items() if value}


class State(NamedTuple):
    release: Release
    schedule: Schedule
    revision: int
    events_applied: int
    lags: tuple[RevisedLag, ...]
    alerts: tuple[Alert, ...]
    reasons: tuple[str, ...]
    """For each operation, why it is not where it was released, or nothing."""
    sequence: int = 0
    """Of this revision in the output stream."""
    events: bytes = b""
    """All that are kept, as a JSON list. Only a replan asks for them."""
    firings: tuple[tuple[str, int], ...] = ()
    """Machine and start of each load that is reported as started, and not as done."""

    @property
    def stale(self) -> str:
        """Why it may be out of date, or nothing."""
        return next((alert.message for alert in self.alerts if alert.kind == STALE), "")

    @property
    def advice(self) -> Alert | None:
        return next((alert for alert in self.alerts if alert.kind == REPLAN_PAYS), None)

    def advised(self, advice: Alert | None) -> "State":
        """With this word on a replan, or with none."""
        stale = [alert for alert in self.alerts if alert.kind == STALE]
        others = [alert for alert in self.alerts if alert.kind not in (STALE, REPLAN_PAYS)]
        return self._replace(alerts=(*stale, *filter(None, [advice]), *others))

    def marked(self, cause: str) -> "State":
        """As stale for this cause, or with no cause as current."""
        alerts = tuple(alert for alert in self.alerts if alert.kind != STALE)
        if cause:
            alerts = (Alert(STALE, stale_message(cause)), *alerts)
        return self._replace(alerts=alerts)

    def document(self) -> Document:
        timeline = self.release.plant.timeline
        document = schedule_document(self.schedule, timeline)
        reasons = zip(self.schedule.runs, self.reasons, strict=False)
        return {
            "format": document.pop("format"),
            "revision": self.revision,
            **({"stale": self.stale} if self.stale else {}),
            "events_applied": self.events_applied,
            "alerts": [alert.document() for alert in self.alerts],
            "lags": [lag.document() for lag in self.lags],
            "reasons": [{**run.key._asdict(), "reason": why} for run, why in reasons if why],
            **document,
        }

    def event_documents(self) -> list[Document]:
        documents: list[Document] = json.loads(self.events)
        return documents


class Receipt(NamedTuple):
    """What became of a release."""

    state: State
    """As of that release, even if another has followed."""
    warnings: tuple[str, ...] = ()


def stale_message(cause: str) -> str:
    return f"This schedule may be out of date: {cause}" if cause else ""
