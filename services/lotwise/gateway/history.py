"""What the store remembers of a plant: its releases, and the events that it has rejected."""

import asyncio

from lotwise.bus.objects import Gone, get_object, parse_release, release_id, release_object
from lotwise.bus.subjects import Subjects
from lotwise.bus.written import latest_rejections, latest_releases
from lotwise.floor.release import Document, Release
from lotwise.gateway.live_plants import LivePlants
from lotwise.plant.tokens import is_token, token_of

_MOST_RELEASES = 100
_MOST_REJECTIONS = 50
_TOLD = ("released_by", "orders", "end", "changes")
"""The pointers of earlier versions of Lotwise, and of restored plants, have fewer."""


async def releases(live: LivePlants, plant: str) -> list[Document]:
    """Newest first."""
    await live.sequence(plant)
    async with live.connected() as bus:
        pointers = await latest_releases(bus, Subjects(token_of(plant)), _MOST_RELEASES)
    return [
        {
            "release": release_id(pointer.document["object"]),
            "released_at": pointer.document["time"].isoformat(),
            **{key: pointer.document[key] for key in _TOLD if key in pointer.document},
        }
        for pointer in pointers
    ]


async def stored_release(live: LivePlants, plant: str, release: str) -> Release | None:
    if not is_token(release):
        return None
    name = release_object(token_of(plant), release)
    try:
        async with live.connected() as bus:
            document = await get_object(bus, name)
    except Gone:
        return None
    return await asyncio.to_thread(parse_release, document, name)


async def rejections(live: LivePlants, plant: str) -> list[Document]:
    """Newest first."""
    async with live.connected() as bus:
        found = await latest_rejections(bus, Subjects(token_of(plant)), _MOST_REJECTIONS)
    return [rejection.document for rejection in found]
