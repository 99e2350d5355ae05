import asyncio
import random

import pytest

from lotwise.bus.subjects import INPUT, OBJECTS, OUTPUT, Subjects
from lotwise.rescheduler.fence import Fence
from tests.support.clients import answers
from tests.support.cluster import CLUSTER_SIZES, patiently, running_cluster
from tests.support.commands import eventually
from tests.support.floor import Live, event, lot, simulated_events
from tests.support.plants import inserted, order, plant


async def run_with_faults(cluster, glass, faults):
    """A whole run. Each fault strikes while events are on their way."""
    example, plan = glass
    events, rng = simulated_events(example, plan, 1), random.Random(1)
    await patiently(lambda: cluster.release(example, plan))
    strikes = {len(events) * (n + 1) // (len(faults) + 1): fault for n, fault in enumerate(faults)}
    for count, item in enumerate(events, 1):
        await cluster.publish(example.name, item)
        if rng.random() < 0.1:
            await cluster.publish(example.name, rng.choice(events[:count]))
        if count % 200 == 0:
            await cluster.publish(example.name, {"type": "tick", "id": f"bad-{count}"})
        if count + 20 in strikes:
            await cluster.state_after(example.name, count)
        if count in strikes:
            await strikes[count](count)
    live = (await cluster.state_after(example.name, len(events))).document()
    assert live == {
        **Live(example, plan, "weighted").send(*events).state.document(),
        "revision": live["revision"],
    }
    revisions = await cluster.published(example.name, "schedule")
    assert [revision["revision"] for revision in revisions] == list(range(len(revisions)))
    assert [name for revision in revisions for name in revision["events"]] == [
        item["id"] for item in events
    ]
    told = {
        (c["order"], c["step"]): (c["start"], c["end"])
        for revision in revisions
        for c in revision["changed"]
    }
    assert told == {(o["order"], o["step"]): (o["start"], o["end"]) for o in live["operations"]}
    # A bad event that had to be sent again is rightly refused again, but no message twice.
    rejections = await cluster.published(example.name, "rejected")
    assert len({r["sequence"] for r in rejections}) == len(rejections)
    assert {r["id"] for r in rejections} == {
        f"bad-{count}" for count in range(200, len(events) + 1, 200)
    }


@pytest.mark.slow
async def test_kills_of_the_rescheduler_and_of_nats(tmp_path, glass):
    async with running_cluster(tmp_path) as cluster:

        def restarting(*names):
            async def fault(_):
                for name in names:
                    cluster.restart(name)

            return fault

        await run_with_faults(
            cluster,
            glass,
            [
                restarting("rescheduler-0"),
                restarting("nats-0"),
                restarting("nats-0", "rescheduler-0"),
                restarting("rescheduler-0"),
            ],
        )
        assert (
            max(entry["replayed"] for entry in cluster.logged("rescheduler-0", "took the plant up"))
            < 1600
        )


@pytest.mark.slow
async def test_a_frozen_owner_and_the_loss_of_one_server_of_three(tmp_path, glass):
    name = glass[0].name
    async with running_cluster(tmp_path, servers=3, reschedulers=2) as cluster:

        async def freeze_owner(_):
            cluster.pause(frozen := await cluster.owner(name))
            async with asyncio.timeout(60):
                while await cluster.owner(name) == frozen:
                    await asyncio.sleep(0.1)
            cluster.pause(frozen, paused=False)

        async def lose_leader(_):
            cluster.kill(
                (await patiently(lambda: cluster.bus.js.stream_info(OUTPUT))).cluster.leader
            )

        async def lose_owner(_):
            cluster.kill(await cluster.owner(name))

        await run_with_faults(cluster, glass, [freeze_owner, lose_leader, lose_owner])


@pytest.mark.parametrize("servers", CLUSTER_SIZES)
async def test_a_claim_fences_off_the_old_owner(tmp_path, servers):
    async with running_cluster(tmp_path, servers, reschedulers=0) as cluster:
        old, new, other = (Fence(cluster.bus, Subjects(token)) for token in ("a", "a", "b"))
        for fence in (old, new, other):
            await patiently(lambda fence=fence: fence.claim("replica"))
        with pytest.raises(Exception, match="wrong last sequence"):
            await old.publish("schedule", b"1", {})
        await new.publish("schedule", b"2", {})
        assert await cluster.published("a", "schedule") == [2]


@pytest.mark.slow
async def test_retention_drops_old_input_and_nothing_that_the_plan_needs(tmp_path):
    async with running_cluster(tmp_path, RETENTION_DAYS=0) as cluster:
        await patiently(lambda: cluster.release(plant(), inserted(plant())))
        events = [lot("cut", 1, 0, 80), *(event("tick", 80, id=f"t{n}") for n in range(3200))]
        for item in events:
            await cluster.publish("test", item)
        before = await cluster.state_after("test", len(events))
        cluster.restart("rescheduler-0")
        await cluster.publish("test", events[0])
        assert (await cluster.state_after("test", len(events))).document() == before.document()
        assert (await cluster.bus.js.stream_info(INPUT)).state.messages < 2200
        assert len(await (await cluster.bus.js.object_store(OBJECTS)).list()) <= 4


async def test_a_revision_beyond_the_payload_limit_arrives_whole(tmp_path):
    example = plant(orders=[order(f"{n:0200}", 1) for n in range(300)])
    async with running_cluster(tmp_path, nats_options="max_payload: 140000") as cluster:
        await patiently(lambda: cluster.release(example, inserted(example)))
        [stub] = await cluster.published("test", "schedule")
        updates = cluster.live.updates((await cluster.live.state("test"))._replace(sequence=0))
        assert (stub["changed"], "overflow" in stub) == ([], True)
        assert len((await anext(updates))["changed"]) == 600
        await updates.aclose()


async def test_readiness_follows_nats_and_sigterm_ends_cleanly(tmp_path):
    async with running_cluster(tmp_path) as cluster:
        admin = f"http://127.0.0.1:{cluster.admin['rescheduler-0']}"
        eventually(lambda: answers(f"{admin}/readyz"))
        cluster.kill("nats-0")
        eventually(lambda: not answers(f"{admin}/readyz"))
        assert answers(f"{admin}/healthz")
        cluster.start("nats-0")
        eventually(lambda: answers(f"{admin}/readyz"))
        cluster.processes["rescheduler-0"].terminate()
        assert cluster.processes["rescheduler-0"].wait(30) == 0
