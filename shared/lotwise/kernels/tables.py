"""Tables as named tuples of columns. Each column is an array in one piece, as kernels need it."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from lotwise.kernels.arrays import Array, ints, zeros

Table = TypeVar("Table", bound=tuple[Array, ...])


def from_rows(kind: type[Table], rows: Iterable[Iterable[int]]) -> Table:
    values = ints(value for row in rows for value in row)
    return kind(*values.reshape(-1, _width(kind)).T.copy())


def selected(table: Table, rows: NDArray[Any]) -> Table:
    """By a mask or by indices."""
    return type(table)(*(column[rows] for column in table))


def joined(kind: type[Table], tables: Sequence[Table]) -> Table:
    """The rows of each in turn."""
    if not tables:
        return kind(*(zeros(0) for _ in range(_width(kind))))
    return kind(*map(np.concatenate, zip(*tables, strict=True)))


def _width(kind: Any) -> int:
    return len(kind._fields)
