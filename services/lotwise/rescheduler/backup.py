"""All plants as one document, and back into an empty store. The services may be running."""

import asyncio
import base64
import json
import time

from lotwise.bus.backups import FORMAT
from lotwise.bus.connection import Bus
from lotwise.bus.objects import get_object, put_object
from lotwise.bus.streams import set_up_streams
from lotwise.bus.subjects import ALL, INPUT, INPUT_SEQUENCE, Subjects
from lotwise.bus.written import last_release, last_revision
from lotwise.errors import BadInput, Busy
from lotwise.floor.release import Document
from lotwise.rescheduler.feed import JournalFeed

_ATTEMPTS = 10
_TAKING_UP_SECONDS, _POLL_SECONDS = 10, 0.1


async def back_up(bus: Bus) -> Document:
    tokens = await bus.tokens(INPUT, ALL.of(">"))
    return {"format": FORMAT, "plants": [await _plant(bus, Subjects(token)) for token in tokens]}


async def restore(bus: Bus, backup: Document) -> None:
    if not isinstance(backup, dict) or backup.get("format") != FORMAT or "plants" not in backup:
        raise BadInput(f"it is not a backup of format {FORMAT}; check the file, or upgrade Lotwise")
    await set_up_streams(bus)
    for plant in backup["plants"]:
        if await last_release(bus, Subjects(plant["token"])):
            raise BadInput(
                f"the store already has plant {plant['token']}; restore into an empty one"
            )
    for plant in backup["plants"]:
        subjects = Subjects(plant["token"])
        for data, headers, kind in plant["waiting"]:
            await bus.publish(subjects.of(f"mes.{kind}"), base64.b64decode(data), headers or {})
        if "release" in plant:
            await _restore_release(bus, subjects, plant)


async def not_taken_up(bus: Bus, backup: Document) -> list[str]:
    """Waits a while for the restored plants' first revisions, and names those that have none."""
    waiting = [plant["token"] for plant in backup["plants"] if "release" in plant]
    deadline = time.monotonic() + _TAKING_UP_SECONDS
    while waiting and time.monotonic() < deadline:
        await asyncio.sleep(_POLL_SECONDS)
        waiting = [token for token in waiting if not await last_revision(bus, Subjects(token))]
    return waiting


async def _read_through(bus: Bus, subjects: Subjects) -> JournalFeed:
    """Again if a checkpoint came meanwhile, since input before it may have been purged."""
    for _ in range(_ATTEMPTS):
        feed = JournalFeed(bus, subjects)
        last = await bus.last(INPUT, subjects.of(">"))
        try:
            await feed.recover()
            await feed.read_up_to(last.seq if last else 0)
        finally:
            await feed.reader.close()
        if await feed.has_latest_checkpoint():
            return feed
    raise Busy(f"events pour in for plant {subjects.token}; take the backup when they ease")


async def _plant(bus: Bus, subjects: Subjects) -> Document:
    feed = await _read_through(bus, subjects)
    waiting = [[base64.b64encode(data).decode(), *rest] for data, *rest in feed.journal.waiting()]
    plant: Document = {"token": subjects.token, "waiting": waiting}
    if feed.release_object:
        plant["revision"] = _revision_of(feed)
        plant["release"] = await get_object(bus, feed.release_object)
        plant |= feed.journal.snapshot()
    return plant


def _revision_of(feed: JournalFeed) -> int:
    """Input that no revision covers yet is in the backup, and makes the next one."""
    if not feed.published:
        return 0
    return feed.published.number + (1 if feed.journal.has_news else 0)


async def _restore_release(bus: Bus, subjects: Subjects, plant: Document) -> None:
    """The release comes last, since that is what makes a rescheduler take the plant up."""
    release = await put_object(bus, subjects.token, "release", plant["release"])
    content = {
        "release": release,
        "events": plant["events"],
        "known_until": plant.get("known_until"),
    }
    snapshot = await put_object(bus, subjects.token, "snapshot", content)
    checkpoint = {"format": 1, "snapshot": snapshot, "first_revision": plant["revision"]}
    await bus.publish(
        subjects.of("checkpoint"), json.dumps(checkpoint).encode(), {INPUT_SEQUENCE: "0"}
    )
    pointer = {"format": 1, "plant": plant["release"]["plant"]["name"], "object": release}
    await bus.publish(subjects.of("release"), json.dumps(pointer).encode(), {})
