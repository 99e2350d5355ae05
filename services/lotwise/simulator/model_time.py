"""Time in the paper's model: working time on the plant's busiest clock, in whole units."""

from collections import Counter
from collections.abc import Sequence

from lotwise.plant.clock import begin, worked
from lotwise.plant.model import Plant
from lotwise.plant.operations import Operation
from lotwise.plant.units import HOUR, MINUTE, WEEK

_UNITS = (HOUR, 15 * MINUTE, 5 * MINUTE, MINUTE)
_FEWEST_UNITS = 500


class ModelTime:
    def __init__(self, plant: Plant, operations: Sequence[Operation]) -> None:
        load: Counter[frozenset[str | None]] = Counter()
        for operation in operations:
            load[plant.calendars_of(operation.step)] += operation.work
        busiest = max(operations, key=lambda op: load[plant.calendars_of(op.step)])
        self._clock = plant.clock(busiest.step)
        self.unit = next((unit for unit in _UNITS if load.total() >= _FEWEST_UNITS * unit), MINUTE)
        self.open_share = worked(self._clock, 4 * WEEK) / (4 * WEEK)
        """The share of elapsed time that is working time."""

    def between(self, start: int, end: int) -> int:
        """The units between two of the plant's times."""
        return (worked(self._clock, end) - worked(self._clock, start)) // self.unit

    def at(self, time: int) -> int:
        return self.between(0, time)

    def in_plant(self, units: int) -> int:
        return begin(self._clock, units * self.unit)
