"""Who is at work in the pools whose size the sequences alone do not keep."""

from collections.abc import Iterable

from lotwise.plant.clock import Clock, windows
from lotwise.plant.model import Plant
from lotwise.plant.parts import Step


class Crews:
    def __init__(self, plant: Plant, watched: Iterable[str]) -> None:
        self._pools = {name: plant.pools[name] for name in watched}
        self._busy: dict[str, dict[int, tuple[int, int, int, Clock]]] = {p: {} for p in self._pools}

    def claim(self, op: int, step: Step, clock: Clock, start: int, end: int) -> int | None:
        """Takes the crew for a stretch of work, or returns the time at which to ask again."""
        pools = [pool for pool in step.needs if pool in self._pools and step.needs[pool]]
        for pool in pools:
            self._busy[pool].pop(op, None)
            if retry := self._shortage(pool, step.needs[pool], clock, start, end):
                return retry
        for pool in pools:
            self._busy[pool][op] = start, end, step.needs[pool], clock
        return None

    def _shortage(self, name: str, count: int, clock: Clock, start: int, end: int) -> int | None:
        pool, busy = self._pools[name], self._busy[name]
        for op in [op for op, (_, until, _, _) in busy.items() if until <= start]:
            del busy[op]
        taken = [
            (a.start, a.end, a.count) for a in pool.absences if a.start < end and a.end > start
        ]
        room = max(pool.size, count) - count
        if sum(use[2] for use in taken) + sum(use[2] for use in busy.values()) <= room:
            return None
        for since, until, amount, theirs in busy.values():
            taken += [(a, b, amount) for a, b in windows(theirs, max(start, since), until)]
        for opens, closes in windows(clock, start, end):
            for moment in sorted({opens, *(a for a, _, _ in taken if opens < a < closes)}):
                active = [(b, amount) for a, b, amount in taken if a <= moment < b]
                if sum(amount for _, amount in active) > room:
                    return min(active)[0]
        return None
