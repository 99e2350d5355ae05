"""The simulator on gRPC."""

import grpc

from lotwise.errors import BadInput
from lotwise.plant.model import Plant
from lotwise.project.model import Project
from lotwise.requests.budget import granted_cores
from lotwise.requests.demand import Replication
from lotwise.runtime.calls import Slots
from lotwise.runtime.server import Server
from lotwise.runtime.settings import Settings
from lotwise.schedule.model import Schedule
from lotwise.simulator.pool import PooledSimulator
from lotwise.v1 import simulator_pb2 as pb
from lotwise.v1 import simulator_pb2_grpc as rpc
from lotwise.wire.codec import read, write

_MOST_RUNS = 1000


class SimulatorService(rpc.SimulatorServiceServicer):
    def __init__(self, simulator: PooledSimulator, settings: Settings) -> None:
        self._simulator = simulator
        # Apart, so that a long Monte Carlo run does not hold up planning.
        self._single = Slots("simulator", 4 * settings.concurrency)
        self._batches = Slots("simulator", 4 * granted_cores())

    def Estimate(
        self, request: pb.EstimateRequest, context: grpc.ServicerContext
    ) -> pb.EstimateResponse:
        with self._single.taken():
            return write(
                pb.EstimateResponse, project=self._simulator.estimate(read(Plant, request.plant))
            )

    def Simulate(
        self, request: pb.SimulateRequest, context: grpc.ServicerContext
    ) -> pb.SimulateResponse:
        plant, schedule = read(Plant, request.plant), read(Schedule, request.schedule)
        with self._single.taken():
            seed = request.seed if request.HasField("seed") else None
            return write(
                pb.SimulateResponse, simulation=self._simulator.simulate(plant, schedule, seed)
            )

    def SimulateOutline(
        self, request: pb.SimulateOutlineRequest, context: grpc.ServicerContext
    ) -> pb.SimulateOutlineResponse:
        plant, project = read(Plant, request.plant), read(Project, request.project)
        with self._single.taken():
            simulation = self._simulator.simulate_relaxation(plant, project, list(request.starts))
            return write(pb.SimulateOutlineResponse, simulation=simulation)

    def Replicate(
        self, request: pb.ReplicateRequest, context: grpc.ServicerContext
    ) -> pb.ReplicateResponse:
        if request.runs > _MOST_RUNS:
            raise BadInput(f"runs: ask for at most {_MOST_RUNS} in one call")
        with self._batches.taken():
            return write(
                pb.ReplicateResponse, outcomes=self._simulator.replicate(read(Replication, request))
            )


async def serve(settings: Settings) -> None:
    server, simulator = Server(settings, "SimulatorService"), PooledSimulator(granted_cores())
    rpc.add_SimulatorServiceServicer_to_server(SimulatorService(simulator, settings), server.grpc)
    await server.run()
    simulator.close()
