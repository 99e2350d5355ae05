"""The rescheduler's adapters one by one, on a bare NATS. `test_trouble` has the whole drills."""

import asyncio

from lotwise.bus.subjects import OUTPUT, Subjects
from lotwise.floor.release import Release
from lotwise.gateway.releasing import store_release
from lotwise.rescheduler.consumers import Consumers
from lotwise.rescheduler.journal import Journal
from lotwise.rescheduler.owner import Owner
from lotwise.rescheduler.room import make_room
from tests.support.cluster import running_cluster
from tests.support.plants import inserted, plant


async def test_the_loudest_plant_gives_up_its_older_revisions(tmp_path):
    async with running_cluster(tmp_path, reschedulers=0, STORE_MIB=8) as cluster:
        await cluster.bus.publish("lotwise.quiet.schedule", b"0", {})
        for number in range(40):  # 3.2 MB, of the stream's 4 MiB
            await cluster.bus.publish("lotwise.loud.schedule", b"%80000d" % number, {})
        await make_room(cluster.bus)
        assert await cluster.published("loud", "schedule") == list(range(20, 40))
        assert await cluster.published("quiet", "schedule") == [0]


async def test_idle_consumers_make_room_and_the_one_that_has_read_most_stays(tmp_path, monkeypatch):
    monkeypatch.setattr("lotwise.rescheduler.consumers._IDLE_SECONDS", 0)
    async with running_cluster(tmp_path, reschedulers=0) as cluster:
        bus = cluster.bus
        await bus.publish("lotwise.test.schedule", b"{}", {})
        screen = await bus.js.pull_subscribe("lotwise.test.schedule", "screen")
        await (await screen.fetch(1, 30))[0].ack_sync()
        await bus.js.add_consumer(OUTPUT, name="left-behind")
        for number in range(8):
            await bus.js.add_consumer(OUTPUT, durable_name=f"pile-{number}")
        monkeypatch.setattr("lotwise.rescheduler.consumers._CROWDED", 0.005)  # of 1,000 places
        await Consumers(bus, OUTPUT).tidy()
        left = {info.name for info in await bus.js.consumers_info(OUTPUT)}
        assert len(left) == 5
        assert "screen" in left
        assert "left-behind" not in left


async def test_a_failing_plant_names_its_cause_and_goes_on_once_it_is_mended(tmp_path, monkeypatch):
    monkeypatch.setattr("lotwise.rescheduler.owner._STALLED_AFTER", 0)
    subjects = Subjects("test")
    async with running_cluster(tmp_path, reschedulers=0) as cluster, asyncio.timeout(90):
        release = Release(plant(), inserted(plant()))
        await store_release(cluster.bus, subjects, release, force=False, changes=None)
        owner = Owner(cluster.bus, subjects.token, cluster.settings)
        running = asyncio.create_task(owner.run())
        try:
            with monkeypatch.context() as broken:
                broken.setattr(Journal, "revise", lambda *_: 1 / 0)
                while "ZeroDivisionError" not in owner.stall().cause:
                    await asyncio.sleep(0.05)
            while not owner.published:
                await asyncio.sleep(0.05)
        finally:
            running.cancel()
        [revision] = await cluster.published("test", "schedule")
        assert revision["revision"] == 0
