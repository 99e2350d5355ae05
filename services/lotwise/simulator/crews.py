"""Who is at work in the pools whose size the sequences alone do not keep. Amounts are in parts."""

from collections.abc import Iterable
from typing import NamedTuple

from lotwise.plant.clock import Clock, windows
from lotwise.plant.levels import Level
from lotwise.plant.model import Plant, Resource
from lotwise.plant.parts import Step


class _Engagement(NamedTuple):
    """Some of a pool is taken in the working time between two times."""

    start: int
    end: int
    amount: int
    clock: Clock


class Crews:
    def __init__(self, plant: Plant, watched: Iterable[str]) -> None:
        self._plant = plant
        self._busy: dict[str, dict[int, list[_Engagement]]] = {pool: {} for pool in watched}

    def claim(
        self, op: int, step: Step, machine: str, start: int, end: int, *, is_setup: bool = False
    ) -> int | None:
        """Takes the crew for a stretch of work, or returns the time at which to ask again."""
        pools = (*step.needs, *step.setup_needs) if is_setup else step.needs
        if self._busy.keys().isdisjoint(pools):
            return None
        plant, wanted = self._plant, dict[str, list[_Engagement]]()
        needs = [(step.needs, plant.clock(step, machine))]
        if is_setup:
            needs.append((step.setup_needs, plant.setup_clock(step, machine)))
        for counts, clock in needs:
            for pool, amount in plant.claims(counts).items():
                if pool in self._busy:
                    wanted.setdefault(pool, []).append(_Engagement(start, end, amount, clock))
        for pool, engagements in wanted.items():
            self._busy[pool].pop(op, None)
            total = 0
            for engagement in engagements:  # the setters come on top, in a part of the crew's time
                total += engagement.amount
                if retry := self._shortage(pool, engagement._replace(amount=total)):
                    return retry
        for pool, engagements in wanted.items():
            self._busy[pool][op] = engagements
        return None

    def _shortage(self, name: str, wanted: _Engagement) -> int | None:
        pool, busy = Resource("pool", name), self._busy[name]
        start, end, count, clock = wanted
        for op in [op for op, engagements in busy.items() if engagements[0].end <= start]:
            del busy[op]
        others = [engagement for engagements in busy.values() for engagement in engagements]
        absences = (a for a in self._plant.absences(pool) if a.start < end and a.end > start)
        taken = [Level(absence.start, absence.end, absence.count) for absence in absences]
        room = max(self._plant.capacity(pool), count) - count
        if sum(use.amount for use in taken) + sum(other.amount for other in others) <= room:
            return None
        for other in others:
            spans = windows(other.clock, max(start, other.start), other.end)
            taken += [Level(*span, other.amount) for span in spans]
        for opens, closes in windows(clock, start, end):
            rises = (use.start for use in taken if opens < use.start < closes)
            for moment in sorted({opens, *rises}):
                active = [use for use in taken if use.start <= moment < use.end]
                if sum(use.amount for use in active) > room:
                    return min(use.end for use in active)
        return None
