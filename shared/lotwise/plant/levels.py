"""How much of a resource is in use over time."""

from collections.abc import Iterable
from typing import NamedTuple

from lotwise.plant.spans import levels


class Level(NamedTuple):
    start: int
    end: int
    amount: int


def levels_of(uses: Iterable[tuple[int, int, int]], most: int | None = None) -> list[Level]:
    """Adds up uses, each a start, an end and an amount, into as few levels as there can be.

    None is above `most`, and times with nothing in use are left out.
    """
    joined: list[Level] = []
    for start, end, total in levels((a, b, amount) for a, b, amount in uses if a < b):
        if total <= 0:
            continue
        amount = total if most is None else min(total, most)
        if joined and joined[-1].end == start and joined[-1].amount == amount:
            start = joined.pop().start
        joined.append(Level(start, end, amount))
    return joined
