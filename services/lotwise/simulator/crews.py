"""Who is at work in the pools whose size the sequences alone do not keep. Amounts are in parts."""

from collections.abc import Iterable
from typing import NamedTuple

from lotwise.plant.clock import Clock, windows
from lotwise.plant.model import Plant, Resource
from lotwise.plant.parts import Step


class _Stint(NamedTuple):
    """Some of a pool is taken in the working time between two times."""

    start: int
    end: int
    amount: int
    clock: Clock


class Crews:
    def __init__(self, plant: Plant, watched: Iterable[str]) -> None:
        self._plant = plant
        self._busy: dict[str, dict[int, list[_Stint]]] = {pool: {} for pool in watched}

    def claim(
        self, op: int, step: Step, machine: str, start: int, end: int, *, is_setup: bool = False
    ) -> int | None:
        """Takes the crew for a stretch of work, or returns the time at which to ask again."""
        pools = (*step.needs, *step.setup_needs) if is_setup else step.needs
        if self._busy.keys().isdisjoint(pools):
            return None
        plant, wanted = self._plant, dict[str, list[_Stint]]()
        needs = [(step.needs, plant.clock(step, machine))]
        if is_setup:
            needs.append((step.setup_needs, plant.setup_clock(step, machine)))
        for counts, clock in needs:
            for pool, amount in plant.claims(counts).items():
                if pool in self._busy:
                    wanted.setdefault(pool, []).append(_Stint(start, end, amount, clock))
        for pool, stints in wanted.items():
            self._busy[pool].pop(op, None)
            total = 0
            for stint in stints:  # the setters come on top, in a part of the crew's time
                total += stint.amount
                if retry := self._shortage(pool, stint._replace(amount=total)):
                    return retry
        for pool, stints in wanted.items():
            self._busy[pool][op] = stints
        return None

    def _shortage(self, name: str, wanted: _Stint) -> int | None:
        pool, busy = Resource("pool", name), self._busy[name]
        start, end, count, clock = wanted
        for op in [op for op, stints in busy.items() if stints[0].end <= start]:
            del busy[op]
        others = [stint for stints in busy.values() for stint in stints]
        absences = self._plant.absences(pool)
        taken = [(a.start, a.end, a.count) for a in absences if a.start < end and a.end > start]
        room = max(self._plant.capacity(pool), count) - count
        if sum(amount for _, _, amount in taken) + sum(other.amount for other in others) <= room:
            return None
        for since, until, amount, theirs in others:
            taken += [(a, b, amount) for a, b in windows(theirs, max(start, since), until)]
        for opens, closes in windows(clock, start, end):
            for moment in sorted({opens, *(a for a, _, _ in taken if opens < a < closes)}):
                active = [(b, amount) for a, b, amount in taken if a <= moment < b]
                if sum(amount for _, amount in active) > room:
                    return min(until for until, _ in active)
        return None
