"""The risk of each plant's live state, worked out once for all the screens that show it."""

import asyncio
import threading
import time
from typing import NamedTuple

from lotwise.floor.release import Document, State
from lotwise.gateway.web.context import Backend
from lotwise.requests.questions import AssessRisk

_SECONDS = 120
_LEAST_REST = 3
"""After a simulation, as a multiple of its time. A restless floor must not take all the cores."""
_LOTS = 250_000
_FEWEST_RUNS, _MOST_RUNS = 20, 100


class _Assessed(NamedTuple):
    release: str
    sequence: int
    when: float
    took: float
    answer: Document

    def serves(self, state: State, is_outdated: bool) -> bool:
        lasts = min(_SECONDS, _LEAST_REST * self.took) if is_outdated else _SECONDS
        is_recent = self.release == state.release.id and time.monotonic() < self.when + lasts
        return is_recent or self.sequence >= state.sequence


class Risks:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._known: dict[str, _Assessed] = {}
        self._under_way: dict[str, asyncio.Task[_Assessed]] = {}

    async def of(self, state: State, waits: bool, is_outdated: bool) -> Document | None:
        """None while it is being worked out, unless the caller `waits`."""
        plant = state.release.plant.name
        while True:
            known = self._known.get(plant)
            if known and known.serves(state, is_outdated):
                return known.answer
            if plant not in self._under_way:
                self._under_way[plant] = asyncio.create_task(asyncio.to_thread(self._assess, state))
            task = self._under_way[plant]
            if not waits and not task.done():
                return None
            await asyncio.wait([task])
            if self._under_way.get(plant) is task:
                del self._under_way[plant]
            self._known[plant] = task.result()

    def forget(self, plant: str) -> None:
        self._known.pop(plant, None)

    def _assess(self, state: State) -> _Assessed:
        began = time.monotonic()
        lots = 1 + sum(len(run.lots) for run in state.schedule.runs)
        runs = max(_FEWEST_RUNS, min(_MOST_RUNS, _LOTS // lots))
        question = AssessRisk(state.release.plant, state.schedule, runs)
        with self._backend.slots.taken():
            *_, answer = self._backend.planner.assess_risk(question, threading.Event())
        assert isinstance(answer, dict)
        for row in answer["orders"]:
            row["forecast_end_s"] = state.schedule.completions[row["order"]]
        answer |= {"revision": state.revision, "release": state.release.id}
        ended = time.monotonic()
        return _Assessed(state.release.id, state.sequence, ended, ended - began, answer)
