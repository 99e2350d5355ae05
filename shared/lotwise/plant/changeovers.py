"""What it takes to set a machine up for one operation after another."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import TypeAlias

from lotwise.plant.parts import Changeover, Order, Product, Step

Traits: TypeAlias = tuple[tuple[str, str], ...]
"""Names with their values, in the order of the names. A trait that is not among them is unknown."""


def as_traits(values: Mapping[str, str]) -> Traits:
    return tuple(sorted(values.items()))


def traits_of(product: Product, step: Step, order: Order) -> Traits:
    return as_traits(product.traits | step.traits | order.traits)


class Changeovers:
    """Those of one work centre."""

    def __init__(self, rows: Iterable[Changeover]) -> None:
        self._takes = {(row.trait, row.old, row.new): row.takes for row in rows}
        self._names = {trait for trait, _, _ in self._takes}
        self._known: dict[tuple[Traits, Traits], int] = {}

    def __bool__(self) -> bool:
        return bool(self._takes)

    def that_matter(self, traits: Traits) -> Traits:
        """Operations that agree in these are alike to the work centre."""
        return tuple(pair for pair in traits if pair[0] in self._names)

    def between(self, old: Traits, new: Traits) -> int:
        """The seconds that come on top of the step's own setup."""
        if (seconds := self._known.get((old, new))) is None:
            seconds = self._known[old, new] = math.ceil(sum(self.parts(old, new).values()))
        return seconds

    def parts(self, old: Traits, new: Traits) -> dict[str, Fraction]:
        """What each trait that changes takes."""
        before = dict(old)
        changes = ((name, before.get(name), value) for name, value in new)
        return {name: self._row(name, a, b) for name, a, b in changes if a != b}

    def _row(self, trait: str, old: str | None, new: str) -> Fraction:
        """The row that says most counts, and `to` says more than `from`."""
        for since, to in ((old, new), (None, new), (old, None), (None, None)):
            if (takes := self._takes.get((trait, since, to))) is not None:
                return takes
        return Fraction(0)
