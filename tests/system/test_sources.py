"""Two lines that count their events from 1, on a real stack."""

import asyncio
import json

import nats
import pytest

from lotwise.floor.release import Release
from tests.support.clients import http
from tests.support.commands import in_process, running_stack, saved
from tests.support.floor import booked, enveloped, event
from tests.support.plants import inserted, load, plant

pytestmark = pytest.mark.xdist_group("stack")


def binary(structured):
    headers = {f"ce-{key}": value for key, value in structured.items() if key != "data"}
    return json.dumps(structured["data"]).encode(), headers


async def publish(url, data, headers=None):
    client = await nats.connect(url)
    await client.jetstream().publish("lotwise.lines.mes.pieces-booked", data, headers=headers)
    await client.close()


def undoing(line):
    return enveloped(f"line/{line}", event("reversed", 30, id="2", event="1"))


@pytest.fixture(scope="module")
def sent():
    bookings = [booked("cut", None, 10 + n, 2**n, id="1") for n in range(4)]
    return [enveloped(f"line/{n}", b, id="row", type="OK") for n, b in enumerate(bookings)]


@pytest.fixture(scope="module")
def replanned(stack, sent, tmp_path_factory):
    """The operations of a replan, once a booking has come by each way in and one is undone."""
    tmp_path = tmp_path_factory.mktemp("lines")
    example = plant(name="lines")
    stack.client.release(Release(example, inserted(example)))
    undo = undoing(1)
    url = stack.endpoints["nats"]
    asyncio.run(publish(url, json.dumps(sent[0]).encode()))
    asyncio.run(publish(url, *binary(sent[1])))
    assert stack.post("lines", sent[2])[0] == 202
    body, headers = binary(sent[3])
    path = f"{stack.endpoints['http']}/api/v1/plants/lines/events"
    assert http(path, stack.floor_token, body, headers=headers)[0] == 202
    assert stack.post("lines", [*sent, undo])[0] == 202
    live = stack.state_after("lines", 5)
    assert (live.events_applied, live.schedule.runs[0].good) == (5, 1 + 4 + 8)

    plant_file, new = saved(tmp_path / "plant.json", example.document), tmp_path / "new.json"
    in_process("replan", plant_file, "--data", stack.data, "--time-limit", 5, "--out", new)
    assert load(new)["progress"][0]["good"] == 13
    in_process("release", plant_file, new, "--data", stack.data)
    replay = in_process(
        "replay", plant_file, new, saved(tmp_path / "events.json", [*sent, undo]), "--json"
    )
    return json.loads(replay.stdout)["operations"]


def test_each_source_counts_on_every_way_in_and_in_a_replan(stack, replanned):
    assert stack.client.state("lines").document()["operations"] == replanned


@pytest.mark.slow
def test_each_source_counts_after_a_restore(stack, sent, replanned, tmp_path):
    in_process("backup", backup := tmp_path / "backup.gz", "--data", stack.data)
    with running_stack(tmp_path / "other") as other:
        assert other.restore(backup, "lines").document()["operations"] == replanned
        other.post("lines", [*sent, undoing(3)])
        restored = other.state_after("lines", 6)
        assert (restored.events_applied, restored.schedule.runs[0].good) == (6, 1 + 4)
