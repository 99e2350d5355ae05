"""The loop's three services, over gRPC."""

import threading
from collections.abc import Iterator, Sequence
from itertools import count

from lotwise.floor.release import Document
from lotwise.planning.ports import Services
from lotwise.plant.limits import Refuted
from lotwise.plant.model import Plant
from lotwise.project.model import Engine, Project, Solution
from lotwise.requests.budget import Budget
from lotwise.requests.demand import Analysis, Outcome, Replication, Simulation
from lotwise.requests.pace import Chore, seconds_for
from lotwise.requests.problem import Problem
from lotwise.requests.questions import Explain
from lotwise.runtime.client import Client
from lotwise.runtime.settings import Settings
from lotwise.schedule.model import Schedule
from lotwise.timing.profiles import Profile
from lotwise.v1 import conflict_analyzer_pb2, simulator_pb2, solver_pb2
from lotwise.v1.conflict_analyzer_pb2_grpc import ConflictAnalyzerServiceStub
from lotwise.v1.simulator_pb2_grpc import SimulatorServiceStub
from lotwise.v1.solver_pb2_grpc import SolverServiceStub
from lotwise.wire.codec import document_of, read, read_optional, write

_LEAST_FOR_A_RETRY = 3.0


def remote_services(settings: Settings) -> Services:
    return Services(
        RemoteSolver(settings), RemoteSimulator(settings), RemoteAnalyzer(settings), lanes=8
    )


class RemoteSolver:
    def __init__(self, settings: Settings) -> None:
        self._client = Client("solver", settings.solver, settings)
        self._stub = SolverServiceStub(self._client.channel)

    def solve_plant(
        self,
        problem: Problem,
        budget: Budget,
        stop: threading.Event,
        earlier: Schedule | None = None,
    ) -> Iterator[Schedule]:
        """If the solver dies, another goes on from the best plan so far."""
        latest = earlier
        attempts = count()
        budget = budget.less(seconds_for(problem.plant, Chore.SEND, Chore.SEND))

        def request() -> solver_pb2.SolvePlantRequest:
            is_retry = next(attempts) > 0
            time = budget
            if is_retry and latest is earlier and budget.left < _LEAST_FOR_A_RETRY:
                time = Budget(
                    _LEAST_FOR_A_RETRY, budget.seed, budget.workers, background=budget.background
                )
            start = earlier if budget.reproducible else latest
            return write(solver_pb2.SolvePlantRequest, problem=problem, budget=time, earlier=start)

        deadline = budget.planning_deadline
        for response in self._client.stream(self._stub.SolvePlant, request, stop, deadline):
            if response.HasField("refutation"):
                raise read(Refuted, response.refutation)
            latest = read(Schedule, response.plan)
            yield latest

    def solve_project(
        self, project: Project, budget: Budget, engine: Engine, stop: threading.Event
    ) -> Iterator[Solution]:
        def request() -> solver_pb2.SolveProjectRequest:
            return write(
                solver_pb2.SolveProjectRequest, project=project, budget=budget, engine=engine
            )

        for response in self._client.stream(
            self._stub.SolveProject, request, stop, budget.deadline
        ):
            yield read(Solution, response.solution)

    def bound(self, problem: Problem) -> int:
        response = self._client.call(
            self._stub.Bound, write(solver_pb2.BoundRequest, problem=problem)
        )
        if response.HasField("refutation"):
            raise read(Refuted, response.refutation)
        return int(response.lower_bound)

    def insert(self, problem: Problem) -> Schedule | None:
        response = self._client.call(
            self._stub.Insert, write(solver_pb2.InsertRequest, problem=problem)
        )
        return read_optional(Schedule, response, "plan")


class RemoteSimulator:
    def __init__(self, settings: Settings) -> None:
        self._client = Client("simulator", settings.simulator, settings)
        self._stub = SimulatorServiceStub(self._client.channel)

    def estimate(self, plant: Plant) -> Project:
        request = write(simulator_pb2.EstimateRequest, plant=plant)
        return read(Project, self._client.call(self._stub.Estimate, request).project)

    def simulate(self, plant: Plant, schedule: Schedule, seed: int | None = None) -> Simulation:
        request = write(simulator_pb2.SimulateRequest, plant=plant, schedule=schedule, seed=seed)
        return read(Simulation, self._client.call(self._stub.Simulate, request).simulation)

    def simulate_relaxation(
        self, plant: Plant, project: Project, starts: Sequence[int]
    ) -> Simulation:
        request = write(
            simulator_pb2.SimulateOutlineRequest, plant=plant, project=project, starts=starts
        )
        return read(Simulation, self._client.call(self._stub.SimulateOutline, request).simulation)

    def replicate(self, job: Replication) -> list[Outcome]:
        response = self._client.call(
            self._stub.Replicate, write(simulator_pb2.ReplicateRequest, job)
        )
        return [read(Outcome, outcome) for outcome in response.outcomes]


class RemoteAnalyzer:
    def __init__(self, settings: Settings) -> None:
        self._client = Client("conflict analyzer", settings.conflict_analyzer, settings)
        self._stub = ConflictAnalyzerServiceStub(self._client.channel)

    def analyze(self, profiles: Sequence[Profile]) -> Analysis:
        request = write(conflict_analyzer_pb2.AnalyzeRequest, profiles=profiles)
        return read(Analysis, self._client.call(self._stub.Analyze, request))

    def diagnose(self, plant: Plant, refuted: Refuted | None = None) -> list[str]:
        request = write(conflict_analyzer_pb2.DiagnoseRequest, plant=plant, refutation=refuted)
        return list(self._client.call(self._stub.Diagnose, request).causes)

    def explain(self, question: Explain) -> Document:
        request = write(conflict_analyzer_pb2.ExplainRequest, question)
        return document_of(self._client.call(self._stub.Explain, request).answer)
