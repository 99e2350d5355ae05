"""The API for planners. It keeps nothing between requests, so any replica can take the next."""

import asyncio
import json
import threading
from collections.abc import AsyncGenerator, Awaitable, Iterator
from contextvars import copy_context
from typing import NamedTuple

import structlog
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from lotwise.errors import BadInput, LotwiseError, choice
from lotwise.floor.difference import late_orders
from lotwise.floor.past import live_past
from lotwise.floor.release import Document, Release, State
from lotwise.floor.replanning import FREEZE, replanning
from lotwise.gateway.web.context import (
    Backend,
    Internal,
    error_document,
    guarded,
    json_body,
    json_response,
    status_of,
)
from lotwise.gateway.web.pulse import JsonLine, with_pulse
from lotwise.gateway.web.view import iteration_view, proposal
from lotwise.plant.fields import whole
from lotwise.plant.validation import parse_plant
from lotwise.requests import planning
from lotwise.requests.budget import Budget
from lotwise.requests.problem import Objective, Problem, goal_of
from lotwise.runtime.accounts import Action
from lotwise.runtime.calls import within_limit
from lotwise.schedule.document import parse_schedule
from lotwise.work.estimators import Estimator
from lotwise.work.hold_rules import HoldRule

_LONGEST_SILENCE = 20
"""Seconds. Proxies commonly cut at 30 or 60."""

log = structlog.get_logger()


class _Job(NamedTuple):
    wanted: planning.Request
    state: State | None


class PlanRoutes:
    def __init__(self, backend: Backend) -> None:
        self.backend = backend

    @guarded(Action.PLAN)
    async def plan(self, request: Request) -> Response:
        body = await json_body(request)
        plant = await asyncio.to_thread(parse_plant, body.get("plant"))
        asked = body.get("objective")
        objective = goal_of(plant, choice(Objective, str(asked)) if asked else None)
        budget = within_limit(
            Budget(_whole(body, "time_limit_s", 30), _whole(body, "seed", 0)), self.backend.settings
        )
        method = choice(planning.Method, str(body.get("method", "")))
        window = _whole(body, "freeze_s", FREEZE) if body.get("replan") else None
        wanted = planning.Request(Problem(plant, objective), budget, method)
        task = asyncio.create_task(self._prepared(wanted, window, body.get("based_on")))
        # An error has its own status if it comes in time, and is otherwise the last line.
        await asyncio.wait([task], timeout=_LONGEST_SILENCE)
        if task.done():
            task.result()
        return StreamingResponse(
            with_pulse(self._lines(task)),
            media_type="application/x-ndjson",
            headers={"x-accel-buffering": "no"},
        )

    @guarded(Action.PLAN)
    async def release(self, request: Request) -> Response:
        body = await json_body(request)
        plant = await asyncio.to_thread(parse_plant, body.get("plant"))
        plan = await asyncio.to_thread(parse_schedule, body.get("schedule"), plant.timeline)
        estimator = choice(Estimator, str(body.get("estimator", "")))
        hold = choice(HoldRule, str(body["hold"])) if body.get("hold") else None
        release = Release(plant, plan, estimator, hold=hold)
        by, force = request.state.account.name, body.get("force") is True
        state, warnings = await self.backend.live.release(release, by, force)
        answer = {
            "plant": plant.name,
            "revision": state.revision,
            "release": state.release.id,
            "released_by": state.release.released_by,
            "end": plant.timeline.iso(state.schedule.makespan),
            "late_orders": late_orders(plant, state.schedule),
            "warnings": warnings,
        }
        return json_response(answer, 201)

    async def _prepared(self, wanted: planning.Request, window: int | None, basis: object) -> _Job:
        """With a window, it becomes a replan."""
        if window is None:
            return _Job(wanted, None)
        plant, objective = wanted.problem.plant, wanted.problem.objective
        state = await self.backend.live.state(plant.name, with_events=True)
        if basis and basis != state.release.id:
            raise LotwiseError(
                f"{state.release.released_by} has released another plan since this plant was "
                "taken from the floor; take it again, so that their changes are not lost"
            )
        past = await asyncio.to_thread(live_past, state, plant)
        problem = await asyncio.to_thread(replanning, plant, past, window, objective)
        return _Job(wanted._replace(problem=problem), state)

    async def _lines(self, task: Awaitable[_Job]) -> AsyncGenerator[JsonLine]:
        """The search stops when the reader leaves."""
        try:
            job = await task
        except Exception as error:
            yield _failure(error)
            return
        loop = asyncio.get_running_loop()
        stop = threading.Event()
        lines = asyncio.Queue[JsonLine]()

        def produce() -> None:
            try:
                for update in self._updates(job.wanted, job.state, stop):
                    loop.call_soon_threadsafe(lines.put_nowait, JsonLine(json.dumps(update)))
                last = JsonLine(json.dumps({"done": True}), is_last=True)
            except Exception as error:
                last = _failure(error)
            loop.call_soon_threadsafe(lines.put_nowait, last)

        threading.Thread(target=copy_context().run, args=(produce,), daemon=True).start()
        try:
            while True:
                yield await lines.get()
        finally:
            stop.set()

    def _updates(
        self, wanted: planning.Request, state: State | None, stop: threading.Event
    ) -> Iterator[Document]:
        with self.backend.slots.taken():
            for iteration in self.backend.planner.plan(wanted, stop):
                update = iteration_view(iteration)
                if iteration.plan:
                    update |= proposal(wanted.problem.plant, iteration.plan, state)
                yield update


def _failure(error: Exception) -> JsonLine:
    if not isinstance(error, LotwiseError):
        log.error("planning failed", exc_info=error)
        error = Internal()
    return JsonLine(json.dumps({**error_document(error), "status": status_of(error)}), is_last=True)


def _whole(body: Document, key: str, default: int) -> int:
    try:
        return whole(body.get(key, default))
    except ValueError as error:
        raise BadInput(f"{key}: {error}") from None
