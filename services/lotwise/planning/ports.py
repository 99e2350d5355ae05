"""What the planning loop needs. The cores fit these, and so do their gRPC clients."""

import threading
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from lotwise.floor.release import Document
from lotwise.plant.limits import Refuted
from lotwise.plant.model import Plant
from lotwise.project.model import Engine, Project, Solution
from lotwise.requests.budget import Budget
from lotwise.requests.demand import Analysis, Outcome, Replication, Simulation
from lotwise.requests.problem import Problem
from lotwise.requests.questions import Explain
from lotwise.schedule.model import Schedule
from lotwise.timing.profiles import Profile


class Solver(Protocol):
    def solve_plant(
        self,
        problem: Problem,
        budget: Budget,
        stop: threading.Event,
        earlier: Schedule | None = None,
    ) -> Iterator[Schedule]: ...

    def solve_project(
        self, project: Project, budget: Budget, engine: Engine, stop: threading.Event
    ) -> Iterator[Solution]: ...

    def bound(self, problem: Problem) -> int: ...

    def insert(self, problem: Problem) -> Schedule | None: ...


class Simulator(Protocol):
    def estimate(self, plant: Plant) -> Project: ...

    def simulate(self, plant: Plant, schedule: Schedule, seed: int | None = None) -> Simulation: ...

    def simulate_relaxation(
        self, plant: Plant, project: Project, starts: Sequence[int]
    ) -> Simulation: ...

    def replicate(self, job: Replication) -> list[Outcome]: ...


class Analyzer(Protocol):
    def analyze(self, profiles: Sequence[Profile]) -> Analysis: ...

    def diagnose(self, plant: Plant, refuted: Refuted | None = None) -> list[str]: ...

    def explain(self, question: Explain) -> Document: ...


class Services(NamedTuple):
    solver: Solver
    simulator: Simulator
    analyzer: Analyzer
    lanes: int = 1
    """How many batches of Monte Carlo runs to have under way at once."""
