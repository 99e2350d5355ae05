"""What a search can report besides a schedule."""

import math
from fractions import Fraction
from typing import NamedTuple, Self

from lotwise.schedule.model import Schedule


class Bound(NamedTuple):
    """No makespan is below this."""

    value: int

    @classmethod
    def rounded_up(cls, bound: float) -> Self:
        """From a solver that works in floats, and may be a little above a whole number."""
        return cls(math.ceil(bound - 1e-6))


class TardinessBound(NamedTuple):
    """No plan has less weighted tardiness than this, in seconds."""

    least: Fraction


class Proven(NamedTuple):
    """Nothing is better than what has been reported. If that is nothing, there is no solution."""


class LastResort(NamedTuple):
    """A replan that freezes more than was asked for. It serves if no other is found."""

    plan: Schedule


class Inserting(NamedTuple):
    """The interpreted insertion has begun, which the compiled one may overtake."""


class Inserted(NamedTuple):
    """Insertion has a plan, or has tried all its first recipes in vain."""


class Compiled(NamedTuple):
    """The annealing has its machine code."""


class Cold(NamedTuple):
    """The searches over sequences have no machine code yet, and no time to wait for it."""
