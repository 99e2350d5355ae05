"""What reading a list brings to light, besides its orders."""

from dataclasses import dataclass, field
from typing import NamedTuple

from lotwise.errors import Mistake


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
