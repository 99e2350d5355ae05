"""Annealing over schedules: disturb the order of starts, then justify right and left."""

import math
from typing import NamedTuple

from lotwise.kernels.arrays import Ints
from lotwise.kernels.kernel import Kernel, kernel
from lotwise.solver.projects.serial import Scratch, Tables, generate

SEED, BACKWARD, CURRENT, BEST = range(4)
"""The entries of `Justifying.status`. The last two are makespans."""


class Justifying(NamedTuple):
    tables: Tables
    scratch: Scratch
    current: Ints  # starts, in the direction that the status gives
    best: Ints  # forward
    trial: Ints
    shape: Ints
    key: Ints
    order: Ints
    tally: Ints
    status: Ints
    moves: int
    temperature: float


def _anneal(a: Justifying) -> int:
    t, status = a.tables, a.status
    for _ in range(a.moves):
        backward, makespan = 1 - status[BACKWARD], status[CURRENT]
        _mirror(t, a.current, makespan, a.shape)
        _disturb(a, makespan)
        makespan = _regenerate(a, backward, makespan)
        allowed = status[CURRENT] - a.temperature * math.log((_random(a, 1000) + 1) / 1000)
        # Justifying never needs to lengthen a schedule, and often takes up the slack of a change.
        if status[CURRENT] < makespan < min(t.horizon, allowed + 0.05 * status[CURRENT] + 2):
            _mirror(t, a.trial, makespan, a.shape)
            for i in range(t.size):
                a.key[i] = a.shape[i]
            backward = 1 - backward
            makespan = _regenerate(a, backward, makespan)
        if makespan <= allowed and makespan < t.horizon:
            status[BACKWARD], status[CURRENT] = backward, makespan
            for i in range(t.size):
                a.current[i] = a.trial[i]
            if makespan < status[BEST]:
                status[BEST] = makespan
                for i in range(t.size):
                    a.best[i] = makespan - a.trial[i] - t.duration[i] if backward else a.trial[i]
    return status[BEST]


@kernel
def _random(a: Justifying, below: int) -> int:
    a.status[SEED] = a.status[SEED] * 48271 % 2147483647
    return (a.status[SEED] >> 4) % below


@kernel
def _mirror(t: Tables, starts: Ints, makespan: int, mirrored: Ints) -> None:
    for i in range(t.size):
        mirrored[i] = makespan - starts[i] - t.duration[i]


@kernel
def _disturb(a: Justifying, makespan: int) -> None:
    """Moves a few activities in the list, or all that start within a stretch of time."""
    t, kind = a.tables, _random(a, 100)
    for i in range(t.size):
        a.key[i] = a.shape[i]
    j = _random(a, t.size)
    reach = 2 + (t.duration[j] + t.duration[_random(a, t.size)]) * (1 + _random(a, 4))
    if kind < 50:
        a.key[j] += _random(a, 2 * reach + 1) - reach
    elif kind < 90:
        middle = a.shape[j]
        for i in range(t.size):
            if abs(a.shape[i] - middle) <= reach // 2:
                a.key[i] += _random(a, reach + 1) - reach // 2
    else:
        shift, group = _random(a, 8 * reach + 1) - 4 * reach, t.structure[j]
        for member in range(t.first_member[group], t.first_member[group + 1]):
            a.key[t.members[member]] += shift
    for i in range(t.size):
        a.key[i] = min(max(a.key[i], 0), makespan)


@kernel
def _regenerate(a: Justifying, backward: int, makespan: int) -> int:
    """Sorts by key, by counting, and generates the trial. Ties go by a rotating start."""
    count = a.tables.size
    for time in range(makespan + 2):
        a.tally[time] = 0
    for i in range(count):
        a.tally[a.key[i] + 1] += 1
    for time in range(makespan + 1):
        a.tally[time + 1] += a.tally[time]
    i = _random(a, count)
    for _ in range(count):
        i = i + 1 if i + 1 < count else 0
        a.order[a.tally[a.key[i]]] = i
        a.tally[a.key[i]] += 1
    return generate(a.tables, a.scratch, backward, a.order, a.shape, a.trial)


ANNEAL = Kernel(_anneal)
