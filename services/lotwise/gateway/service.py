"""The gateway's process: gRPC and HTTP in front, NATS and the other services behind."""

import asyncio

from lotwise.bus.connection import Bus
from lotwise.gateway.live_plants import LivePlants
from lotwise.gateway.remote import remote_services
from lotwise.gateway.rpc import ACTIONS, GatewayService
from lotwise.gateway.trials import Trials
from lotwise.gateway.web.app import serve_http
from lotwise.gateway.web.context import Backend
from lotwise.planning.planner import Planner
from lotwise.runtime.calls import Slots
from lotwise.runtime.server import Server
from lotwise.runtime.settings import Settings
from lotwise.v1.gateway_pb2_grpc import add_GatewayServiceServicer_to_server


async def serve(settings: Settings) -> None:
    server, bus = Server(settings, "GatewayService", ACTIONS), Bus(settings)
    planner, live = Planner(remote_services(settings)), LivePlants(bus, settings)
    slots = Slots("gateway", 4 * settings.concurrency)
    add_GatewayServiceServicer_to_server(
        GatewayService(planner, live, slots, settings, server.stopping), server.grpc
    )
    backend = Backend(planner, live, slots, server.gate, settings, server.stopping)
    trials = Trials(bus, live, planner, settings)
    http = asyncio.create_task(serve_http(backend))
    await server.run(lambda: live.store.trouble, live.run(), trials.run(), http)
    await http
