"""The API for planners. It keeps nothing between requests, so any replica can take the next."""

import asyncio
import json
import re
import threading
import time
from collections.abc import AsyncGenerator, Awaitable, Iterator
from contextvars import copy_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import structlog
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from lotwise.errors import BadInput, LotwiseError, Mistakes, choice
from lotwise.files.plants import read_plant
from lotwise.files.text import collected_notices
from lotwise.floor.difference import difference, late_orders
from lotwise.floor.past import live_past
from lotwise.floor.release import Document, Release, State
from lotwise.floor.replanning import FREEZE, replanning
from lotwise.floor.staleness import lag_warning
from lotwise.gateway.web.context import (
    Backend,
    Internal,
    error_document,
    guarded,
    json_body,
    json_response,
    status_of,
)
from lotwise.gateway.web.pulse import Line, with_pulse
from lotwise.gateway.web.view import iteration_view, plan_view
from lotwise.plant.fields import whole
from lotwise.plant.validation import parse_plant
from lotwise.runtime.accounts import Action
from lotwise.runtime.calls import within_limit
from lotwise.schedule import planning
from lotwise.schedule.budget import Budget
from lotwise.schedule.document import parse_schedule, schedule_document, shifted
from lotwise.schedule.problem import Objective, Problem, goal_of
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
    async def upload(self, request: Request) -> Response:
        try:
            async with request.form(max_files=40) as form:
                uploads = [
                    (key, part) for key, part in form.multi_items() if isinstance(part, UploadFile)
                ]
                files = [(key, part.filename or "", await part.read()) for key, part in uploads]
        except (HTTPException, ValueError):
            raise BadInput(
                "the upload is not multipart/form-data with up to 40 files; send it again"
            ) from None
        return json_response(await asyncio.to_thread(_read_upload, files))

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
        task = asyncio.create_task(self._prepared(wanted, window))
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
        state, warnings = await self.backend.floor.release(release, by, force)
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

    async def _prepared(self, wanted: planning.Request, window: int | None) -> _Job:
        """With a window, it becomes a replan."""
        if window is None:
            return _Job(wanted, None)
        plant, objective = wanted.problem.plant, wanted.problem.objective
        state = await self.backend.floor.state(plant.name, with_events=True)
        past = await asyncio.to_thread(live_past, state, plant)
        problem = await asyncio.to_thread(replanning, plant, past, window, objective)
        return _Job(wanted._replace(problem=problem), state)

    async def _lines(self, task: Awaitable[_Job]) -> AsyncGenerator[Line]:
        """The search stops when the reader leaves."""
        try:
            job = await task
        except Exception as error:
            yield _failure(error)
            return
        loop, stop, lines = asyncio.get_running_loop(), threading.Event(), asyncio.Queue[Line]()

        def produce() -> None:
            try:
                for update in self._updates(job.wanted, job.state, stop):
                    loop.call_soon_threadsafe(lines.put_nowait, Line(json.dumps(update)))
                last = Line(json.dumps({"done": True}), is_last=True)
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
        plant, before = wanted.problem.plant, None
        if state:
            before = shifted(state.schedule, state.release.plant.timeline, plant.timeline)
        with self.backend.slots.taken():
            for iteration in self.backend.desk.plan(wanted, stop):
                update = iteration_view(iteration)
                if plan := iteration.plan:
                    update |= {
                        "schedule": schedule_document(plan, plant.timeline),
                        "view": plan_view(plant, plan, before),
                    }
                if plan and state and before:
                    change = difference(plant, before, plan, state.release.plant)
                    warning = lag_warning(plant, plan.now, time.time())
                    update["difference"] = {**change._asdict(), "lines": [*change.lines()]}
                    update["warnings"] = [text for text in (state.stale, warning) if text]
                yield update


def _failure(error: Exception) -> Line:
    if not isinstance(error, LotwiseError):
        log.error("planning failed", exc_info=error)
        error = Internal()
    return Line(json.dumps({**error_document(error), "status": status_of(error)}), is_last=True)


def _whole(body: Document, key: str, default: int) -> int:
    try:
        return whole(body.get(key, default))
    except ValueError as error:
        raise BadInput(f"{key}: {error}") from None


def _read_upload(files: list[tuple[str, str, bytes]]) -> Document:
    """`plant` is one file or a folder's CSV files, and `orders` replaces its orders."""
    with TemporaryDirectory() as folder, collected_notices() as notices:
        paths: dict[str, list[Path]] = {"plant": [], "orders": []}
        for field, name, data in files:
            plain = re.sub(r"[^\w.# -]", "_", name.replace("\\", "/").rpartition("/")[2])[
                -60:
            ].lstrip(".")
            if field not in paths or not plain:
                raise BadInput("send named files in the fields `plant` and `orders`")
            (parent := Path(folder, field)).mkdir(exist_ok=True)
            (parent / plain).write_bytes(data)
            paths[field].append(parent / plain)
        are_tables = all(path.suffix.lower() == ".csv" for path in paths["plant"])
        if (
            not paths["plant"]
            or (len(paths["plant"]) > 1 and not are_tables)
            or len(paths["orders"]) > 1
        ):
            raise BadInput(
                "choose one plant file, or all of the plant's CSV files, "
                "and at most one file of orders"
            )
        source = paths["plant"][0].parent if are_tables else paths["plant"][0]

        def as_sent(text: str) -> str:
            return re.sub(re.escape(folder) + r"/((plant|orders)/)?", "", text)

        try:
            return {"plant": read_plant(source, *paths["orders"]).document, "notices": notices}
        except Mistakes as error:
            raise Mistakes(as_sent(error.source), error.mistakes) from None
        except BadInput as error:
            raise BadInput(as_sent(str(error))) from None
