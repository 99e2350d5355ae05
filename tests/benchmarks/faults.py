"""A seeded run of faults against a local stack on a small disk, while several plants report.

It fails if an acknowledged event is lost or doubled, if a plant's end state is not its replay, or
if a lasting fault does not show in readiness within a minute. It needs `unshare`.
"""

import argparse
import asyncio
import json
import random
import time
from collections import Counter, defaultdict
from contextlib import suppress
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import structlog

from lotwise.bus.connection import FAILURES, Bus
from lotwise.bus.objects import whole_revision
from lotwise.bus.subjects import OUTPUT, Subjects
from lotwise.bus.tail import Bell, Tail
from lotwise.cli.stack import SERVICES
from lotwise.files.plants import read_plant
from lotwise.floor.release import Release
from lotwise.plant.validation import parse_plant
from lotwise.runtime.settings import Settings
from tests.support.cluster import patiently
from tests.support.commands import running_stack
from tests.support.floor import Live, simulated_events
from tests.support.namespaces import fill_disk
from tests.support.plants import EXAMPLES, inserted
from tests.support.wire import publish_raw

PLANTS = ["glass-plain-56", "glass-plain-140", "glass-mixed-140", "glass-plain-56"]
SECONDS_BETWEEN_EVENTS = 0.4
PROBED = ("gateway", "rescheduler")


class PlantModel:
    """One plant's MES, and an operator who reads every revision."""

    def __init__(self, example, name, seed, bus):
        self.plant = parse_plant(
            {**read_plant(EXAMPLES / f"{example}.json").document, "name": name}
        )
        self.plan, self.name, self._bus = inserted(self.plant), name, bus
        self._planned = iter(simulated_events(self.plant, self.plan, seed))
        self.acknowledged, self.revisions, self.extra = [], [], []
        self.is_reporting = True

    async def report(self):
        """In order, each until it is acknowledged. It never runs dry."""
        for number in count():
            if not (self.is_reporting or self.extra):
                return
            if not self.extra:
                tick = {"id": f"tick-{number}", "type": "tick"}
                self.extra.append(next(self._planned, None) or tick | {"time": self.now})
            event = self.extra.pop(0)
            subject, data = f"lotwise.{self.name}.mes.{event['type']}", json.dumps(event).encode()
            await patiently(lambda subject=subject, data=data: self._bus.publish(subject, data, {}))
            self.acknowledged.append(event)
            await asyncio.sleep(SECONDS_BETWEEN_EVENTS)

    @property
    def now(self):
        return max(event["time"] for event in self.acknowledged if event["id"][0] != "!")

    async def read(self, bell):
        tail = Tail(self._bus, bell, Subjects(self.name), after=0)
        while True:
            if revision := await tail.next(1):
                whole = await patiently(lambda r=revision: whole_revision(self._bus, r.document))
                self.revisions.append({key: whole[key] for key in ("revision", "events")})

    async def verify(self, stack):
        replay = Live(self.plant, self.plan, "weighted").send(*self.acknowledged)
        expected = replay.state.document()

        async def end_state():
            state = await asyncio.to_thread(stack.client.state, self.name)
            is_read = self.revisions and self.revisions[-1]["revision"] == state.revision
            if state.events_applied != expected["events_applied"] or state.stale or not is_read:
                raise TimeoutError
            return state.document()

        await asyncio.sleep(3)  # a reversal leaves the count as it may have been before
        live = await patiently(end_state)
        assert live == {**expected, "revision": live["revision"]}, f"{self.name} is not its replay"
        assert [r["revision"] for r in self.revisions] == list(range(len(self.revisions)))
        refused = {rejection.id for rejection in replay.rejected}
        counted = Counter(name for revision in self.revisions for name in revision["events"])
        due = Counter({event["id"] for event in self.acknowledged} - refused)
        assert counted == due, f"{self.name}: lost {due - counted}, doubled {counted - due}"
        print(f"{self.name}: {len(due)} events once each, {len(refused)} refused, equal to replay")


class Faults:
    def __init__(self, stack, floors, client, service, rng):
        self._stack, self._floors, self._rng = stack, floors, rng
        self._client, self._service = client, service
        self._url, self._numbers = stack.endpoints["nats"], count()
        self.shown_after = defaultdict(list)

    def weighted(self):
        return {
            self.kill: 16,
            self.brief_pause: 8,
            self.lasting_pause: 4,
            self.full_disk: 4,
            self.bad_subject: 14,
            self.bad_message: 12,
            self.slip: 22,
            self.stray_reply: 8,
            self.foreign_message: 8,
            self.pile_of_consumers: 3,
        }

    async def kill(self):
        name = self._rng.choice(["nats", "rescheduler", "nats", "rescheduler", *SERVICES])
        await asyncio.to_thread(self._stack.kill, name)
        await self._all_ready()

    async def brief_pause(self):
        with self._stack.paused(self._rng.choice(["nats", *PROBED])):
            await asyncio.sleep(self._rng.uniform(0.2, 5))

    async def lasting_pause(self):
        with self._stack.paused(name := self._rng.choice(["nats", "nats", "rescheduler"])):
            await self._shows(f"{name} paused")
        await self._all_ready()

    async def full_disk(self):
        filler = fill_disk(self._stack.data)
        await self._shows("full disk")
        pids = self._stack.endpoints["pids"]
        if victim := self._rng.choice([None, "nats", *PROBED]):
            self._stack.signal(victim, "SIGKILL")
        await asyncio.sleep(self._rng.uniform(0, 6))
        filler.unlink()
        began = time.monotonic()
        while victim and self._stack.endpoints["pids"][victim] == pids[victim]:
            await asyncio.sleep(0.1)
        await self._all_ready()
        self.shown_after["ready again after a full disk"].append(time.monotonic() - began)

    async def bad_subject(self):
        topic = self._rng.choice([b"pr\xfcfung", b"a\x0cb", b"\xff" * 900, b"tick.\xe4.\x00"])
        await self._raw(topic, b"{}")

    async def bad_message(self):
        data = self._rng.choice([b"", b"[", b"\xff\xfe", b"[" * 60_000, bytes(900_000)])
        headers = self._rng.choice([b"", b"NATS/1.0", b"NATS/1.0 \xfc\xfc\xfc\r\n\r\n"])
        await self._raw(b"tick", data, headers)

    async def slip(self):
        """Ids with a ! are in error, and reversed."""
        floor, name = self._rng.choice(self._floors), f"!{next(self._numbers)}"
        lots = [e for e in floor.acknowledged if "good" in e and e["id"][0] != "!"]
        if not lots:
            return
        lot = self._rng.choice(lots)
        booking = {**lot, "id": name, "type": "pieces-booked"}
        reversal = {"id": f"undo{name}", "type": "reversed", "time": floor.now, "event": name}
        floor.extra += self._rng.choice(
            [
                [lot],
                [{**booking, "good": 100 * lot["good"]}, reversal],
                [{"id": name, "type": "tick", "time": f"2028{lot['time'][4:]}"}, reversal],
                [{**booking, "order": "no such order"}],
                [{**booking, "time": "yesterday"}],
            ]
        )

    async def stray_reply(self):
        name = self._rng.choice(self._floors).name
        reply = self._rng.choice(
            [
                "$JS.API.STREAM.PURGE.LOTWISE_INPUT",
                "$JS.API.STREAM.DELETE.LOTWISE_OUTPUT",
                *(f"lotwise.{name}.{topic}" for topic in ("schedule", "release", "checkpoint")),
            ]
        )
        config = {"durable_name": "stray", "deliver_policy": "new", "filter_subject": "lotwise.x.>"}
        await patiently(lambda: self._consumer(config))
        pull = f"$JS.API.CONSUMER.MSG.NEXT.{OUTPUT}.stray"
        await self._client.client.publish(pull, b'{"batch": 1, "no_wait": true}', reply=reply)
        await self._client.client.publish(f"lotwise.{name}.mes.tick", b"", reply=reply)

    async def foreign_message(self):
        topic = self._rng.choice(["schedule", "release", "checkpoint", "rejected"])
        subject = f"lotwise.{self._rng.choice(self._floors).name}.{topic}"
        await patiently(lambda: self._service.publish(subject, b'{"seq": 1}', {}))

    async def pile_of_consumers(self):
        with suppress(*FAILURES):
            for _ in range(400):
                await self._consumer({"durable_name": f"pile-{next(self._numbers)}"})

    async def _consumer(self, config):
        request = {"stream_name": OUTPUT, "config": {**config, "mem_storage": True}}
        await self._client.ask(f"CONSUMER.CREATE.{OUTPUT}.{config['durable_name']}", request)

    async def _raw(self, topic, data, headers=b""):
        subject = f"lotwise.{self._rng.choice(self._floors).name}.mes.".encode() + topic
        await patiently(lambda: asyncio.to_thread(publish_raw, self._url, subject, data, headers))

    async def _is_ready(self, name):
        try:
            return not await asyncio.to_thread(self._stack.unready, name, 3)
        except OSError:  # as a probe takes it
            return False

    async def _shows(self, fault):
        began = time.monotonic()
        async with asyncio.timeout(60):
            while all([await self._is_ready(name) for name in PROBED]):
                await asyncio.sleep(0.1)
        self.shown_after[fault].append(time.monotonic() - began)

    async def _all_ready(self):
        async with asyncio.timeout(120):
            while not all([await self._is_ready(name) for name in PROBED]):
                await asyncio.sleep(0.1)


async def run(stack, seed, number):
    rng = random.Random(seed)
    client = Bus(Settings(nats=stack.endpoints["nats"]), inbox="_INBOX")
    service = Bus(Settings(nats=stack.service_url))
    await asyncio.gather(client.open(), service.open())
    floors = [
        PlantModel(example, f"plant-{n}", seed + n, client) for n, example in enumerate(PLANTS)
    ]
    for floor in floors:
        await asyncio.to_thread(stack.client.release, Release(floor.plant, floor.plan))
    bell, faults = Bell(client), Faults(stack, floors, client, service, rng)
    async with asyncio.TaskGroup() as tasks:
        readers = [tasks.create_task(floor.read(bell)) for floor in floors]
        reporters = [tasks.create_task(floor.report()) for floor in floors]
        kinds = faults.weighted()
        chosen = rng.choices(list(kinds), list(kinds.values()), k=number)
        for fault in chosen:
            await asyncio.sleep(rng.uniform(0, 1))
            await fault()
        for floor in floors:
            floor.is_reporting = False
        await asyncio.gather(*reporters)
        await asyncio.gather(*(floor.verify(stack) for floor in floors))
        for reader in readers:
            reader.cancel()
    print(f"{number} faults:", dict(Counter(fault.__name__ for fault in chosen)))
    for fault, seconds in faults.shown_after.items():
        print(f"{fault}: {len(seconds)} times, within {max(seconds):.1f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--faults", type=int, default=200)
    options = parser.parse_args()
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger("error"))
    with (
        TemporaryDirectory() as folder,
        running_stack(Path(folder, "stack"), disk_mib=256) as stack,
    ):
        try:
            asyncio.run(run(stack, options.seed, options.faults))
        except BaseException:
            for log in [Path(folder, "stack.txt"), *(stack.data / "logs").glob("[nr]*.log")]:
                print(
                    f"== {log.name}", *log.read_text(errors="replace").splitlines()[-25:], sep="\n"
                )
            raise


if __name__ == "__main__":
    main()
