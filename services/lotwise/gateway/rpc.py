"""The gateway on gRPC."""

import asyncio
from collections.abc import Coroutine, Iterable, Iterator
from typing import Any, TypeVar

import grpc

from lotwise.errors import Unreachable
from lotwise.floor.release import Release, State
from lotwise.gateway.access import readable, require_reportable
from lotwise.gateway.live_plants import LivePlants
from lotwise.planning.planner import Planner
from lotwise.requests.planning import Request
from lotwise.requests.questions import AssessRisk, Compare, Explain, Progress, QuoteOrder
from lotwise.runtime.accounts import Action
from lotwise.runtime.calls import Slots, caller, when_caller_leaves, within_limit
from lotwise.runtime.settings import Settings
from lotwise.schedule.model import Schedule
from lotwise.v1 import gateway_pb2 as pb
from lotwise.v1.gateway_pb2_grpc import GatewayServiceServicer
from lotwise.wire.codec import M, read, write

T = TypeVar("T")
Context = grpc.ServicerContext

ACTIONS = {
    **dict.fromkeys(
        ("Plan", "Release", "AssessRisk", "Compare", "QuoteOrder", "ExplainPlan"), Action.PLAN
    ),
    **dict.fromkeys(("ListPlants", "GetSchedule", "Watch"), Action.READ),
    "Report": Action.REPORT_BREAKDOWNS,
}
_MOST_WATCHERS = 200
"""Each has a thread, and some threads must stay free."""


class GatewayService(GatewayServiceServicer):
    def __init__(
        self,
        planner: Planner,
        live: LivePlants,
        slots: Slots,
        settings: Settings,
        stopping: asyncio.Event,
    ) -> None:
        self._planner, self._live, self._slots, self._settings = planner, live, slots, settings
        self._stopping, self._loop = stopping, asyncio.get_running_loop()
        self._watchers = Slots("gateway", _MOST_WATCHERS)

    def Plan(self, request: pb.PlanRequest, context: Context) -> Iterator[pb.PlanResponse]:
        wanted = read(Request, request)
        within_limit(wanted.budget, self._settings)
        with self._slots.taken():
            for iteration in self._planner.plan(wanted, when_caller_leaves(context)):
                yield write(pb.PlanResponse, iteration)

    def AssessRisk(
        self, request: pb.AssessRiskRequest, context: Context
    ) -> Iterator[pb.AssessRiskResponse]:
        updates = self._planner.assess_risk(read(AssessRisk, request), when_caller_leaves(context))
        return self._answer(pb.AssessRiskResponse, updates)

    def Compare(self, request: pb.CompareRequest, context: Context) -> Iterator[pb.CompareResponse]:
        question = read(Compare, request)
        within_limit(question.budget, self._settings)
        return self._answer(
            pb.CompareResponse, self._planner.compare(question, when_caller_leaves(context))
        )

    def QuoteOrder(
        self, request: pb.QuoteOrderRequest, context: Context
    ) -> Iterator[pb.QuoteOrderResponse]:
        updates = self._planner.quote(read(QuoteOrder, request), when_caller_leaves(context))
        return self._answer(pb.QuoteOrderResponse, updates)

    def ExplainPlan(
        self, request: pb.ExplainPlanRequest, context: Context
    ) -> pb.ExplainPlanResponse:
        return write(pb.ExplainPlanResponse, answer=self._planner.explain(read(Explain, request)))

    def Release(self, request: pb.ReleaseRequest, context: Context) -> pb.ReleaseResponse:
        release = self._live.release(
            read(Release, request.release), caller.get().name, request.force
        )
        return write(pb.ReleaseResponse, self._wait(release))

    def ListPlants(self, request: pb.ListPlantsRequest, context: Context) -> pb.ListPlantsResponse:
        plants = self._wait(self._live.plants())
        return pb.ListPlantsResponse(plants=readable(caller.get(), plants))

    def GetSchedule(
        self, request: pb.GetScheduleRequest, context: Context
    ) -> pb.GetScheduleResponse:
        caller.get().require(Action.READ, request.plant)
        state = self._wait(self._live.state(request.plant, request.with_events))
        return write(pb.GetScheduleResponse, state=state)

    def Watch(self, request: pb.WatchRequest, context: Context) -> Iterator[pb.WatchResponse]:
        caller.get().require(Action.READ, request.plant)
        with self._watchers.taken():
            state = self._wait(self._live.state(request.plant))
            yield write(pb.WatchResponse, state=state)
            updates = self._live.updates(state)
            try:
                while context.is_active():
                    if self._stopping.is_set():
                        raise Unreachable("the gateway is stopping; watch again")
                    update = self._wait(updates.asend(None))
                    if isinstance(update, State):
                        yield write(pb.WatchResponse, state=update)
                    elif update:
                        yield write(pb.WatchResponse, revision=update)
            finally:
                asyncio.run_coroutine_threadsafe(updates.aclose(), self._loop)

    def Report(self, request: pb.ReportRequest, context: Context) -> pb.ReportResponse:
        require_reportable(caller.get(), request.plant, request.events)
        self._wait(self._live.report(request.plant, request.events))
        return pb.ReportResponse()

    def _answer(self, kind: type[M], updates: Iterable[object]) -> Iterator[M]:
        fields = {Progress: "progress", Schedule: "plan", dict: "answer"}
        with self._slots.taken():
            for update in updates:
                yield write(kind, **{fields[type(update)]: update})

    def _wait(self, work: Coroutine[Any, Any, T]) -> T:
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()
