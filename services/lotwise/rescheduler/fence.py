"""Only the latest claimant of a plant can publish for it.

Each message names the plant's last message in the output stream, and the server refuses it if
there has been another since. A claim is such a message, so it cuts off every earlier owner,
however long that one has been paused.
"""

import json
from collections.abc import Mapping

from lotwise.bus.connection import Bus
from lotwise.bus.subjects import OUTPUT, Subjects

LATEST_ONLY = {"Nats-Rollup": "sub"}


class Fence:
    def __init__(self, bus: Bus, subjects: Subjects) -> None:
        self._bus, self._subjects, self._last = bus, subjects, 0

    async def claim(self, replica: str) -> None:
        last = await self._bus.last(OUTPUT, self._subjects.of(">"))
        self._last = last.seq if last else 0
        await self.publish(
            "owner", json.dumps({"format": 1, "replica": replica}).encode(), LATEST_ONLY
        )

    async def publish(self, topic: str, data: bytes, headers: Mapping[str, str]) -> int:
        """After any failure the outcome is unknown, and the caller must claim and recover anew."""
        fence = {
            "Nats-Expected-Last-Subject-Sequence": str(self._last),
            "Nats-Expected-Last-Subject-Sequence-Subject": self._subjects.of(">"),
        }
        self._last = await self._bus.publish(self._subjects.of(topic), data, {**headers, **fence})
        return self._last
