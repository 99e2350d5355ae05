"""The API for questions about the live state: a quote, an explanation and a what-if."""

import asyncio
import threading
from collections.abc import Iterable
from itertools import count

from pydantic import Field
from starlette.requests import Request
from starlette.responses import Response

from lotwise.errors import LotwiseError
from lotwise.floor.release import Document
from lotwise.gateway.drafts.edits import Asked
from lotwise.gateway.web.context import Backend, asked, guarded, json_response, worked_out
from lotwise.gateway.web.draft_routes import Edits, draft_of
from lotwise.gateway.web.view import doubts
from lotwise.planning.posing import (
    QUOTE_RUNS,
    UNANSWERED,
    last_to_end,
    variant_of,
    varied,
    with_new_order,
)
from lotwise.planning.risk import MOST_RUNS
from lotwise.plant.model import Plant
from lotwise.requests.budget import Budget
from lotwise.requests.problem import goal_of
from lotwise.requests.questions import Compare, Explain, QuoteOrder, Variant
from lotwise.runtime.accounts import Action
from lotwise.runtime.calls import within_limit

_MOST_VARIANTS = 50


class _Quote(Asked):
    product: str
    quantity: int = Field(ge=1)
    id: str | None = None
    release: str | None = None
    traits: Document | None = None
    runs: int = Field(QUOTE_RUNS, ge=0, le=MOST_RUNS)
    seed: int = Field(0, ge=0, lt=1 << 31)


class _Variant(Edits):
    name: str = ""
    settings: list[str] = Field(default_factory=list, alias="set")
    add: list[str] = Field(default_factory=list)


class _WhatIf(Asked):
    variants: list[_Variant] = Field(min_length=1, max_length=_MOST_VARIANTS)
    time_limit_s: int = 30
    seed: int = Field(0, ge=0, lt=1 << 31)


class QuestionRoutes:
    def __init__(self, backend: Backend) -> None:
        self.backend = backend

    @guarded(Action.PLAN)
    async def quote(self, request: Request) -> Response:
        body = await asked(request, _Quote)
        state = await self.backend.live.state(request.path_params["plant"])
        base = state.release.plant
        order = body.model_dump(exclude={"runs", "seed"}) | {"id": body.id or _free_id(base)}

        def quoted(stop: threading.Event) -> Document:
            plant = with_new_order(base, order)
            question = QuoteOrder(plant, state.schedule, body.runs, body.seed)
            return _answer(self.backend.planner.quote(question, stop))

        answer = await worked_out(request, self.backend.slots, quoted)
        return json_response({**answer, "warnings": doubts(state, base, state.schedule.now)})

    @guarded(Action.PLAN)
    async def explanation(self, request: Request) -> Response:
        state = await self.backend.live.state(request.path_params["plant"])
        orders = request.query_params.getlist("order") or last_to_end(state.schedule)
        question = Explain(state.release.plant, state.schedule, tuple(orders))
        planner, slots = self.backend.planner, self.backend.slots
        return json_response(await worked_out(request, slots, lambda _: planner.explain(question)))

    @guarded(Action.PLAN)
    async def what_if(self, request: Request) -> Response:
        body = await asked(request, _WhatIf)
        budget = within_limit(Budget(body.time_limit_s, body.seed), self.backend.settings)
        state = await self.backend.live.state(request.path_params["plant"])
        variants = []
        for number, variant in enumerate(body.variants, 1):
            draft = await draft_of(self.backend.live, state, variant.edits)
            draft.require_settled()
            variants.append(await asyncio.to_thread(_variant, draft.plant, variant, number))
        plant = state.release.plant
        question = Compare(plant, state.schedule, tuple(variants), budget, goal_of(plant))

        def compared(stop: threading.Event) -> Document:
            return _answer(self.backend.planner.compare(question, stop))

        return json_response(await worked_out(request, self.backend.slots, compared))


def _free_id(plant: Plant) -> str:
    names = (f"QUOTE-{number}" for number in count(1))
    return next(name for name in names if name not in plant.orders)


def _variant(plant: Plant, variant: _Variant, number: int) -> Variant:
    name = variant.name or ", ".join([*variant.settings, *variant.add]) or f"variant {number}"
    return variant_of(name, varied(plant, variant.settings, variant.add))


def _answer(updates: Iterable[object]) -> Document:
    answers = [update for update in updates if isinstance(update, dict)]
    if not answers:
        raise LotwiseError(UNANSWERED)
    return answers[-1]
