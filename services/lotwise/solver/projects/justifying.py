"""Annealing over schedules: disturb the order of starts, then justify right and left."""

from typing import NamedTuple

from lotwise.kernels.arrays import Ints
from lotwise.kernels.kernel import Kernel, kernel
from lotwise.solver.chance import luck, random_below
from lotwise.solver.projects.serial import Scratch, Tables, generate

_LONGER_SHARE = 0.05
_LONGER_TIME = 2
"""A trial that is too long by no more than these is justified once more."""
# A change is the first of these that a roll from 0 to 99 is below.
_MOVE_ONE = 50
_SHAKE_A_STRETCH = 90
_MOVE_A_STRUCTURE = 100


class Counters(NamedTuple):
    """Each is an array of one entry, which a kernel can change."""

    seed: Ints
    is_backward: Ints  # whether the current schedule runs against time
    makespan: Ints
    best_makespan: Ints


class Justifying(NamedTuple):
    tables: Tables
    scratch: Scratch
    current: Ints  # starts, in the direction that the counters give
    best: Ints  # forward
    trial: Ints
    shape: Ints  # the starts that the trial is made from, in its direction
    key: Ints  # those starts, disturbed
    order: Ints  # the activities by key
    tally: Ints  # for each time
    counters: Counters
    moves: int
    temperature: float


def _anneal(a: Justifying) -> int:
    """Returns the best makespan."""
    t, counters = a.tables, a.counters
    for _ in range(a.moves):
        backward, current = 1 - counters.is_backward[0], counters.makespan[0]
        _mirror(t, a.current, current, a.shape)
        _disturb(a, current)
        makespan = _regenerate(a, backward, current)
        allowed = current + a.temperature * luck(counters.seed)
        # Justifying never needs to lengthen a schedule, and often takes up the slack of a change.
        if current < makespan < min(t.horizon, allowed + _LONGER_SHARE * current + _LONGER_TIME):
            _mirror(t, a.trial, makespan, a.shape)
            _copy(t, a.shape, a.key)
            backward = 1 - backward
            makespan = _regenerate(a, backward, makespan)
        if makespan <= allowed and makespan < t.horizon:
            _accept(a, backward, makespan)
    return counters.best_makespan[0]


@kernel
def _accept(a: Justifying, backward: int, makespan: int) -> None:
    a.counters.is_backward[0] = backward
    a.counters.makespan[0] = makespan
    _copy(a.tables, a.trial, a.current)
    if makespan < a.counters.best_makespan[0]:
        a.counters.best_makespan[0] = makespan
        if backward:
            _mirror(a.tables, a.trial, makespan, a.best)
        else:
            _copy(a.tables, a.trial, a.best)


@kernel
def _random(a: Justifying, below: int) -> int:
    return random_below(a.counters.seed, below)


@kernel
def _copy(t: Tables, source: Ints, target: Ints) -> None:
    for i in range(t.size):
        target[i] = source[i]


@kernel
def _mirror(t: Tables, starts: Ints, makespan: int, mirrored: Ints) -> None:
    for i in range(t.size):
        mirrored[i] = makespan - starts[i] - t.duration[i]


@kernel
def _disturb(a: Justifying, makespan: int) -> None:
    """Moves a few activities in the list, or all that start within a stretch of time."""
    t, roll = a.tables, _random(a, _MOVE_A_STRUCTURE)
    _copy(t, a.shape, a.key)
    j = _random(a, t.size)
    reach = 2 + (t.duration[j] + t.duration[_random(a, t.size)]) * (1 + _random(a, 4))
    if roll < _MOVE_ONE:
        a.key[j] += _random(a, 2 * reach + 1) - reach
    elif roll < _SHAKE_A_STRETCH:
        middle = a.shape[j]
        for i in range(t.size):
            if abs(a.shape[i] - middle) <= reach // 2:
                a.key[i] += _random(a, reach + 1) - reach // 2
    else:
        shift = _random(a, 8 * reach + 1) - 4 * reach
        group = t.structure[j]
        for member in range(t.members.first[group], t.members.first[group + 1]):
            a.key[t.members.activity[member]] += shift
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
