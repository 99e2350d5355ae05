"""The gateway as the command line sees it: a `Planner`'s methods, and those of released plants."""

import threading
from collections.abc import Callable, Iterator
from typing import Any

from google.protobuf.message import Message

from lotwise.files.text import notices
from lotwise.floor.release import Document, Receipt, Release, State
from lotwise.requests.pace import Chore, seconds_for
from lotwise.requests.planning import Iteration, Request
from lotwise.requests.questions import AssessRisk, Compare, Explain, Progress, QuoteOrder
from lotwise.runtime.client import Client
from lotwise.runtime.settings import Settings
from lotwise.schedule.model import Schedule
from lotwise.v1 import gateway_pb2 as pb
from lotwise.v1.gateway_pb2_grpc import GatewayServiceStub
from lotwise.wire.codec import document_of, read, write

_LONGEST_ANSWER = 24 * 3600


class GatewayClient:
    def __init__(self, settings: Settings, patience: float = 5) -> None:
        self._client = Client("gateway", settings.gateway, settings, patience)
        self._stub = GatewayServiceStub(self._client.channel)

    def plan(self, request: Request, stop: threading.Event) -> Iterator[Iteration]:
        budget = request.budget.less(seconds_for(request.problem.plant, Chore.SEND))
        request = request._replace(budget=budget)
        latest = request

        def message() -> pb.PlanRequest:
            return write(pb.PlanRequest, latest)

        for response in self._client.stream(
            self._stub.Plan, message, stop, budget.planning_deadline
        ):
            iteration = read(Iteration, response)
            if iteration.plan and not request.budget.reproducible:
                latest = request._replace(earlier=iteration.plan)
            yield iteration

    def assess_risk(
        self, question: AssessRisk, stop: threading.Event
    ) -> Iterator[Progress | Document]:
        return self._ask(self._stub.AssessRisk, write(pb.AssessRiskRequest, question), stop)

    def compare(self, question: Compare, stop: threading.Event) -> Iterator[Progress | Document]:
        return self._ask(self._stub.Compare, write(pb.CompareRequest, question), stop)

    def quote(
        self, question: QuoteOrder, stop: threading.Event
    ) -> Iterator[Progress | Schedule | Document]:
        return self._ask(self._stub.QuoteOrder, write(pb.QuoteOrderRequest, question), stop)

    def explain(self, question: Explain) -> Document:
        response = self._client.call(self._stub.ExplainPlan, write(pb.ExplainPlanRequest, question))
        return document_of(response.answer)

    def release(self, release: Release, force: bool = False) -> Receipt:
        request = write(pb.ReleaseRequest, release=release, force=force)
        return read(Receipt, self._client.call(self._stub.Release, request))

    def plants(self) -> list[str]:
        return list(self._client.call(self._stub.ListPlants, pb.ListPlantsRequest()).plants)

    def state(self, plant: str, with_events: bool = False) -> State:
        request = pb.GetScheduleRequest(plant=plant, with_events=with_events)
        state = read(State, self._client.call(self._stub.GetSchedule, request).state)
        if state.stale:  # so that no replan, quote or risk builds on it unawares
            notices.warning("%s", state.stale)
        return state

    def watch(self, plant: str, stop: threading.Event) -> Iterator[State | Document]:
        """After a lost connection it goes on with the state as it is then."""
        for response in self._client.stream(
            self._stub.Watch, lambda: pb.WatchRequest(plant=plant), stop, None
        ):
            yield (
                read(State, response.state)
                if response.HasField("state")
                else document_of(response.revision)
            )

    def _ask(
        self, method: Callable[..., Any], request: Message, stop: threading.Event
    ) -> Iterator[Any]:
        for response in self._client.stream(method, lambda: request, stop, _LONGEST_ANSWER):
            match response.WhichOneof("update"):
                case "progress":
                    yield read(Progress, response.progress)
                case "plan":
                    yield read(Schedule, response.plan)
                case _:
                    yield document_of(response.answer)
