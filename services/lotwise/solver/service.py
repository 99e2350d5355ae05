"""The solver on gRPC."""

import asyncio
from collections.abc import Iterator

import grpc
from prometheus_client import Gauge, Histogram

from lotwise.errors import choice
from lotwise.plant.limits import Refuted
from lotwise.project.model import Engine, Project
from lotwise.requests.budget import Budget
from lotwise.requests.problem import Problem
from lotwise.runtime.calls import Slots, when_caller_leaves, within_limit
from lotwise.runtime.garbage import collect_seldom
from lotwise.runtime.readiness import STARTING
from lotwise.runtime.server import Server
from lotwise.runtime.settings import Settings
from lotwise.schedule.model import Schedule
from lotwise.solver.core import Solver
from lotwise.solver.readiness import WarmUp
from lotwise.v1 import solver_pb2 as pb
from lotwise.v1 import solver_pb2_grpc as rpc
from lotwise.wire.codec import read, read_optional, write

_SECONDS = Histogram(
    "lotwise_solve_seconds", "How long searches took", buckets=(1, 3, 10, 30, 100, 300, 1000)
)
_GAP = Gauge("lotwise_solve_gap_ratio", "How far the latest plan's makespan is above its bound")
_RUNNING = Gauge("lotwise_solves_running", "Searches in progress")


class SolverService(rpc.SolverServiceServicer):
    def __init__(self, settings: Settings) -> None:
        self._settings, self._solver = settings, Solver()
        self._slots = Slots("solver", settings.concurrency)
        # A quote need not wait for a search.
        self._quick = Slots("solver", 2 * settings.concurrency)
        self._background = Slots("solver", 1)

    def SolvePlant(
        self, request: pb.SolvePlantRequest, context: grpc.ServicerContext
    ) -> Iterator[pb.SolvePlantResponse]:
        budget = within_limit(read(Budget, request.budget), self._settings)
        problem = read(Problem, request.problem)
        earlier = read_optional(Schedule, request, "earlier")
        slots = self._background if budget.background else self._slots
        with slots.taken(), _RUNNING.track_inprogress(), _SECONDS.time():
            stop = when_caller_leaves(context)
            try:
                for plan in self._solver.solve_plant(problem, budget, stop, earlier):
                    _GAP.set(plan.gap or 0)
                    yield write(pb.SolvePlantResponse, plan=plan)
            except Refuted as refuted:
                yield write(pb.SolvePlantResponse, refutation=refuted)

    def SolveProject(
        self, request: pb.SolveProjectRequest, context: grpc.ServicerContext
    ) -> Iterator[pb.SolveProjectResponse]:
        budget = within_limit(read(Budget, request.budget), self._settings)
        project, engine = read(Project, request.project), choice(Engine, request.engine)
        with self._slots.taken(), _RUNNING.track_inprogress(), _SECONDS.time():
            stop = when_caller_leaves(context)
            for solution in self._solver.solve_project(project, budget, engine, stop):
                yield write(pb.SolveProjectResponse, solution=solution)

    def Bound(self, request: pb.BoundRequest, context: grpc.ServicerContext) -> pb.BoundResponse:
        try:
            with self._quick.taken():
                bound = self._solver.bound(read(Problem, request.problem))
                return pb.BoundResponse(lower_bound=bound)
        except Refuted as refuted:
            return write(pb.BoundResponse, refutation=refuted)

    def Insert(self, request: pb.InsertRequest, context: grpc.ServicerContext) -> pb.InsertResponse:
        with self._quick.taken():
            plan = self._solver.insert(read(Problem, request.problem))
            return write(pb.InsertResponse, plan=plan)


async def serve(settings: Settings) -> None:
    collect_seldom()
    server, warm_up = Server(settings, "SolverService"), WarmUp()
    rpc.add_SolverServiceServicer_to_server(SolverService(settings), server.grpc)
    compiling = asyncio.to_thread(warm_up.run, server.stopping.is_set)
    await server.run(lambda: "" if warm_up.is_over() else STARTING, compiling)
