"""Turns a kernel into machine code. This is the only module that knows Numba."""

import bisect
from collections.abc import Callable, Iterable
from typing import Any, get_type_hints

import numba
from numba import types
from numba.extending import intrinsic, overload, register_jitable

from lotwise.kernels.arrays import Array, Ints, move

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_LONGEST_INLINED = 900  # bytes of byte code
_PLAIN_TYPES = {
    int: types.int64,
    float: types.float64,
    Ints: types.int64[::1],
    Array: types.int64[::1],
}
_registered: set[Callable[..., Any]] = set()


def compile_kernel(
    function: Callable[[Any], int], parts: Iterable[Callable[..., Any]], digest: str
) -> Callable[[Any], int]:
    for part in set(parts) - _registered:
        # A call copies the whole state, so only the longest functions are worth one.
        is_short = len(part.__code__.co_code) < _LONGEST_INLINED
        register_jitable(**_OPTIONS, forceinline=is_short)(part)
        _registered.add(part)

    def entry(state: Any) -> int:
        return function(_as_pointers(state))

    entry.__qualname__ = f"{function.__name__}_{digest}"  # names the cache file
    annotation, *_ = get_type_hints(function).values()
    signature = (_numba_type(annotation),)
    compiled: Callable[[Any], int]
    try:
        compiled = numba.njit(signature, nogil=True, cache=True)(entry)
    except Exception:  # the cache is unwritable or damaged; any other fault shows again
        compiled = numba.njit(signature, nogil=True)(entry)
    return compiled


def _numba_type(annotation: Any) -> Any:
    """Of a state, or of one of its fields."""
    if annotation in _PLAIN_TYPES:
        return _PLAIN_TYPES[annotation]
    fields = [_numba_type(field) for field in get_type_hints(annotation).values()]
    return types.BaseTuple.from_types(fields, annotation)


def _pointer_type(kind: Any) -> Any:
    if isinstance(kind, types.Array):
        return types.CPointer(kind.dtype)
    if isinstance(kind, types.BaseNamedTuple):
        return types.BaseTuple.from_types([_pointer_type(x) for x in kind], kind.instance_class)
    return kind


def _pointer_value(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value).data
    if isinstance(kind, types.BaseNamedTuple):
        fields = [
            _pointer_value(context, builder, field, builder.extract_value(value, index))
            for index, field in enumerate(kind)
        ]
        return context.make_tuple(builder, _pointer_type(kind), fields)
    return value


def _type_as_pointers(_typing: Any, kind: Any) -> Any:
    """Swaps each array for its address.

    Numba passes an array as seven words and counts references on each call, which costs more
    than most kernel functions do. `tests/benchmarks/intrinsics.py` measures the gain.
    """

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return _pointer_value(context, builder, kind, arguments[0])

    return _pointer_type(kind)(kind), generate


def _bisect_right(values: Any, x: Any, lo: Any, hi: Any) -> Any:
    """Numba knows no `bisect`."""

    def search(values: Any, x: Any, lo: Any, hi: Any) -> Any:
        while lo < hi:
            middle = (lo + hi) >> 1
            if x < values[middle]:
                hi = middle
            else:
                lo = middle + 1
        return lo

    return search


def _move(values: Any, target: Any, source: Any, count: Any) -> Any:
    """A pointer has no slices."""

    def copy(values: Any, target: Any, source: Any, count: Any) -> Any:
        if target < source:
            for index in range(count):
                values[target + index] = values[source + index]
        else:
            for index in range(count - 1, -1, -1):
                values[target + index] = values[source + index]

    return copy


_as_pointers = intrinsic(_type_as_pointers)
overload(move)(_move)
overload(bisect.bisect_right)(_bisect_right)
