"""What reading a list brings to light, besides its orders."""

from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from lotwise.errors import Mistake

_MOST_NAMED = 10


class Skipped(NamedTuple):
    place: str
    reason: str


@dataclass
class Remarks:
    mistakes: list[Mistake] = field(default_factory=list)
    skipped: dict[int, Skipped] = field(default_factory=dict)
    """By the number of the row."""
    hidden: list[str] = field(default_factory=list)
    unknown_products: list[str] = field(default_factory=list)


def some(names: Collection[str], most: int = _MOST_NAMED) -> str:
    """The first few, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(islice(names, most)) + more
