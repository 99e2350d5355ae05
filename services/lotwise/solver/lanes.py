"""A search runs in one lane for each core. Where work is counted, the cores make no difference."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeAlias, TypeVar

from lotwise.requests.budget import Budget
from lotwise.schedule.model import Schedule

Report: TypeAlias = Callable[[Schedule], object]
Result = TypeVar("Result")

_REPRODUCIBLE_LANES = 2
MOST_LANES = 1009
_MOST_RUNS = 101


def seeds_for(budget: Budget, run: int = 0) -> list[int]:
    lanes = _REPRODUCIBLE_LANES if budget.reproducible else budget.cores
    first = (budget.seed * _MOST_RUNS + run) * MOST_LANES
    return list(range(first, first + lanes))


def in_lanes(lane: Callable[[int], Result], count: int, *, in_turn: bool = False) -> list[Result]:
    """Calls it with each lane's number, in a thread each unless they are to run in turn."""
    with ThreadPoolExecutor(1 if in_turn else count) as pool:
        return list(pool.map(lane, range(count)))


def on_the_way(first: float, last: float, share: float) -> float:
    """A temperature or a weight that changes by the same factor in each share of the time."""
    return float(first * (last / first) ** share)


class LaneBudget:
    """One lane's use of a budget."""

    def __init__(self, budget: Budget, pause: float = 0) -> None:
        """`pause` is the least time between reports."""
        self._budget, self._pause = budget, pause
        self._reported = 0.0

    def share_used(self, counted: float) -> float:
        """`counted` is the work done so far, in the seconds that a slow machine takes for it."""
        budget = self._budget
        spent = counted if budget.reproducible else budget.spent
        return spent / budget.seconds if budget.seconds > 0 else 1.0

    def is_time_to_report(self) -> bool:
        if self._budget.reproducible or self._budget.spent < self._reported + self._pause:
            return False
        self._reported = self._budget.spent
        return True
