"""The API for drafts of a released plant, and for its earlier releases."""

import asyncio
from collections.abc import Sequence

from pydantic import Field
from starlette.requests import Request
from starlette.responses import Response

from lotwise.errors import BadInput, NoPlan, NotFound
from lotwise.files.tables.workbooks import workbook_bytes
from lotwise.files.tables.writing import plant_sheets
from lotwise.floor.dropping import running_orders
from lotwise.floor.release import Document, State
from lotwise.floor.replanning import FREEZE
from lotwise.gateway import history
from lotwise.gateway.drafts.changes import changes
from lotwise.gateway.drafts.draft import Draft, drafted
from lotwise.gateway.drafts.edits import Asked, Edit
from lotwise.gateway.live_plants import LivePlants
from lotwise.gateway.previews import Preloader, previewed
from lotwise.gateway.web.context import (
    Backend,
    asked,
    download,
    guarded,
    json_response,
    worked_out,
)
from lotwise.gateway.web.view import proposal
from lotwise.plant.tokens import token_of
from lotwise.plant.units import REACH
from lotwise.runtime.accounts import Action
from lotwise.schedule.document import schedule_document

_MOST_EDITS = 200


class Edits(Asked):
    edits: list[Edit] = Field(default_factory=list, max_length=_MOST_EDITS)


class _Preview(Edits):
    freeze_s: int = Field(FREEZE, ge=0, le=REACH)


class DraftRoutes:
    def __init__(self, backend: Backend) -> None:
        self.backend = backend
        self._preloader = Preloader()

    @guarded(Action.PLAN)
    async def draft(self, request: Request) -> Response:
        body = await asked(request, Edits)
        form = request.query_params.get("format", "json")
        if form not in ("json", "xlsx"):
            raise BadInput("format: write json or xlsx")
        state = await self.backend.live.state(request.path_params["plant"])
        draft = await draft_of(self.backend.live, state, body.edits)
        self._preloader.begin(self.backend.planner)
        if form == "json":
            return json_response(draft.document())
        data = await asyncio.to_thread(lambda: workbook_bytes(plant_sheets(draft.plant.document)))
        return download(data, f"{token_of(draft.plant.name)}-plant.xlsx")

    @guarded(Action.PLAN)
    async def preview(self, request: Request) -> Response:
        body = await asked(request, _Preview)
        state = await self.backend.live.state(request.path_params["plant"], with_events=True)
        draft = await draft_of(self.backend.live, state, body.edits)
        draft.require_settled()

        def proposed(_: object) -> Document:
            try:
                plan = previewed(self.backend.planner, state, draft.plant, body.freeze_s)
            except NoPlan as failure:
                return {**draft.document(), "warnings": [str(failure)]}
            return {**draft.document(), **proposal(draft.plant, plan, state)}

        return json_response(await worked_out(request, self.backend.slots, proposed))

    @guarded(Action.READ)
    async def releases(self, request: Request) -> Response:
        found = await history.releases(self.backend.live, request.path_params["plant"])
        return json_response({"releases": found})

    @guarded(Action.READ)
    async def earlier_release(self, request: Request) -> Response:
        """As a body for POST /releases, which fails if yet another release comes first."""
        plant, name = request.path_params["plant"], request.path_params["release"]
        state = await self.backend.live.state(plant)
        if not (release := await history.stored_release(self.backend.live, plant, name)):
            raise NotFound(f"release {name[:40]!r} is not kept, or no longer; choose a later one")

        def document() -> Document:
            schedule = schedule_document(release.plan, release.plant.timeline)
            schedule["based_on"] = {"release": state.release.id, "revision": state.revision}
            return {
                "plant": release.plant.document,
                "schedule": schedule,
                "estimator": release.estimator,
                "hold": release.hold_rule,
                "changes": [change.text for change in changes(state.release.plant, release.plant)],
                "drops": sorted(running_orders(state.schedule) - release.plant.orders.keys()),
            }

        return json_response(await asyncio.to_thread(document))


async def draft_of(live: LivePlants, state: State, edits: Sequence[Edit]) -> Draft:
    seen = {}
    for name in {edit.seen for edit in edits} - {"", state.release.id}:
        release = await history.stored_release(live, state.release.plant.name, name)
        seen[name] = release.plant if release else None
    return await asyncio.to_thread(drafted, state, edits, seen)
