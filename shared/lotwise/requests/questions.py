"""What a planner can ask about a plan. Each answer is a document."""

from typing import NamedTuple

from lotwise.plant.model import Plant
from lotwise.requests.budget import Budget
from lotwise.requests.problem import Objective
from lotwise.schedule.model import Schedule
from lotwise.work.hold_rules import HoldRule

RUNS = 150
"""Of a Monte Carlo simulation, unless a planner asks for another number."""


class Progress(NamedTuple):
    done: int
    total: int


class AssessRisk(NamedTuple):
    plant: Plant
    schedule: Schedule
    runs: int = RUNS
    seed: int = 0
    service_level: float = 0.95
    hold: HoldRule | None = None
    """By default the rule that revised the schedule, or else the priced one."""


class Explain(NamedTuple):
    plant: Plant
    schedule: Schedule
    orders: tuple[str, ...]


class Variant(NamedTuple):
    name: str
    plant: Plant


class Compare(NamedTuple):
    plant: Plant
    schedule: Schedule | None
    variants: tuple[Variant, ...]
    budget: Budget
    objective: Objective = Objective.MAKESPAN


class QuoteOrder(NamedTuple):
    plant: Plant
    """It has the new order last."""
    schedule: Schedule
    runs: int = RUNS
    seed: int = 0
    hold: HoldRule | None = None
