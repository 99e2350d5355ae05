"""Whether a plant's schedule still follows its events, as far as the gateway can tell."""

import asyncio

from lotwise.bus.connection import Bus
from lotwise.bus.health import Store
from lotwise.bus.heartbeats import BEAT_SECONDS, Beat, Word, listen

_MISSED_BEATS = 20
"""Another replica has taken over long before."""


class Freshness:
    """Silence is counted in the gateway's own ticks, so its own pause or outage blames nobody."""

    def __init__(self, bus: Bus, store: Store) -> None:
        self._bus, self._store = bus, store
        self._ticks = self._heard_at = 0
        self._beats: dict[str, tuple[int, Beat]] = {}

    @property
    def has_rescheduler(self) -> bool:
        return self._ticks < self._heard_at + _MISSED_BEATS

    def doubt(self, token: str, sequence: int) -> str:
        """Why the revision at this place in the output stream may be out of date, or nothing."""
        if trouble := self._store.trouble:
            return trouble
        if not self.has_rescheduler:
            return "no rescheduler is running; events are kept until one is back"
        for heard_at, beat in self._beats.values():
            stall = beat.stalls.get(token)
            if stall and stall.sequence >= sequence and self._ticks < heard_at + _MISSED_BEATS:
                return stall.cause
        return ""

    async def run(self) -> None:
        await self._store.opened.wait()
        await listen(self._bus, self._hear)
        while True:
            await asyncio.sleep(BEAT_SECONDS)
            if not self._store.trouble:
                self._ticks += 1

    async def _hear(self, beat: Beat) -> None:
        self._heard_at = self._ticks
        self._beats[beat.replica] = self._ticks, beat
        if beat.word == Word.BYE:
            del self._beats[beat.replica]
