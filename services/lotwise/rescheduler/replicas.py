"""Which replica should own which plant. Only progress depends on this; safety is the fence's."""

import hashlib
import json

from nats.aio.msg import Msg

from lotwise.bus.connection import Bus
from lotwise.bus.subjects import REPLICAS

BEAT_SECONDS = 0.5
_MISSED_BEATS = 8


class Replicas:
    """Silence is counted in this replica's own beats, so its own pause or outage blames nobody."""

    def __init__(self, bus: Bus, name: str) -> None:
        self._bus, self._name, self._beats = bus, name, 0
        self._heard: dict[str, int] = {}

    async def join(self) -> None:
        await self._bus.client.subscribe(REPLICAS, cb=self._hear)
        await self._say("hello")

    async def beat(self) -> None:
        self._beats += 1
        await self._say("here")

    async def leave(self) -> None:
        await self._say("bye")

    def is_mine(self, token: str) -> bool:
        """By rendezvous hashing, which moves few plants when a replica comes or goes."""
        alive = [name for name, beat in self._heard.items() if beat > self._beats - _MISSED_BEATS]
        scores = {
            n: hashlib.sha256(f"{n}\n{token}".encode()).digest() for n in (*alive, self._name)
        }
        return max(scores, key=scores.__getitem__) == self._name

    async def _say(self, word: str) -> None:
        await self._bus.client.publish(REPLICAS, json.dumps([word, self._name]).encode())

    async def _hear(self, message: Msg) -> None:
        word, name = json.loads(message.data)
        self._heard[name] = self._beats
        if word == "bye":
            del self._heard[name]
        elif word == "hello" and name != self._name:
            await self._say("here")
