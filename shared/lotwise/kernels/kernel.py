"""Hot loops that run either as plain Python or compiled by Numba.

Compiling takes seconds on a cold start, so nothing has to wait for it: the same source runs
interpreted, with the same results, until the machine code is there.

A kernel takes one named tuple of int64 arrays, numbers and further such tuples, and is compiled
for the types that these are annotated with. It indexes the arrays and does no more with them: no
allocation, no `len`, no negative index. Numba also fails to type some uses of `:=`.
"""

import hashlib
import inspect
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
State = TypeVar("State", bound=tuple[Any, ...])

_PARTS: list[Callable[..., Any]] = []
_COMPILING = threading.Lock()


def kernel(function: Function) -> Function:
    """Marks a function that compiled code may call."""
    _PARTS.append(function)
    return function


class Kernel(Generic[State]):
    """The entry to a kernel: compiled once `compile` has returned, interpreted before."""

    def __init__(self, function: Callable[[State], int]) -> None:
        self._function = kernel(function)
        self._compiled: Callable[[State], int] | None = None

    def __call__(self, state: State) -> int:
        return self._compiled(state) if self._compiled else self.interpret(state)

    def interpret(self, state: State) -> int:
        return self._function(_viewed(state))

    def compile(self) -> None:
        """Compiles it, or loads an earlier result from disk."""
        from lotwise.kernels.compiler import compile_kernel  # Numba is slow to import

        with _COMPILING:
            if self._compiled is None:
                self._compiled = compile_kernel(self._function, _PARTS, self._digest())

    def _digest(self) -> str:
        """Numba notices changes to one file only; this covers all that the kernel imports."""
        files, waiting = {Path(__file__).with_name("compiler.py")}, [self._function]
        while waiting:
            module = inspect.getmodule(waiting.pop())
            if module and module.__file__ and Path(module.__file__) not in files:
                files.add(Path(module.__file__))
                waiting += filter(_is_ours, vars(module).values())
        sources = sorted(file.read_bytes() for file in files)
        return hashlib.sha256(b"".join(sources)).hexdigest()[:16]


def _is_ours(value: object) -> bool:
    return str(getattr(value, "__module__", "")).startswith("lotwise")


def _viewed(value: Any) -> Any:
    """Memory views index several times faster than arrays, and give Python integers."""
    if isinstance(value, np.ndarray):
        return value.data
    if isinstance(value, tuple):
        return type(value)(*map(_viewed, value))
    return value
