"""What a method does at each step of the planning loop, and what passes between the steps."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

from lotwise.requests.demand import Conflict, Simulation
from lotwise.requests.planning import Iteration

S = TypeVar("S")


@dataclass(frozen=True)
class Candidate(Generic[S]):
    number: int
    solution: S
    solve_seconds: float


class Verdict(NamedTuple):
    iteration: Iteration
    """It has a plan if the simulated schedule keeps every rule."""
    simulation: Simulation
    conflict: Conflict | None
    seconds: float
    """To simulate, analyze and check."""


class Steps(Protocol[S]):
    def solve(self) -> Iterator[Candidate[S]]:
        """Each under the restrictions so far, until the method is through."""

    def simulate(self, solution: S) -> Simulation:
        """Its schedule has the bounds that the method knows."""

    def restrict(self, solution: S, verdict: Verdict) -> None: ...
