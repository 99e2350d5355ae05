"""A fault shows, names its cause, stays with its plant, and mends itself when it has passed."""

import asyncio
import json
import re
import threading
from dataclasses import replace

import nats
import pytest
from nats.js.api import ConsumerConfig

from lotwise.bus.streams import CONSUMER_LIFE_NS, set_up_streams
from lotwise.bus.subjects import INPUT, OBJECT_STREAM, OUTPUT, READABLE, STREAMS
from lotwise.floor.release import Release, State
from tests.support.clients import http
from tests.support.cluster import patiently, running_cluster
from tests.support.commands import eventually, lotwise, running_stack
from tests.support.floor import Live, event, lot
from tests.support.namespaces import fill_disk, needs_mounts
from tests.support.plants import inserted, order, plant

LOTS = [lot("cut", number, 70 * (number - 1), 70 * number) for number in (1, 2, 3)]
EXAMPLE = plant()


def replayed(events, example=EXAMPLE):
    return Live(example, inserted(example), "weighted").send(*events).schedule


async def until(condition):
    async with asyncio.timeout(90):
        while not (result := await condition()):
            await asyncio.sleep(0.1)
    return result


@needs_mounts
@pytest.mark.slow
def test_a_full_disk_and_then_a_paused_nats(tmp_path):
    with running_stack(tmp_path / "stack", disk_mib=64) as stack:
        stack.client.release(Release(EXAMPLE, inserted(EXAMPLE)))
        watched = stack.client.watch("test", stop := threading.Event())
        assert not next(watched).stale
        assert "stale" not in stack.get("plants/test/schedule")

        filler = fill_disk(stack.data)
        padded = [{**item, "note": "x" * 9000} for item in LOTS]  # beyond the file's last block
        assert stack.post("test", padded)[0] == 503
        for service in ("gateway", "rescheduler"):
            assert "disk" in eventually(lambda service=service: stack.unready(service))
        assert "disk" in stack.get("plants/test/schedule")["stale"]
        assert "disk" in next(watched).stale
        notes = tmp_path / "stack.txt"
        eventually(lambda: "no space left on device" in notes.read_text())

        solver = stack.endpoints["pids"]["solver"]
        stack.signal("solver", "SIGKILL")
        eventually(lambda: "endpoints.json: cannot write it" in notes.read_text())
        filler.unlink()
        eventually(lambda: stack.endpoints["pids"]["solver"] != solver)
        eventually(lambda: stack.post("test", padded)[0] == 202)
        assert stack.state_after("test", 3).schedule == replayed(LOTS)
        eventually(lambda: not stack.unready("gateway") and not stack.unready("rescheduler"))
        eventually(lambda: "stale" not in stack.get("plants/test/schedule"))
        assert next(u for u in watched if not isinstance(u, State))["revision"] == 1
        stop.set()

        with stack.paused("nats"):
            for service in ("gateway", "rescheduler"):
                assert "does not answer" in eventually(lambda s=service: stack.unready(s))
            assert "does not answer" in stack.get("plants/test/schedule")["stale"]
            assert "may be out of date" in lotwise("explain", "test", "--data", stack.data).stderr
        eventually(lambda: not stack.unready("gateway") and not stack.unready("rescheduler"))
        eventually(lambda: "stale" not in stack.get("plants/test/schedule"))
        logged = (stack.data / "logs/rescheduler.log").read_text().splitlines()
        assert any('"not ready"' in line and "does not answer" in line for line in logged)


@pytest.mark.slow
async def test_a_slow_and_a_failing_plant_leave_the_others_alone(tmp_path):
    names = ("slow", "failing", "sound")
    async with running_cluster(tmp_path, is_hindered=True) as cluster:
        admin = f"http://127.0.0.1:{cluster.admin['rescheduler-0']}"
        for name in names:
            await patiently(lambda n=name: cluster.release(plant(name=n), inserted(EXAMPLE)))
        hindrances = [tmp_path / "slow.busy", tmp_path / "failing.broken"]
        for file in hindrances:
            file.touch()
        for name in names[:2]:
            await cluster.publish(name, LOTS[0])
        eventually((tmp_path / "slow.begun").exists)
        await cluster.bus.publish("lotwise.sound.mes.tick", b"poison", {})
        for item in LOTS:
            await cluster.publish("sound", item)
        await cluster.state_after("sound", 3)
        assert [row["message"] for row in await cluster.published("sound", "rejected")] == [
            "poison"
        ]

        async def staleness():
            return [(await cluster.live.state(name)).stale for name in names]

        async def are_both_stale():
            return all((await staleness())[:2])

        await until(are_both_stale)
        slow, failing, sound = await staleness()
        assert ("under way" in slow, "ZeroDivisionError" in failing, sound) == (True, True, "")
        status, cause = http(f"{admin}/readyz")
        assert (status, re.findall(rb"plant (\w+):", cause)) == (503, [b"failing", b"slow"])
        metrics = http(f"{admin}/metrics")[1].decode()
        behind = dict(re.findall(r'lotwise_plant_behind_seconds{plant="(\w+)"} (.+)', metrics))
        assert float(behind["sound"]) < 15 < float(behind["slow"])

        for file in hindrances:
            file.unlink()
        for name in names[:2]:
            assert (await cluster.state_after(name, 1)).schedule == replayed(LOTS[:1])
        eventually(lambda: http(f"{admin}/readyz")[0] == 200)

        async def are_all_current():
            return not any(await staleness())

        await until(are_all_current)


@pytest.mark.slow
async def test_a_flood_costs_history_and_stops_nobody(tmp_path):
    loud = plant(name="loud", orders=[order(f"A{n}", 20) for n in range(150)])
    async with running_cluster(tmp_path, STORE_MIB=8) as cluster:
        await patiently(lambda: cluster.release(EXAMPLE, inserted(EXAMPLE)))
        await cluster.publish("test", LOTS[0])
        await cluster.state_after("test", 1)
        await cluster.release(loud, inserted(loud))
        # Each has 30 kB, and its revision about twice that. The streams take 2 and 4 MiB.
        ticks = [event("tick", 10_000 + 600 * n, note="x" * 30_000) for n in range(100)]
        for count, tick in enumerate(ticks, 1):
            await cluster.publish("loud", tick)
            await cluster.state_after("loud", count)
        cluster.restart("rescheduler-0")
        await cluster.publish("test", LOTS[1])
        assert (await cluster.state_after("test", 2)).schedule == replayed(LOTS[:2])
        assert (await cluster.state_after("loud", 100)).schedule == replayed(ticks, loud)
        trimmed = cluster.logged("rescheduler-0", "gave up history to make room")
        assert {entry["stream"] for entry in trimmed} == {INPUT, OUTPUT}
        assert len(await cluster.published("test", "schedule")) == 3


async def test_limits_spare_what_is_stored_and_what_the_operator_has_set(tmp_path):
    async with running_cluster(tmp_path, reschedulers=0, STREAM_REPLICAS=3) as cluster:
        bus = cluster.bus

        async def limits():
            return [(await bus.js.stream_info(stream)).config.max_bytes for stream in STREAMS]

        assert await limits() == [2 << 30, 4 << 30, 2 << 30]
        for stream, limit in ((INPUT, -1), (OBJECT_STREAM, 12_345_678)):
            config = (await bus.ask(f"STREAM.INFO.{stream}"))["config"]
            await bus.ask(f"STREAM.UPDATE.{stream}", config | {"max_bytes": limit})
        await bus.publish("lotwise.test.mes.tick", bytes(900_000), {})
        used = (await bus.js.stream_info(INPUT)).state.bytes
        bus.settings = replace(bus.settings, store_mib=2)
        await set_up_streams(bus)
        assert await limits() == [2 * used, 1 << 20, 12_345_678]


@pytest.mark.slow
async def test_boards_outlive_a_pile_of_consumers_which_is_then_cleared(tmp_path):
    async with running_cluster(tmp_path, reschedulers=1) as cluster:
        await patiently(lambda: cluster.release(EXAMPLE, inserted(EXAMPLE)))
        cluster.kill("rescheduler-0")
        js = cluster.bus.js
        config = (await cluster.bus.ask(f"STREAM.INFO.{OUTPUT}"))["config"]
        await cluster.bus.ask(f"STREAM.UPDATE.{OUTPUT}", config | {"consumer_limits": {}})
        screen = await js.pull_subscribe("lotwise.test.schedule", "from-before-the-limit")
        await (await screen.fetch(1))[0].ack_sync()
        await set_up_streams(cluster.bus)
        await js.add_consumer(OUTPUT, name="left-behind")
        for stream in READABLE:
            with pytest.raises(nats.js.errors.APIError, match="maximum consumers"):
                for number in range(1001):
                    durable = ConsumerConfig(durable_name=f"pile-{number}", mem_storage=True)
                    await js.add_consumer(stream, durable)

        cluster.start("rescheduler-0")
        updates = cluster.live.updates(await patiently(lambda: cluster.live.state("test")))
        await cluster.publish("test", LOTS[0])
        assert (await until(lambda: anext(updates)))["events"] == [LOTS[0]["id"]]

        async def is_cleared():
            infos = [await js.stream_info(stream) for stream in READABLE]
            return all(info.state.consumer_count <= 800 for info in infos)

        await until(is_cleared)
        kept = await cluster.bus.ask(f"CONSUMER.INFO.{OUTPUT}.from-before-the-limit")
        assert kept["config"]["inactive_threshold"] == CONSUMER_LIFE_NS
        assert json.loads((await screen.fetch(1))[0].data)["revision"] == 1
        with pytest.raises(nats.js.errors.NotFoundError):
            await js.consumer_info(OUTPUT, "left-behind")
