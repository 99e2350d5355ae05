"""Many arcs at once, as a table."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotwise.kernels.arrays import Array, zeros
from lotwise.kernels.tables import from_rows, joined, selected
from lotwise.timing.network import Arc, Rule


class ArcTable(NamedTuple):
    """A column for each field of `Arc`. Tables share columns, so none is changed in place."""

    source: Array
    target: Array
    lag: Array
    rule: Array

    @property
    def size(self) -> int:
        return len(self.source)

    def row(self, index: int) -> Arc:
        return Arc(*(int(column[index]) for column in self))

    def where(self, rows: NDArray[Any]) -> "ArcTable":
        return selected(self, rows)

    def plus(self, *others: "ArcTable") -> "ArcTable":
        return joined(ArcTable, [self, *others])


def arc_table(arcs: Iterable[Arc]) -> ArcTable:
    return from_rows(ArcTable, arcs)


def arcs_between(sources: Array, targets: Array, rule: Rule) -> ArcTable:
    """With no lag."""
    return ArcTable(sources, targets, zeros(len(sources)), np.full(len(sources), rule, np.int64))


NO_ARCS = arc_table([])
