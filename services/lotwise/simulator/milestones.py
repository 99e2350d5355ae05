"""The starts and ends that a run has reached, and the waits for them."""

from collections.abc import Generator
from typing import Any, TypeAlias

import simpy

from lotwise.simulator.precedences import Milestone, Precedences

Process: TypeAlias = Generator[simpy.Event, Any, None]


class Milestones:
    def __init__(self, env: simpy.Environment, plan: Precedences) -> None:
        self._env, self._plan = env, plan
        self.reached: dict[Milestone, int] = {}
        """With their times."""
        self._awaited: dict[Milestone, simpy.Event] = {}

    def reach(self, milestone: Milestone) -> None:
        self.reached[milestone] = int(self._env.now)
        if milestone in self._awaited:
            self._awaited.pop(milestone).succeed()

    def when(self, milestone: Milestone) -> simpy.Event:
        """For one that has not been reached."""
        if milestone not in self._awaited:
            self._awaited[milestone] = self._env.event()
        return self._awaited[milestone]

    def approach(self, milestone: Milestone, earliest: int = 0) -> Process:
        """Waits for all that the plan puts before it."""
        for other, lag in self._plan.waits.get(milestone, ()):
            if other not in self.reached:
                yield self.when(other)
            earliest = max(earliest, self.reached[other] + lag)
        now = int(self._env.now)
        if earliest > now:
            yield self._env.timeout(earliest - now)
