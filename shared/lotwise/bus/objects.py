"""What is too large for a message: releases, snapshots and the odd revision.

Each is JSON in gzip with a format version, under a name that is written once.
"""

import asyncio
import base64
import gzip
import json
import secrets

from lotwise.bus.connection import Bus, Stored
from lotwise.bus.subjects import OBJECT_STREAM, OBJECTS
from lotwise.bus.written import Written, document_in, last_written
from lotwise.errors import LotwiseError
from lotwise.floor.release import Document, Release
from lotwise.plant.validation import parse_plant
from lotwise.schedule.document import parse_schedule, schedule_document
from lotwise.work.estimators import Estimator
from lotwise.work.hold_rules import HoldRule

FORMAT = 1
_SECONDS = 20
_DESCRIPTIONS, _CHUNKS = f"$O.{OBJECTS}.M", f"$O.{OBJECTS}.C"


class Gone(LotwiseError):
    """An object is not in the store, or not all of it."""


async def put_object(bus: Bus, token: str, kind: str, content: Document) -> str:
    name = f"{token}/{kind}/{secrets.token_hex(8)}"
    data = await asyncio.to_thread(
        lambda: gzip.compress(json.dumps({"format": FORMAT, **content}).encode(), compresslevel=3)
    )
    with bus.writing(OBJECT_STREAM):
        async with asyncio.timeout(_SECONDS):
            await (await bus.js.object_store(OBJECTS)).put(name, data)
    return name


async def get_object(bus: Bus, name: str) -> Document:
    """Message by message, since nats-py would need a consumer, and hang on a missing chunk."""
    gone = Gone(f"{name} is missing from {OBJECTS}; restore a backup")
    description = await _description(bus, description_subject(name))
    if not description.get("chunks"):
        raise gone
    data, position = bytearray(), 0
    for _ in range(description["chunks"]):
        chunk = await bus.next(OBJECT_STREAM, f"{_CHUNKS}.{description['nuid']}", position)
        if not chunk:
            raise gone
        data += chunk.data
        position = chunk.seq
    content: Document = await asyncio.to_thread(lambda: json.loads(gzip.decompress(data)))
    if content.get("format") != FORMAT:
        raise LotwiseError(
            f"{name} has format {content.get('format')}, from a later Lotwise; upgrade"
        )
    return content


def description_subject(name: str) -> str:
    return f"{_DESCRIPTIONS}.{base64.urlsafe_b64encode(name.encode()).decode()}"


async def whole_revision(bus: Bus, revision: Document) -> Document:
    return await get_object(bus, revision["overflow"]) if "overflow" in revision else revision


async def sweep_objects(bus: Bus, token: str, keep: set[str], cutoffs: dict[str, str]) -> None:
    """Deletes the plant's objects that are older than their kind's cutoff, an ISO time in UTC."""
    for subject in await bus.counts(OBJECT_STREAM, f"{_DESCRIPTIONS}.>"):
        name = _name_in(subject)
        owner, _, rest = name.partition("/")
        cutoff = cutoffs.get(rest.partition("/")[0])
        if owner != token or name in keep or not cutoff:
            continue
        description = await _description(bus, subject)
        if description and description["mtime"] < cutoff:
            # Purges alone, since a full stream would not take the record of a deletion.
            await bus.js.purge_stream(OBJECT_STREAM, subject=f"{_CHUNKS}.{description['nuid']}")
            await bus.js.purge_stream(OBJECT_STREAM, subject=subject)


async def _description(bus: Bus, subject: str) -> Document:
    """The last that an object store has written there, or nothing."""

    def read(message: Stored) -> Written | None:
        document = document_in(message.data)
        is_own = all(isinstance(document.get(key), str) for key in ("nuid", "mtime"))
        return Written(message.seq, document) if is_own else None

    written = await last_written(bus, OBJECT_STREAM, subject, read)
    return written.document if written else {}


def _name_in(subject: str) -> str:
    try:
        return base64.urlsafe_b64decode(subject.rpartition(".")[2]).decode()
    except ValueError:
        return ""


def release_document(release: Release) -> Document:
    return {
        "plant": release.plant.document,
        "plan": schedule_document(release.plan, release.plant.timeline),
        "estimator": release.estimator,
        "hold": release.hold_rule,
        "released_by": release.released_by,
        "released_at": release.released_at,
    }


def parse_release(document: Document, name: str) -> Release:
    plant = parse_plant(document["plant"])
    plan = parse_schedule(document["plan"], plant.timeline)
    who, when = document["released_by"], document["released_at"]
    estimator = Estimator(document["estimator"])
    hold = HoldRule(document.get("hold", HoldRule.ALWAYS))  # the only rule that there used to be
    return Release(plant, plan, estimator, release_id(name), who, when, hold)


def release_object(token: str, release: str) -> str:
    return f"{token}/release/{release}"


def release_id(name: str) -> str:
    return name.rpartition("/")[2]
