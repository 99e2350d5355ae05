"""A job shop, whose operations may have a choice of machines and setups between them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeAlias

Times: TypeAlias = Mapping[int, int]
"""An operation: the time that it takes on each machine that can do it."""


class Change(NamedTuple):
    """From one operation to the next on a machine."""

    machine: int
    before: int
    after: int


class Placement(NamedTuple):
    machine: int
    start: int
    """That of the work, after any setup."""


@dataclass(frozen=True)
class JobShop:
    """Operations are numbered from 0, job after job. Machines keep the numbers of their file.

    An operation that takes no time holds no machine, and so needs no setup and causes none.
    """

    machines: range
    jobs: tuple[tuple[Times, ...], ...]
    setups: Mapping[Change, int] = field(default_factory=dict)
    """Any other change takes no time. A setup may run before the job arrives."""

    @cached_property
    def operations(self) -> tuple[Times, ...]:
        return tuple(times for job in self.jobs for times in job)

    @property
    def is_classic(self) -> bool:
        """With neither a choice of machines nor setups."""
        return not self.setups and all(len(times) == 1 for times in self.operations)

    def routes(self) -> Iterator[range]:
        """The numbers of each job's operations."""
        first = 0
        for job in self.jobs:
            yield range(first, first + len(job))
            first += len(job)

    def ends(self, placements: Sequence[Placement]) -> list[int]:
        placed = zip(self.operations, placements, strict=True)
        return [start + times[machine] for times, (machine, start) in placed]

    def makespan(self, placements: Sequence[Placement]) -> int:
        return max(self.ends(placements), default=0)
