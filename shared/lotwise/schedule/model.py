"""A schedule: when and where each operation and each of its lots runs."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from lotwise.plant.model import Breakdown
from lotwise.plant.operations import Key


class LotRun(NamedTuple):
    lot: int
    pieces: int
    good: int
    start: int
    end: int


class Run(NamedTuple):
    """An operation on its machine."""

    order: str
    step: str
    machine: str
    start: int
    end: int
    lots: tuple[LotRun, ...]
    frozen: bool = False
    """It was done, running or about to start when the rest was planned anew."""
    started: bool = False
    done: tuple[int, ...] = ()
    """The lots that are complete."""

    @property
    def key(self) -> Key:
        return Key(self.order, self.step)


@dataclass(frozen=True)
class Schedule:
    runs: tuple[Run, ...]
    lower_bound: int = 0
    """No valid plan has a shorter makespan."""
    breakdowns: tuple[Breakdown, ...] = ()
    """Reported downtime that the times allow for."""
    now: int | None = None
    """In a revised schedule, the time of the latest event."""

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
        return max(self.completions.values(), default=0)

    @property
    def gap(self) -> float | None:
        """At most this share above the best possible makespan."""
        return self.makespan / self.lower_bound - 1 if self.lower_bound else None

    @property
    def status(self) -> str:
        return "optimal" if self.lower_bound == self.makespan else "feasible"
