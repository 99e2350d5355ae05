"""RCPSP/max with cumulative resources, PSc|temp|Cmax in the paper's notation."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from lotwise.plant.levels import Level, levels_of


class Activity(NamedTuple):
    duration: int
    release: int = 0
    deadline: int | None = None
    """The latest completion."""


class Lag(NamedTuple):
    """S[target] - S[source] >= length. A maximum lag is a negative one the other way."""

    source: int
    target: int
    length: int


class Renewable(NamedTuple):
    capacity: int
    demands: tuple[tuple[int, int], ...]
    """Activity and amount."""
    outages: tuple[tuple[int, int, int], ...] = ()
    """From, to, and the amount by which the capacity is lower."""


class Stock(NamedTuple):
    """A cumulative resource: it may never go below zero."""

    opening: int
    changes: tuple[tuple[int, int, int], ...]
    """Activity, amount taken at its start, amount added at its end."""


class Restriction(NamedTuple):
    """Two runs of activities, each given by its first and last, that must not overlap."""

    first: int
    last: int
    other_first: int
    other_last: int


@dataclass(frozen=True)
class Project:
    activities: tuple[Activity, ...]
    lags: tuple[Lag, ...] = ()
    renewables: tuple[Renewable, ...] = ()
    stocks: tuple[Stock, ...] = ()
    restrictions: tuple[Restriction, ...] = ()

    def ends(self, starts: Sequence[int]) -> list[int]:
        return [start + a.duration for start, a in zip(starts, self.activities, strict=True)]

    def makespan(self, starts: Sequence[int]) -> int:
        return max(self.ends(starts), default=0)

    def horizon(self) -> int:
        """If there is a schedule at all, one ends by then: the paper's d, after the last date."""
        reach = [activity.duration for activity in self.activities]
        for source, _, length in self.lags:
            reach[source] = max(reach[source], length)
        dates = [activity.release for activity in self.activities]
        dates += [end for renewable in self.renewables for _, end, _ in renewable.outages]
        return max([0, *dates]) + sum(reach)


class Engine(StrEnum):
    CP_SAT = "cp-sat"
    MIP = "mip"


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


class Solution(NamedTuple):
    status: Status
    starts: tuple[int, ...] | None = None
    makespan: int | None = None
    lower_bound: int = 0


def outage_steps(renewable: Renewable) -> list[Level]:
    """The outages without overlaps, and never above the capacity."""
    return levels_of(renewable.outages, most=renewable.capacity)
