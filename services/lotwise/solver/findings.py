"""What a search can report besides a schedule."""

from typing import NamedTuple


class Bound(NamedTuple):
    """No makespan is below this."""

    value: int


class Proven(NamedTuple):
    """There is nothing better than what has been reported; with nothing reported, nothing at all."""
