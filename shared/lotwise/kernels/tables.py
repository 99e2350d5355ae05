"""Tables as named tuples of columns. Each column is an array in one piece, as kernels need it.

In a table with a column `first`, key k has the rows first[k] <= row < first[k + 1].
"""

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from lotwise.kernels.arrays import Array, ints, zeros

Table = TypeVar("Table", bound=tuple[Array, ...])
Grouped = TypeVar("Grouped", bound=NamedTuple)
"""A table that begins with the column `first`."""
Row: TypeAlias = tuple[int, ...]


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


def tabled(kind: type[Grouped], groups: Iterable[Sequence[Row]]) -> Grouped:
    """From each key's rows, which have the table's columns after `first`."""
    groups = list(groups)
    rows = [row for group in groups for row in group]
    first = ints(accumulate(map(len, groups), initial=0))
    columns = (ints(row[column] for row in rows) for column in range(len(kind._fields) - 1))
    return kind._make([first, *columns])


def keyed(kind: type[Grouped], key_count: int, keys: Array, *columns: Array) -> Grouped:
    """From whole columns, with the key of each row."""
    rows = np.argsort(keys, kind="stable")
    first = np.searchsorted(keys[rows], np.arange(key_count + 1))
    return kind._make([first, *(column[rows] for column in columns)])


def _width(kind: Any) -> int:
    return len(kind._fields)
