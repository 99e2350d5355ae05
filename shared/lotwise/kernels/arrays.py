"""The arrays of whole numbers that kernels work on."""

from collections.abc import Iterable
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.int64]


class Ints(Protocol):
    """An array as a kernel sees it."""

    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> int: ...
    def __setitem__(self, index: int, value: int, /) -> None: ...


def ints(values: Iterable[int]) -> Array:
    return np.fromiter(values, np.int64)


def zeros(size: int) -> Array:
    return np.zeros(size, np.int64)


def move(values: Any, target: int, source: int, count: int) -> None:
    """Moves entries within an array. The two stretches may overlap."""
    values[target : target + count] = values[source : source + count]
