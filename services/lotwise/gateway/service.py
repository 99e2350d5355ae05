"""The gateway's process: gRPC and HTTP in front, NATS and the other services behind."""

import asyncio

from lotwise.bus.connection import Bus
from lotwise.gateway.desk import Desk
from lotwise.gateway.floor import LiveFloor
from lotwise.gateway.remote import remote_services
from lotwise.gateway.rpc import ACTIONS, GatewayService
from lotwise.gateway.trials import Trials
from lotwise.gateway.web.app import serve_http
from lotwise.gateway.web.context import Backend
from lotwise.runtime.calls import Slots
from lotwise.runtime.server import Server
from lotwise.runtime.settings import Settings
from lotwise.v1.gateway_pb2_grpc import add_GatewayServiceServicer_to_server


async def serve(settings: Settings) -> None:
    server, bus = Server(settings, "GatewayService", ACTIONS), Bus(settings)
    desk, floor = Desk(remote_services(settings)), LiveFloor(bus, settings)
    slots = Slots("gateway", 4 * settings.concurrency)
    add_GatewayServiceServicer_to_server(
        GatewayService(desk, floor, slots, settings, server.stopping), server.grpc
    )
    backend = Backend(desk, floor, slots, server.gate, settings, server.stopping)
    trials = Trials(bus, floor, desk, settings)
    http = asyncio.create_task(serve_http(backend))
    await server.run(lambda: floor.store.trouble, floor.run(), trials.run(), http)
    await http
