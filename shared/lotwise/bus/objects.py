"""What is too large for a message: releases, snapshots and the odd revision.

Each is JSON in gzip with a format version, under a name that is written once.
"""

import asyncio
import base64
import gzip
import json
import secrets
from contextlib import suppress

from nats.js.errors import NotFoundError

from lotwise.bus.connection import Bus
from lotwise.bus.subjects import OBJECTS
from lotwise.errors import LotwiseError
from lotwise.floor.release import Document, Release
from lotwise.plant.validation import parse_plant
from lotwise.schedule.document import parse_schedule, schedule_document
from lotwise.work.estimators import Estimator

FORMAT = 1
_SECONDS = 20  # a get whose chunks are gone would hang


async def put_object(bus: Bus, token: str, kind: str, content: Document) -> str:
    name = f"{token}/{kind}/{secrets.token_hex(8)}"
    data = await asyncio.to_thread(
        lambda: gzip.compress(json.dumps({"format": FORMAT, **content}).encode(), compresslevel=3)
    )
    async with asyncio.timeout(_SECONDS):
        await (await bus.js.object_store(OBJECTS)).put(name, data)
    return name


async def get_object(bus: Bus, name: str) -> Document:
    async with asyncio.timeout(_SECONDS):
        stored = await (await bus.js.object_store(OBJECTS)).get(name)
    content: Document = await asyncio.to_thread(
        lambda: json.loads(gzip.decompress(stored.data or b""))
    )
    if content.get("format") != FORMAT:
        raise LotwiseError(
            f"{name} has format {content.get('format')}, from a later Lotwise; upgrade"
        )
    return content


async def sweep_objects(bus: Bus, token: str, keep: set[str], cutoffs: dict[str, str]) -> None:
    """Deletes the plant's objects that are older than their kind's cutoff, an ISO time in UTC."""
    store = await bus.js.object_store(OBJECTS)
    try:
        info = await bus.js.stream_info(f"OBJ_{OBJECTS}", subjects_filter=f"$O.{OBJECTS}.M.>")
    except NotFoundError:
        return
    for subject in info.state.subjects or {}:
        name = base64.urlsafe_b64decode(subject.rpartition(".")[2]).decode()
        owner, kind, _ = name.split("/")
        if owner == token and name not in keep:
            described = await bus.last(f"OBJ_{OBJECTS}", subject)
            if described and json.loads(described.data or b"{}").get("mtime", "~") < cutoffs[kind]:
                with suppress(NotFoundError):
                    await store.delete(name)
                await bus.js.purge_stream(f"OBJ_{OBJECTS}", subject=subject)  # and its tombstone


def release_document(release: Release) -> Document:
    return {
        "plant": release.plant.document,
        "plan": schedule_document(release.plan, release.plant.timeline),
        "estimator": release.estimator,
        "released_by": release.released_by,
        "released_at": release.released_at,
    }


def parse_release(document: Document, name: str) -> Release:
    plant = parse_plant(document["plant"])
    plan = parse_schedule(document["plan"], plant.timeline)
    who, when = document["released_by"], document["released_at"]
    return Release(plant, plan, Estimator(document["estimator"]), release_id(name), who, when)


def release_id(name: str) -> str:
    return name.rpartition("/")[2]
