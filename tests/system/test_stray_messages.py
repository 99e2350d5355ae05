"""What no sender should send, and what Lotwise did not write, takes no plant down."""

import asyncio
import json

import nats
import pytest

from lotwise.bus.subjects import INPUT_SEQUENCE, OBJECTS
from lotwise.floor.release import Release
from tests.support.commands import eventually, in_process, running_stack
from tests.support.floor import Live, event, lot
from tests.support.plants import inserted, plant
from tests.support.wire import publish_raw

pytestmark = pytest.mark.xdist_group("stray")

LOTS = [lot("cut", number, 70 * (number - 1), 70 * number) for number in (1, 2, 3)]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with running_stack(tmp_path_factory.mktemp("stray")) as stack:
        yield stack


def released(stack, name):
    example = plant(name=name)
    stack.client.release(Release(example, inserted(example)))
    return example


def replayed(example, events):
    return Live(example, inserted(example), "weighted").send(*events).schedule


@pytest.mark.slow
async def test_any_subject_and_any_headers(site):
    example, url = released(site, "odd"), site.endpoints["nats"]
    ticks = [event("tick", minute) for minute in range(1, 8)]
    sent = [
        ("prüfung".encode("latin-1"), b""),
        ("prüfung".encode(), b""),
        (b"tab\x0bfeed\x0cnul\x00", b""),
        (b"x" * 3000, b""),
        (b"tick", b"NATS/1.0"),
        (b"tick", b"NATS/1.0 \xfc\xfc\xfc \xfc\r\n\r\n"),
        (b"tick", b"NATS/1.0 408 Request Timeout\r\nPr\xfcfer: \xfc\r\n\r\n"),
    ]
    for tick, (topic, headers) in zip(ticks, sent, strict=True):
        answer = publish_raw(url, b"lotwise.odd.mes." + topic, json.dumps(tick).encode(), headers)
        assert answer["seq"]
    assert publish_raw(url, b"lotwise.pr\xfcfung.mes.tick", b"{}")["seq"]
    site.state_after("odd", 6)
    site.kill("rescheduler")
    site.post("odd", LOTS)
    assert site.state_after("odd", 9).schedule == replayed(example, [*ticks[1:], *LOTS])
    async with await nats.connect(url) as client:
        js = client.jetstream()
        info = await js.stream_info("LOTWISE_OUTPUT", subjects_filter="lotwise.odd.rejected")
        rejection = json.loads(
            (await js.get_last_msg("LOTWISE_OUTPUT", "lotwise.odd.rejected")).data
        )
    assert info.state.subjects == {"lotwise.odd.rejected": 1}
    assert rejection["id"] == ticks[0]["id"]
    assert r"lotwise.odd.mes.pr\xfcfung is not UTF-8" in rejection["reason"]


@pytest.mark.slow
def test_a_burst_of_the_largest_messages(site):
    example = released(site, "burst")
    with site.paused("rescheduler"):
        for _ in range(80):  # more than the server holds for one connection
            publish_raw(site.endpoints["nats"], b"lotwise.burst.mes.tick", bytes(1_000_000))
        site.post("burst", LOTS)
    assert site.state_after("burst", 3).schedule == replayed(example, LOTS)


async def test_recovery_passes_over_what_lotwise_did_not_write(site, tmp_path):
    example, _ = released(site, "ours"), released(site, "theirs")
    site.post("ours", LOTS[:1])
    before = site.state_after("ours", 1)
    async with await nats.connect(site.service_url) as client:
        js = client.jetstream()
        theirs = await js.get_last_msg("LOTWISE_OUTPUT", "lotwise.theirs.schedule")
        no_object = {"format": 1, "plant": "ours", "object": "ours/release/0123456789abcdef"}
        await js.publish("lotwise.ours.release", json.dumps(no_object).encode())
        contents = [b"", b"\xff", b"[]", b'{"stream": "LOTWISE_INPUT", "seq": 7}', theirs.data]
        for topic in ("schedule", "checkpoint", "rejected", "owner", "release"):
            for data in contents:
                for reach in (None, "soon", "999999"):
                    headers = reach and {INPUT_SEQUENCE: reach}
                    await js.publish(f"lotwise.ours.{topic}", data, headers=headers)
        await js.publish("lotwise.nobody.release", b"{}")
        await js.publish(f"$O.{OBJECTS}.M.stray", b"")
    site.kill("rescheduler")
    assert site.client.state("ours").schedule == before.schedule
    assert site.get("plants/ours/schedule")["revision"] == before.revision
    assert {"ours", "theirs"} <= set(site.client.plants()) <= {"ours", "theirs", "odd", "burst"}
    await asyncio.to_thread(in_process, "backup", tmp_path / "backup.gz", "--data", site.data)

    site.post("ours", LOTS[1:])
    assert site.state_after("ours", 3).schedule == replayed(example, LOTS)
    released(site, "ours")
    eventually(lambda: not site.unready("rescheduler"))
