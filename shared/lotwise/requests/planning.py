"""A request for a plan, and the loop's progress on it."""

from enum import StrEnum
from typing import NamedTuple

from lotwise.project.model import Engine
from lotwise.requests.budget import Budget
from lotwise.requests.demand import Peak
from lotwise.requests.problem import Problem
from lotwise.schedule.model import Schedule


class Method(StrEnum):
    AUTO = "auto"
    SSG = "ssg"


class Request(NamedTuple):
    problem: Problem
    budget: Budget
    method: Method = Method.AUTO
    engine: Engine = Engine.CP_SAT
    earlier: Schedule | None = None
    """A plan to start from. If it is valid for this plant, the result is no worse."""
    robust: bool = False


class Iteration(NamedTuple):
    """A row of the paper's Table 1."""

    number: int
    makespan: int
    solve_seconds: float
    simulate_seconds: float
    peaks: tuple[Peak, ...]
    plan: Schedule | None
    """Set if the checker has passed it. It is then the best so far."""
    p90: int | None = None
    tardiness: float | None = None
    """Its sum of weight times seconds late, if that is the goal."""
