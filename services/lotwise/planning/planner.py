"""All that a planner can ask for, over services that are local or remote."""

import threading
from collections.abc import Iterator

from lotwise.floor.release import Document
from lotwise.floor.replanning import refreshed
from lotwise.planning import loop, quote, risk, robust, what_if
from lotwise.planning.ports import Services
from lotwise.requests.planning import Iteration, Request
from lotwise.requests.problem import Problem
from lotwise.requests.questions import AssessRisk, Compare, Explain, Progress, QuoteOrder
from lotwise.schedule.model import Schedule


class Planner:
    def __init__(self, services: Services) -> None:
        self._services = services

    def plan(self, request: Request, stop: threading.Event) -> Iterator[Iteration]:
        plan = robust.plan_robustly if request.robust else loop.plan
        return plan(self._services, request, stop)

    def plan_at_once(self, problem: Problem) -> Schedule:
        return loop.plan_at_once(self._services, problem)

    def assess_risk(
        self, question: AssessRisk, stop: threading.Event
    ) -> Iterator[Progress | Document]:
        schedule = refreshed(question.plant, question.schedule)
        return risk.assess_risk(self._services, question._replace(schedule=schedule), stop)

    def compare(self, question: Compare, stop: threading.Event) -> Iterator[Progress | Document]:
        return what_if.compare(self._services, question, stop)

    def quote(
        self, question: QuoteOrder, stop: threading.Event
    ) -> Iterator[Progress | Schedule | Document]:
        return quote.quote(self._services, question, stop)

    def explain(self, question: Explain) -> Document:
        schedule = refreshed(question.plant, question.schedule)
        return self._services.analyzer.explain(question._replace(schedule=schedule))
