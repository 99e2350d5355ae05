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
from lotwise.cli.processes import free_ports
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
        self.folder, self.processes, self._commands = folder, {}, {}
        ports = iter(free_ports([0] * 2 * (servers + reschedulers)))
        pairs = [(next(ports), next(ports)) for _ in range(servers)]
        self.urls = ",".join(f"nats://127.0.0.1:{port}" for port, _ in pairs)
        routes = ", ".join(f"nats://127.0.0.1:{port}" for _, port in pairs)
        for number, (port, route) in enumerate(pairs):
            name = f"nats-{number}"
            cluster = f"cluster {{ name: test, listen: 127.0.0.1:{route}, routes: [{routes}] }}" * (
                servers > 1
            )
            limits = "sync_interval: always, max_file_store: 100TB"
            store = f'jetstream {{ store_dir: "{folder / name}", {limits} }}'
            (config := folder / f"{name}.conf").write_text(
                f"server_name: {name}\nlisten: 127.0.0.1:{port}\n{store}\n{cluster}\n{nats_options}"
            )
            self._commands[name] = [NATS_SERVER, "-c", str(config)], {}
        self.grpc, self.admin = {}, {}
        for name in (f"rescheduler-{number}" for number in range(reschedulers)):
            self.grpc[name], self.admin[name] = next(ports), next(ports)
            settings = {
                "NATS": self.urls,
                "STREAM_REPLICAS": servers,
                "REPLICA": name,
                "TOKEN": token,
                "GRPC_PORT": self.grpc[name],
                "ADMIN_PORT": self.admin[name],
                **environment,
            }
            program = (
                [sys.executable, ROOT / "tests/support/hindered.py"] if is_hindered else LOTWISE
            )
            self._commands[name] = (
                [*program, "serve", "rescheduler"],
                {f"LOTWISE_{k}": str(v) for k, v in settings.items()} | {"HINDER": str(folder)},
            )
        addresses = ",".join(f"127.0.0.1:{port}" for port in self.grpc.values())
        self.settings = Settings(
            nats=self.urls,
            token=token,
            rescheduler=f"ipv4:{addresses}",
            stream_replicas=environment.get("STREAM_REPLICAS", servers),
            store_mib=environment.get("STORE_MIB", Settings.store_mib),
        )
        self.bus = self.live = self.watching = None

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
        subject, data = (
            Subjects(token_of(plant)).of(f"mes.{event['type']}"),
            json.dumps(event).encode(),
        )
        return await patiently(lambda: self.bus.publish(subject, data, {}))

    async def state_after(self, plant, events):
        async with asyncio.timeout(120):
            while (
                state := await patiently(lambda: self.live.state(plant))
            ).events_applied < events:
                await asyncio.sleep(0.05)
        return state

    async def owner(self, plant):
        claim = await patiently(
            lambda: self.bus.last(OUTPUT, Subjects(token_of(plant)).of("owner"))
        )
        return json.loads(claim.data)["replica"]

    async def published(self, plant, topic):
        subject = Subjects(token_of(plant)).of(topic)
        last, reader, messages = (
            await patiently(lambda: self.bus.last(OUTPUT, subject)),
            Reader(self.bus, OUTPUT, [subject], 0),
            [],
        )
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
