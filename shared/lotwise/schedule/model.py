"""A schedule: when and where each operation and each of its lots runs."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

from lotwise.plant.model import Breakdown
from lotwise.plant.operations import Key
from lotwise.work.estimators import Estimator
from lotwise.work.hold_rules import HoldRule
from lotwise.work.runs import LotRun, Run, SetUp

__all__ = ["Basis", "LotRun", "ReleasedStart", "Rescheduling", "Run", "Schedule", "SetUp"]


class Basis(NamedTuple):
    """The state of the floor that a replan was made from. Offline, it has no release."""

    release: str
    revision: int


class ReleasedStart(NamedTuple):
    order: str
    step: str
    time: int


class Rescheduling(NamedTuple):
    """How a revised schedule will be revised further."""

    hold: HoldRule
    estimator: Estimator
    released: tuple[ReleasedStart, ...] = ()
    """Of the operations that are not finished, and have another start now."""


@dataclass(frozen=True)
class Schedule:
    runs: tuple[Run, ...]
    lower_bound: int = 0
    """No valid plan has a shorter makespan."""
    breakdowns: tuple[Breakdown, ...] = ()
    """Reported downtime that the times allow for."""
    now: int | None = None
    """In a revised schedule or a replan, the time of the latest event."""
    based_on: Basis | None = None
    former_machines: tuple[str, ...] = ()
    """Those that have left the plant, and that its events may still name."""
    set_up_for: tuple[SetUp, ...] = ()
    """Now, of the machines with changeovers that the floor has used."""
    tardiness_bound: float | None = None
    """No valid plan has a smaller sum of weight times seconds late. Set if that was the goal."""
    rescheduling: Rescheduling | None = None

    def __getstate__(self) -> dict[str, object]:
        """Without the caches, which another thread may fill while it is pickled."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def by_key(self) -> dict[Key, Run]:
        return {run.key: run for run in self.runs}

    @cached_property
    def completions(self) -> dict[str, int]:
        ends: dict[str, int] = {}
        for run in self.runs:
            ends[run.order] = max(run.end, ends.get(run.order, run.end))
        return ends

    @property
    def makespan(self) -> int:
        return max([0, *self.completions.values()])

    @property
    def gap(self) -> float | None:
        """At most this share above the best possible makespan."""
        return self.makespan / self.lower_bound - 1 if self.lower_bound else None

    @property
    def status(self) -> str:
        return "optimal" if self.lower_bound == self.makespan else "feasible"
