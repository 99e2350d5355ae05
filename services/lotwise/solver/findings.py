"""What a search can report besides a schedule."""

from typing import NamedTuple

from lotwise.schedule.model import Schedule


class Bound(NamedTuple):
    """No makespan is below this."""

    value: int


class Proven(NamedTuple):
    """Nothing is better than what has been reported. If that is nothing, there is no solution."""


class LastResort(NamedTuple):
    """A replan that freezes more than was asked for. It serves if no other is found."""

    plan: Schedule


class Inserted(NamedTuple):
    """Insertion has had its first try, with or without a plan."""


class Compiled(NamedTuple):
    """The annealing has its machine code."""
