"""Checkpoints, and the removal of what they have made needless.

A snapshot holds the release and every event that still counts. Input is purged only up to a
snapshot, so nothing that a running plan needs can expire, however old it is.
"""

import asyncio
import json
import time
from datetime import UTC, datetime
from typing import NamedTuple

from lotwise.bus.connection import Bus
from lotwise.bus.objects import put_object, sweep_objects
from lotwise.bus.subjects import INPUT, INPUT_SEQUENCE, Subjects
from lotwise.plant.units import DAY
from lotwise.rescheduler.feed import JournalFeed
from lotwise.rescheduler.fence import LATEST_ONLY, Fence


class _Mark(NamedTuple):
    """How far the input had come at a time. There is one a day."""

    time: float
    sequence: int


async def checkpoint(
    bus: Bus, subjects: Subjects, fence: Fence, feed: JournalFeed, days: int
) -> None:
    now = time.time()
    position = feed.reader.position
    previous = feed.checkpoint
    content = {"release": feed.release_object, **await asyncio.to_thread(feed.journal.snapshot)}
    snapshot = await put_object(bus, subjects.token, "snapshot", content)
    marks = [_Mark(*mark) for mark in previous.get("marks", [])]
    if not marks or now - marks[-1].time > DAY or not days:
        marks.append(_Mark(now, position))
    expired = [mark for mark in marks if mark.time <= now - days * DAY]
    feed.checkpoint = {"format": 1, "snapshot": snapshot, "marks": marks[len(expired) :]}
    headers = {**LATEST_ONLY, INPUT_SEQUENCE: str(position)}
    await fence.publish("checkpoint", json.dumps(feed.checkpoint).encode(), headers)
    feed.unsaved = feed.unsaved_bytes = 0
    if expired:
        await bus.js.purge_stream(INPUT, seq=expired[-1].sequence + 1, subject=subjects.of("mes.>"))
    assert feed.journal.rescheduler
    old = iso_time(now - days * DAY)
    # A later release may be on its way into the stream, and a reader may be at the last snapshot.
    older = min(old, feed.journal.rescheduler.release.released_at, iso_time(now - DAY))
    keep = {snapshot, previous.get("snapshot", ""), feed.release_object}
    await sweep_objects(
        bus, subjects.token, keep, {"snapshot": iso_time(now), "revision": old, "release": older}
    )


def iso_time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat()
