"""The ticks that a plant with `clock: wall` gets each minute."""

import json
import time

from lotwise.bus.connection import Bus
from lotwise.bus.subjects import Subjects
from lotwise.floor.ledger import OWN_TICK
from lotwise.plant.model import Plant
from lotwise.plant.units import MINUTE
from lotwise.work.events import Event, Kind, event_document

TOPIC = "mes.clock"


class WallClock:
    def __init__(self, bus: Bus, subjects: Subjects) -> None:
        self._bus, self._subjects, self._minute = bus, subjects, 0

    async def tick(self, plant: Plant | None) -> float:
        """Stores a tick as input if one is due, so that every replica sees the same times.

        Returns the seconds until it should be called again.
        """
        if plant is None or plant.file.clock != "wall":
            return MINUTE
        wall = int(time.time())
        if wall // MINUTE > self._minute and wall >= plant.timeline.zero:
            event = Event(wall - plant.timeline.zero, f"{OWN_TICK}{wall}", Kind.TICK)
            data = json.dumps(event_document(event, plant.timeline)).encode()
            await self._bus.publish(self._subjects.of(TOPIC), data, {})
            self._minute = wall // MINUTE
        return MINUTE - wall % MINUTE
