"""The best plan so far, which several threads may try to beat."""

import threading

from lotwise.requests.problem import Cost, Problem
from lotwise.schedule.model import Schedule
from lotwise.solver.lanes import Report


class Incumbent:
    """Reports only what is better, since plans are slow to send."""

    def __init__(
        self, problem: Problem, report: Report = lambda _: None, plan: Schedule | None = None
    ) -> None:
        self._problem, self._report = problem, report
        self._lock = threading.Lock()
        self.plan = plan
        self.cost = problem.cost(plan) if plan else None

    def offer(self, plan: Schedule) -> Cost:
        """Returns what it costs, better or not."""
        cost = self._problem.cost(plan)
        with self._lock:
            if self.cost is None or cost < self.cost:
                self.plan, self.cost = plan, cost
                self._report(plan)
        return cost
