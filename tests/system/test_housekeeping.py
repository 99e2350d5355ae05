"""What keeps a store in order, part by part on a bare NATS. The whole drills are slow tests."""

import asyncio
from contextlib import asynccontextmanager
from dataclasses import replace

from lotwise.bus.subjects import INPUT, OUTPUT, Subjects
from lotwise.floor.release import Release
from lotwise.gateway.releasing import store_release
from lotwise.rescheduler.consumers import Consumers
from lotwise.rescheduler.journal import Journal
from lotwise.rescheduler.owner import Owner
from lotwise.rescheduler.room import make_room
from tests.support.cluster import running_cluster
from tests.support.floor import lot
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


@asynccontextmanager
async def owning(cluster, **settings):
    """An owner of the plant `test` in this process."""
    owner = Owner(cluster.bus, "test", replace(cluster.settings, **settings))
    running = asyncio.create_task(owner.run())
    try:
        yield owner
    finally:
        running.cancel()


async def release(cluster):
    released = Release(plant(), inserted(plant()))
    await store_release(cluster.bus, Subjects("test"), released, force=False, changes=None)


async def until(condition):
    async with asyncio.timeout(90):
        while not condition():
            await asyncio.sleep(0.05)


async def test_a_failing_plant_names_its_cause_and_goes_on_once_it_is_mended(tmp_path, monkeypatch):
    monkeypatch.setattr("lotwise.rescheduler.owner._STALLED_AFTER", 0)
    async with running_cluster(tmp_path, reschedulers=0) as cluster, owning(cluster) as owner:
        with monkeypatch.context() as broken:
            broken.setattr(Journal, "revise", lambda *_: 1 / 0)
            await release(cluster)
            await until(lambda: "ZeroDivisionError" in owner.stall().cause)
        await until(lambda: owner.published)
        assert [row["revision"] for row in await cluster.published("test", "schedule")] == [0]


async def test_a_checkpoint_stands_in_for_the_events_that_it_purges(tmp_path, monkeypatch):
    monkeypatch.setattr("lotwise.rescheduler.owner._CHECKPOINT_EVERY", 1)
    async with running_cluster(tmp_path, reschedulers=0) as cluster:
        await release(cluster)
        await cluster.publish("test", lot("cut", 1, 0, 80))
        async with owning(cluster, retention_days=0) as first, asyncio.timeout(90):
            while await cluster.bus.last(INPUT, "lotwise.test.mes.>"):
                await asyncio.sleep(0.05)
        async with owning(cluster) as second:
            await until(lambda: second.published)
        before, after = first.published.state(), second.published.state()
        assert (after.events_applied, after.schedule) == (1, before.schedule)


async def test_a_gateway_that_hears_no_rescheduler_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr("lotwise.gateway.freshness._MISSED_BEATS", 1)
    async with running_cluster(tmp_path, reschedulers=0) as cluster:
        await until(lambda: "no rescheduler is running" in cluster.live.doubt("test", 0))
