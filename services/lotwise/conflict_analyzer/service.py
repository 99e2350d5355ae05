"""The conflict analyzer on gRPC."""

import grpc

from lotwise.conflict_analyzer.core import ConflictAnalyzer
from lotwise.plant.limits import Refuted
from lotwise.plant.model import Plant
from lotwise.requests.questions import Explain
from lotwise.runtime.calls import Slots
from lotwise.runtime.server import Server
from lotwise.runtime.settings import Settings
from lotwise.timing.profiles import Profile
from lotwise.v1 import conflict_analyzer_pb2 as pb
from lotwise.v1 import conflict_analyzer_pb2_grpc as rpc
from lotwise.wire.codec import read, read_optional, write


class ConflictAnalyzerService(rpc.ConflictAnalyzerServiceServicer):
    def __init__(self, settings: Settings) -> None:
        self._analyzer = ConflictAnalyzer()
        self._slots = Slots("conflict analyzer", 4 * settings.concurrency)

    def Analyze(
        self, request: pb.AnalyzeRequest, context: grpc.ServicerContext
    ) -> pb.AnalyzeResponse:
        with self._slots.taken():
            return write(
                pb.AnalyzeResponse,
                self._analyzer.analyze([read(Profile, p) for p in request.profiles]),
            )

    def Diagnose(
        self, request: pb.DiagnoseRequest, context: grpc.ServicerContext
    ) -> pb.DiagnoseResponse:
        plant, refuted = read(Plant, request.plant), read_optional(Refuted, request, "refutation")
        with self._slots.taken():
            return pb.DiagnoseResponse(causes=self._analyzer.diagnose(plant, refuted))

    def Explain(
        self, request: pb.ExplainRequest, context: grpc.ServicerContext
    ) -> pb.ExplainResponse:
        with self._slots.taken():
            return write(pb.ExplainResponse, answer=self._analyzer.explain(read(Explain, request)))


async def serve(settings: Settings) -> None:
    server = Server(settings, "ConflictAnalyzerService")
    rpc.add_ConflictAnalyzerServiceServicer_to_server(
        ConflictAnalyzerService(settings), server.grpc
    )
    await server.run()
