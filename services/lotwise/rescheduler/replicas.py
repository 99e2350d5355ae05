"""Which replica should own which plant. Only progress depends on this; safety is the fence's."""

import hashlib
from collections.abc import Callable, Mapping

from lotwise.bus.connection import Bus
from lotwise.bus.heartbeats import Beat, Stall, Word, listen, say

_MISSED_BEATS = 8


class Replicas:
    """Silence is counted in this replica's own beats, so its own pause or outage blames nobody."""

    def __init__(self, bus: Bus, name: str, stalls: Callable[[], Mapping[str, Stall]]) -> None:
        self._bus, self._name, self._stalls = bus, name, stalls
        self._beats = 0
        self._heard: dict[str, int] = {}

    async def join(self) -> None:
        await listen(self._bus, self._hear)
        await self._say(Word.HELLO)

    async def beat(self) -> None:
        self._beats += 1
        await self._say(Word.HERE)

    async def leave(self) -> None:
        await self._say(Word.BYE)

    def is_mine(self, token: str) -> bool:
        """By rendezvous hashing, which moves few plants when a replica comes or goes."""
        alive = [name for name, beat in self._heard.items() if beat > self._beats - _MISSED_BEATS]
        scores = {
            n: hashlib.sha256(f"{n}\n{token}".encode()).digest() for n in (*alive, self._name)
        }
        return max(scores, key=scores.__getitem__) == self._name

    async def _say(self, word: Word) -> None:
        await say(self._bus, Beat(word, self._name, self._stalls()))

    async def _hear(self, beat: Beat) -> None:
        self._heard[beat.replica] = self._beats
        if beat.word == Word.BYE:
            del self._heard[beat.replica]
        elif beat.word == Word.HELLO and beat.replica != self._name:
            await self._say(Word.HERE)
