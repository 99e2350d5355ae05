"""The API for released plants: reading them, and reporting events."""

import asyncio
import json
import time
import zlib
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import aclosing, suppress

from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from lotwise.errors import BadInput, LotwiseError, Unreachable
from lotwise.files.tables.csv_files import csv_bytes
from lotwise.files.tables.schedules import schedule_sheets
from lotwise.files.tables.workbooks import workbook_bytes
from lotwise.floor.release import Document, State
from lotwise.gateway import history
from lotwise.gateway.access import readable, require_reportable
from lotwise.gateway.web.context import Backend, download, guarded, json_response
from lotwise.gateway.web.risks import Risks
from lotwise.gateway.web.view import live_view
from lotwise.plant.tokens import token_of
from lotwise.runtime.accounts import Action
from lotwise.work.events import listed_events, unwrap

_MOST_EVENTS = 10_000
_KEPT_UNWATCHED, _UNWATCHED_SECONDS = 16, 60
_PULSE_SECONDS = 2


class LiveRoutes:
    """Many screens show the same plant, so its view and its risk are worked out once."""

    def __init__(self, backend: Backend) -> None:
        self.backend = backend
        self._views: dict[str, tuple[State, bytes]] = {}
        self._asked_at: dict[str, float] = {}
        self._risks = Risks(backend)
        self._locks: dict[str, asyncio.Lock] = defaultdict(asyncio.Lock)

    @guarded(None)
    async def account(self, request: Request) -> Response:
        account = request.state.account
        return json_response(
            {
                "name": account.name,
                "roles": sorted(account.roles),
                "may_plan": account.may(Action.PLAN),
                "may_book": account.may(Action.REPORT),
                "may_report_breakdowns": account.may(Action.REPORT_BREAKDOWNS),
                "plant": account.plant,
            }
        )

    @guarded(Action.READ)
    async def plants(self, request: Request) -> Response:
        plants = await self.backend.live.plants()
        return json_response({"plants": readable(request.state.account, plants)})

    @guarded(Action.READ)
    async def board(self, request: Request) -> Response:
        state, view = await self._current(request)
        alerts = zlib.crc32(repr((state.stale, state.advice)).encode(errors="replace"))
        headers = {"etag": f'"{state.release.id}-{state.sequence}-{alerts}"'}
        # A proxy that compresses the answer makes its tag a weak one.
        if request.headers.get("if-none-match", "").removeprefix("W/") == headers["etag"]:
            return Response(status_code=304, headers=headers)
        return Response(view, headers=headers, media_type="application/json")

    @guarded(Action.READ)
    async def plant_file(self, request: Request) -> Response:
        state, _ = await self._current(request)
        return json_response(state.release.plant.document)

    @guarded(Action.READ)
    async def schedule(self, request: Request) -> Response:
        state, _ = await self._current(request)
        form = request.query_params.get("format", "json")
        if form == "json":
            return await asyncio.to_thread(lambda: json_response(state.document()))
        if form not in ("xlsx", "csv"):
            raise BadInput("format: write json, xlsx or csv")
        sheets = await asyncio.to_thread(schedule_sheets, state.release.plant, state.schedule)
        data = (
            csv_bytes(sheets["operations"])
            if form == "csv"
            else await asyncio.to_thread(workbook_bytes, sheets)
        )
        return download(data, f"{token_of(state.release.plant.name)}.{form}")

    @guarded(Action.READ)
    async def revisions(self, request: Request) -> Response:
        state, _ = await self._current(request)
        brief = request.query_params.get("brief") == "true"

        async def event(update: State | Document | None) -> str:
            if update is None:
                return ":\n\n"
            if isinstance(update, State):
                document = (
                    {"revision": update.revision}
                    if brief
                    else await asyncio.to_thread(update.document)
                )
                return f"event: state\ndata: {json.dumps(document)}\n\n"
            document = {"revision": update["revision"]} if brief else update
            return f"event: revision\ndata: {json.dumps(document)}\n\n"

        async def lines() -> AsyncIterator[str]:
            yield await event(state)
            with suppress(LotwiseError):  # the stream ends, and its reader reconnects
                async with aclosing(self.backend.live.updates(state, _PULSE_SECONDS)) as updates:
                    async for update in updates:
                        if self.backend.stopping.is_set():
                            return
                        yield await event(update)

        return StreamingResponse(
            lines(), media_type="text/event-stream", headers={"x-accel-buffering": "no"}
        )

    @guarded(Action.READ)
    async def risk(self, request: Request) -> Response:
        state, _ = await self._current(request)
        waits = request.query_params.get("wait") != "false"
        is_outdated = request.query_params.get("renew") == "true"
        answer = await self._risks.of(state, waits, is_outdated)
        return json_response(answer) if answer else json_response({}, 202)

    @guarded(Action.READ)
    async def rejections(self, request: Request) -> Response:
        found = await history.rejections(self.backend.live, request.path_params["plant"])
        return json_response({"rejections": found})

    @guarded(Action.REPORT_BREAKDOWNS)
    async def events(self, request: Request) -> Response:
        events = _split(await request.body(), dict(request.headers))
        if not 1 <= len(events) <= _MOST_EVENTS:
            raise BadInput(f"send 1 to {_MOST_EVENTS:,} events in one request")
        require_reportable(request.state.account, request.path_params["plant"], events)
        await self.backend.live.report(request.path_params["plant"], events)
        return json_response({"stored": len(events)}, 202)

    async def _current(self, request: Request) -> tuple[State, bytes]:
        name = request.path_params["plant"]
        sequence, failure = 0, ""
        try:
            sequence = await self.backend.live.sequence(name)
        except Unreachable as error:
            failure = str(error)
        async with self._locks[name]:
            known, view = self._views.get(name, (None, b""))
            state = await self._state(name, known, sequence, failure)
            if not known or (known.sequence, known.alerts) != (state.sequence, state.alerts):
                view = await asyncio.to_thread(_view_of, state)
            self._views[name] = state, view
            self._asked_at[name] = time.monotonic()
            self._forget_unwatched()
            return state, view

    def _forget_unwatched(self) -> None:
        """A plant that a screen shows is asked for every few seconds, and must stay."""
        oldest = min(self._asked_at, key=self._asked_at.__getitem__)
        is_unwatched = self._asked_at[oldest] < time.monotonic() - _UNWATCHED_SECONDS
        if is_unwatched and len(self._views) > _KEPT_UNWATCHED:
            del self._views[oldest], self._asked_at[oldest]
            self._risks.forget(oldest)

    async def _state(self, name: str, known: State | None, sequence: int, failure: str) -> State:
        """The last one known, marked as stale, serves the floor better than an error."""
        live = self.backend.live
        if not known:
            return await live.state(name)
        if known.sequence < sequence and live.freshness.has_rescheduler:
            try:
                return await live.state(name)
            except Unreachable as error:
                failure = str(error)
        known = known.advised(live.advice_for(name, known.release.id))
        return known.marked(live.doubt(name, known.sequence) or failure)


def _view_of(state: State) -> bytes:
    return json.dumps(live_view(state), separators=(",", ":")).encode()


def _split(body: bytes, headers: dict[str, str]) -> list[bytes]:
    """One event, a JSON list of them, or one on each line. Nothing is stored if any is not JSON."""
    if "ce-specversion" in headers:
        return [json.dumps(unwrap(body, headers)).encode()]
    if (events := listed_events(body)) is None:
        events = [line for line in body.splitlines() if line.strip()]
    for number, event in enumerate(events[:_MOST_EVENTS], 1):
        try:
            unwrap(event)
        except BadInput as refusal:
            raise BadInput(f"event {number}: {refusal}. None was stored") from None
    return events
