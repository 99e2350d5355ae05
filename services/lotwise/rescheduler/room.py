"""Gives up history when a stream nears its limit, the largest first, so that no plant stops.

Nothing goes that a running plan needs.
"""

import time

import structlog

from lotwise.bus.connection import Bus
from lotwise.bus.objects import get_object, sweep_objects
from lotwise.bus.subjects import ALL, INPUT, OBJECT_STREAM, OUTPUT, Subjects, token_in
from lotwise.bus.written import last_checkpoint, last_revision
from lotwise.plant.units import MINUTE
from lotwise.rescheduler import metrics
from lotwise.rescheduler.retention import iso_time

_CROWDED = 0.7
_ROOMY = 0.5
_LEAST_KEPT = 10
_IN_USE = 10 * MINUTE
"""A younger object may be a release on its way into the stream, or a revision being read."""

log = structlog.get_logger()


async def make_room(bus: Bus) -> None:
    for stream, trim in ((INPUT, _trim_input), (OUTPUT, _trim_output), (OBJECT_STREAM, _sweep)):
        if (before := await _fill(bus, stream)) > _CROWDED:
            await trim(bus)
            if (after := await _fill(bus, stream)) < before:
                metrics.TRIMS.labels(stream).inc()
                log.warning("gave up history to make room", stream=stream, fill=round(after, 2))


async def _fill(bus: Bus, stream: str) -> float:
    info = await bus.ask(f"STREAM.INFO.{stream}")
    limit = info["config"]["max_bytes"]
    return float(info["state"]["bytes"] / limit) if limit > 0 else 0


async def _trim_input(bus: Bus) -> None:
    """Events that a snapshot has replaced."""
    counts = dict.fromkeys(await bus.tokens(INPUT, ALL.of("release")), 0)
    for subject, count in (await bus.counts(INPUT, ALL.of("mes.>"))).items():
        if token_in(subject) in counts:
            counts[token_in(subject)] += count
    for token in sorted(counts, key=counts.__getitem__, reverse=True):
        subjects = Subjects(token)
        checkpoint = await last_checkpoint(bus, subjects)
        if checkpoint and checkpoint.reach:
            await bus.js.purge_stream(INPUT, seq=checkpoint.reach + 1, subject=subjects.of("mes.>"))
        if await _fill(bus, INPUT) <= _ROOMY:
            return


async def _trim_output(bus: Bus) -> None:
    """The older half of the longest row of revisions or rejections, again and again."""
    counts = await bus.counts(OUTPUT, ALL.of("schedule"))
    counts |= await bus.counts(OUTPUT, ALL.of("rejected"))
    while counts and await _fill(bus, OUTPUT) > _ROOMY:
        longest = max(counts, key=counts.__getitem__)
        if counts[longest] <= _LEAST_KEPT:
            return
        counts[longest] = max(_LEAST_KEPT, counts[longest] // 2)
        await bus.js.purge_stream(OUTPUT, subject=longest, keep=counts[longest])


async def _sweep(bus: Bus) -> None:
    """Oversized revisions, and releases before the one in the plant's snapshot."""
    unused = iso_time(time.time() - _IN_USE)
    for token in await bus.tokens(OUTPUT, ALL.of("checkpoint")):
        subjects = Subjects(token)
        if checkpoint := await last_checkpoint(bus, subjects):
            release = (await get_object(bus, checkpoint.document["snapshot"]))["release"]
            released_at = (await get_object(bus, release))["released_at"]
            revision = await last_revision(bus, subjects)
            keep = {release, revision.document.get("overflow", "") if revision else ""}
            cutoffs = {"revision": unused, "release": min(unused, released_at)}
            await sweep_objects(bus, token, keep, cutoffs)
