"""Bare NATS servers and reschedulers on loopback, for tests that break them."""

import asyncio
import json
import os
import signal
import subprocess
import sys
import sysconfig
from contextlib import asynccontextmanager
from pathlib import Path

import pytest

from lotwise.bus.connection import FAILURES, Bus
from lotwise.bus.reader import Reader
from lotwise.bus.subjects import OUTPUT, Subjects
from lotwise.cli.ports import free_ports
from lotwise.errors import LotwiseError
from lotwise.floor.release import Release
from lotwise.gateway.live_plants import LivePlants
from lotwise.plant.tokens import token_of
from lotwise.runtime.settings import Settings
from tests.support.commands import LOTWISE
from tests.support.plants import ROOT

NATS_SERVER = str(Path(sysconfig.get_path("scripts"), "nats-server"))
CLUSTER_SIZES = [1, pytest.param(3, marks=pytest.mark.slow)]


class Cluster:
    def __init__(
        self,
        folder,
        servers,
        reschedulers,
        nats_options="",
        token="",
        is_hindered=False,
        **environment,
    ):
        self.folder = folder
        self.processes, self._commands = {}, {}
        self.grpc, self.admin = {}, {}
        ports = iter(free_ports([0] * 2 * (servers + reschedulers)))
        self._add_servers([(next(ports), next(ports)) for _ in range(servers)], nats_options)
        program = [sys.executable, ROOT / "tests/support/hindered.py"] if is_hindered else LOTWISE
        for number in range(reschedulers):
            settings = {"STREAM_REPLICAS": servers, "TOKEN": token, **environment}
            self._add_rescheduler(f"rescheduler-{number}", program, ports, settings)
        addresses = ",".join(f"127.0.0.1:{port}" for port in self.grpc.values())
        self.settings = Settings(
            nats=self.urls,
            token=token,
            rescheduler=f"ipv4:{addresses}",
            stream_replicas=environment.get("STREAM_REPLICAS", servers),
            store_mib=environment.get("STORE_MIB", Settings.store_mib),
        )
        self.bus = self.live = self.watching = None

    def _add_servers(self, ports, options):
        """Each has one port for clients, and one for the other servers."""
        self.urls = ",".join(f"nats://127.0.0.1:{port}" for port, _ in ports)
        routes = ", ".join(f"nats://127.0.0.1:{route}" for _, route in ports)
        limits = "sync_interval: always, max_file_store: 100TB"
        for number, (port, route) in enumerate(ports):
            name = f"nats-{number}"
            lines = [
                f"server_name: {name}",
                f"listen: 127.0.0.1:{port}",
                f'jetstream {{ store_dir: "{self.folder / name}", {limits} }}',
                options,
            ]
            if len(ports) > 1:
                lines.append(
                    f"cluster {{ name: test, listen: 127.0.0.1:{route}, routes: [{routes}] }}"
                )
            config = self.folder / f"{name}.conf"
            config.write_text("\n".join(lines))
            self._commands[name] = [NATS_SERVER, "-c", str(config)], {}

    def _add_rescheduler(self, name, program, ports, settings):
        self.grpc[name], self.admin[name] = next(ports), next(ports)
        own = {
            "NATS": self.urls,
            "REPLICA": name,
            "GRPC_PORT": self.grpc[name],
            "ADMIN_PORT": self.admin[name],
        }
        environment = {f"LOTWISE_{key}": str(value) for key, value in (own | settings).items()}
        environment["HINDER"] = str(self.folder)
        self._commands[name] = [*program, "serve", "rescheduler"], environment

    async def reconnect(self):
        """As a gateway that starts."""
        await self.disconnect()
        self.bus = Bus(self.settings)
        self.live = LivePlants(self.bus, self.settings)
        self.watching = asyncio.create_task(self.live.run())
        await asyncio.wait_for(self.live.store.opened.wait(), 90)

    async def disconnect(self):
        if self.watching:
            self.watching.cancel()
            if self.bus.client.is_connected:
                await self.bus.client.close()

    def start(self, name):
        command, environment = self._commands[name]
        with (self.folder / f"{name}.log").open("ab") as log:
            self.processes[name] = subprocess.Popen(
                command, env=os.environ | environment, stdout=log, stderr=log
            )

    def kill(self, name):
        self.processes[name].kill()
        self.processes[name].wait()

    def restart(self, name):
        self.kill(name)
        self.start(name)

    def pause(self, name, paused=True):
        self.processes[name].send_signal(signal.SIGSTOP if paused else signal.SIGCONT)

    def logged(self, name, message):
        lines = (self.folder / f"{name}.log").read_text().splitlines()
        return [entry for entry in map(json.loads, lines) if entry["event"] == message]

    async def release(self, plant, plan):
        return await self.live.release(Release(plant, plan), by="test")

    async def publish(self, plant, event):
        """Until it is acknowledged."""
        subject = Subjects(token_of(plant)).of(f"mes.{event['type']}")
        data = json.dumps(event).encode()
        return await patiently(lambda: self.bus.publish(subject, data, {}))

    async def state_after(self, plant, events):
        async with asyncio.timeout(120):
            while True:
                state = await patiently(lambda: self.live.state(plant))
                if state.events_applied >= events:
                    return state
                await asyncio.sleep(0.05)

    async def owner(self, plant):
        claim = await patiently(
            lambda: self.bus.last(OUTPUT, Subjects(token_of(plant)).of("owner"))
        )
        return json.loads(claim.data)["replica"]

    async def published(self, plant, topic):
        subject = Subjects(token_of(plant)).of(topic)
        last = await patiently(lambda: self.bus.last(OUTPUT, subject))
        reader = Reader(self.bus, OUTPUT, [subject], 0)
        messages = []
        async with asyncio.timeout(60):
            while last and reader.position < last.seq:
                messages += await reader.read(10_000, 1)
        await reader.close()
        return [json.loads(message.data) for message in messages]


async def patiently(attempt):
    async with asyncio.timeout(120):
        while True:
            try:
                return await attempt()
            except (*FAILURES, LotwiseError):
                await asyncio.sleep(0.1)


@asynccontextmanager
async def running_cluster(folder, servers=1, reschedulers=1, **options):
    cluster = Cluster(folder, servers, reschedulers, **options)
    try:
        for name in reversed(cluster._commands):  # the services must cope with coming first
            cluster.start(name)
        await cluster.reconnect()
        yield cluster
    finally:
        await cluster.disconnect()
        for name in cluster.processes:
            cluster.kill(name)
