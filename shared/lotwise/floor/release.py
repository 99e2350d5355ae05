"""A plan that has been handed to the floor, and the state that it has come to."""

from collections.abc import Iterator
from enum import StrEnum
from typing import Any, NamedTuple, TypeAlias

from lotwise.errors import BadInput, LotwiseError, counted
from lotwise.plant.model import Plant
from lotwise.plant.operations import Key
from lotwise.schedule.checker import check
from lotwise.schedule.document import schedule_document
from lotwise.schedule.model import Run, Schedule
from lotwise.schedule.problem import Objective, Problem

Document: TypeAlias = dict[str, Any]
"""JSON, as the integration guide describes it."""


class Estimator(StrEnum):
    WEIGHTED = "weighted"
    PAPER = "paper"


class Release(NamedTuple):
    plant: Plant
    plan: Schedule
    estimator: Estimator = Estimator.WEIGHTED
    id: str = ""
    released_by: str = ""
    released_at: str = ""


class Lag(NamedTuple):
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

    def document(self) -> Document:
        return {field: value for field, value in zip(self._fields, self, strict=True) if value}


class State(NamedTuple):
    release: Release
    schedule: Schedule
    revision: int
    events_applied: int
    lags: tuple[Lag, ...]
    alerts: tuple[Alert, ...]
    reasons: tuple[str, ...]
    """For each operation, why it is not where it was released, or nothing."""
    sequence: int = 0
    """Of this revision in the output stream."""

    def document(self) -> Document:
        timeline = self.release.plant.timeline
        document = schedule_document(self.schedule, timeline)
        return {
            "format": document.pop("format"),
            "revision": self.revision,
            "events_applied": self.events_applied,
            "alerts": [alert.document() for alert in self.alerts],
            "lags": [lag.document() for lag in self.lags],
            **document,
        }

    def problem(self, plant: Plant, window: int, objective: Objective) -> Problem:
        """All that is left to plan, beyond work that has begun or will within the window."""
        if plant.timeline != self.release.plant.timeline:
            raise BadInput(
                "start and timezone must stay as released, as progress is counted from them"
            )
        horizon = max(self.schedule.now or 0, 0) + window
        breakdowns = [b for b in self.schedule.breakdowns if b.machine in plant.work_center_of]
        frozen = tuple(run for order in plant.orders for run in self._frozen(plant, order, horizon))
        begun = {run.order for run in self.schedule.runs if run.started}
        running = {r.order for r in self.schedule.runs if len(r.done) < len(r.lots)} & begun
        if dropped := sorted(running - plant.orders.keys()):
            raise BadInput(
                f"orders: {dropped[0]} is running on the floor; keep it until it is finished"
            )
        return Problem(plant.with_breakdowns(breakdowns), objective, frozen, horizon)

    def as_plan(self, problem: Problem) -> Schedule:
        """The current schedule, as a plan for the replanning to beat."""
        frozen = {run.key: run for run in problem.fixed.values()}
        runs = tuple(frozen.get(run.key, run) for run in self.schedule.runs)
        return Schedule(runs, breakdowns=problem.plant.breakdowns)

    def _frozen(self, plant: Plant, order: str, horizon: int) -> Iterator[Run]:
        runs = [run for run in self.schedule.runs if run.order == order]
        while runs and not runs[-1].started and runs[-1].start >= horizon:
            runs.pop()
        if not runs:
            return
        old, steps = self.release.plant, [step.name for step in plant.route(plant.orders[order])]
        before, after = (p.orders[order] for p in (old, plant))
        amounts = [(o.product, o.quantity, o.start_quantity) for o in (before, after)]
        same = amounts[0] == amounts[1] and steps[: len(runs)] == [run.step for run in runs]
        if not same or any(run.machine not in plant.work_center_of for run in runs):
            raise BadInput(
                f"orders: {order} has begun or is about to, so its quantity, first steps and "
                "machines must stay; add a new order for more pieces, "
                "and downtime for a lost machine"
            )
        yield from runs


def require_valid(plant: Plant, plan: Schedule) -> None:
    if violations := check(plant, plan):
        listed = "".join(
            f"\n  {violation.describe(plant.timeline)}" for violation in violations[:10]
        )
        raise LotwiseError(
            f"the plan has {counted(len(violations), 'violation')}; plan this plant again:{listed}"
        )


def require_runnable(plant: Plant, schedule: Schedule) -> None:
    """A plan must be valid. A revised schedule holds facts, which keep no rules."""
    if schedule.now is not None:
        require_matching(plant, schedule)
    else:
        require_valid(plant, schedule)


def require_matching(plant: Plant, schedule: Schedule) -> None:
    keys = {
        Key(order.id, step.name) for order in plant.orders.values() for step in plant.route(order)
    }
    strangers = {run.key for run in schedule.runs if run.machine not in plant.work_center_of}
    if odd := (keys ^ schedule.by_key.keys()) | strangers:
        raise BadInput(
            f"the schedule and the plant differ in {min(odd)}; "
            "use the plant that it was planned for"
        )
