"""Random numbers for kernels: Park and Miller's generator, in an array of one entry."""

import math

from lotwise.kernels.arrays import Array, Ints, ints
from lotwise.kernels.kernel import kernel

_BITS = 31
_MODULUS = (1 << _BITS) - 1
_MULTIPLIER = 48271
_SCATTER = 2654435761  # so that neighbouring seeds start far apart
_LUCKS = 1 << 16


def seeded(seed: int) -> Array:
    return ints([1 + (seed * _SCATTER + 12345) % (_MODULUS - 1)])


@kernel
def random_below(state: Ints, count: int) -> int:
    state[0] = state[0] * _MULTIPLIER % _MODULUS
    return state[0] * count >> _BITS


@kernel
def happens(state: Ints, percent: int) -> bool:
    return random_below(state, 100) < percent


@kernel
def luck(state: Ints) -> float:
    """How many temperatures worse a trial may be, by Metropolis's rule."""
    return -math.log((random_below(state, _LUCKS) + 1) / _LUCKS)
