"""What a search can report besides a schedule."""

from typing import NamedTuple


class Bound(NamedTuple):
    """No makespan is below this."""

    value: int


class Proven(NamedTuple):
    """Nothing is better than what has been reported. If that is nothing, there is no solution."""


class Compiled(NamedTuple):
    """The annealing has its machine code."""
