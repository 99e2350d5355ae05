"""Tries a replan of each plant that has drifted, in the background. It never releases one."""

import asyncio
import threading
import time
from datetime import datetime

import structlog

from lotwise.bus.advice import Advice, last_advice, store_advice
from lotwise.bus.connection import FAILURES, Bus, described
from lotwise.errors import Infeasible, LotwiseError, NoPlan
from lotwise.floor.past import live_past
from lotwise.floor.release import Alert, State
from lotwise.floor.replanning import FREEZE, replanning
from lotwise.gateway.drift import advice_on, has_drifted
from lotwise.gateway.live_plants import LivePlants
from lotwise.planning.planner import Planner
from lotwise.plant.tokens import token_of
from lotwise.requests.budget import Budget
from lotwise.requests.planning import Request
from lotwise.requests.problem import goal_of
from lotwise.runtime.settings import Settings

_LOOKS_AN_INTERVAL = 4
_LONGEST_PAUSE = 60

log = structlog.get_logger()


class Trials:
    """One at a time. What the other gateways have found reaches the live states here too."""

    def __init__(self, bus: Bus, live: LivePlants, planner: Planner, settings: Settings) -> None:
        self._bus, self._live, self._planner = bus, live, planner
        self._interval = settings.trial_interval
        self._time_limit = min(settings.trial_time_limit, settings.max_time_limit)
        self._steady_at: dict[str, int] = {}
        """For each plant, the last revision that showed no drift, by its place in the stream."""
        self._stop = threading.Event()

    async def run(self) -> None:
        try:
            while self._interval:
                await asyncio.sleep(min(_LONGEST_PAUSE, self._interval / _LOOKS_AN_INTERVAL))
                await self._look_at_all()
        finally:
            self._stop.set()

    async def _look_at_all(self) -> None:
        try:
            plants = await self._live.plants()
        except LotwiseError:  # readiness tells of that
            return
        for plant in plants:
            try:
                await self._look_at(plant)
            except (LotwiseError, *FAILURES) as error:
                log.warning("no trial replan", plant=plant, error=described(error))
            except Exception:  # one plant must not end the trials of all
                log.exception("no trial replan", plant=plant)

    async def _look_at(self, plant: str) -> None:
        advice = self._live.advice[plant] = await last_advice(self._bus, token_of(plant))
        if time.time() < advice.tried_at + self._interval:
            return
        if await self._live.sequence(plant) == self._steady_at.get(plant):
            return
        state = await self._live.state(plant, with_events=True)
        if state.stale or not self._is_news(state, advice):
            return
        if not has_drifted(state):
            self._steady_at[plant] = state.sequence
            if advice.alert:
                await self._store(plant, advice._replace(alert=None))
            return
        # The turn is taken first, and the old advice stands meanwhile.
        if turn := await self._store(plant, advice._replace(tried_at=time.time())):
            alert = await asyncio.to_thread(self._try, state)
            log.info("trial replan", plant=plant, revision=state.revision, pays=bool(alert))
            found = Advice(turn.sequence, turn.tried_at, state.release.id, state.revision, alert)
            await self._store(plant, found)

    def _is_news(self, state: State, advice: Advice) -> bool:
        """A release gets an interval's peace, and one revision is tried once."""
        released_at = state.release.released_at
        since = datetime.fromisoformat(released_at).timestamp() if released_at else 0
        is_tried = (advice.release, advice.revision) == (state.release.id, state.revision)
        return time.time() >= since + self._interval and not is_tried

    def _try(self, state: State) -> Alert | None:
        plant = state.release.plant
        problem = replanning(plant, live_past(state, plant), FREEZE, goal_of(plant))
        request = Request(problem, Budget(self._time_limit, workers=1, background=True))
        try:
            plans = (iteration.plan for iteration in self._planner.plan(request, self._stop))
            *_, best = filter(None, plans)
        except (Infeasible, NoPlan):  # a missed deadline, say, which has an alert of its own
            return None
        return advice_on(plant, state.schedule, best)

    async def _store(self, plant: str, advice: Advice) -> Advice | None:
        if stored := await store_advice(self._bus, token_of(plant), advice):
            self._live.advice[plant] = stored
        return stored
