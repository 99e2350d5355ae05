"""Serial schedule generation under maximum lags, forward or backward in time.

Activities are placed in list order, each as early as it fits. One that lands too late for an
activity already placed evicts it to a later time. A cycle structure that keeps evicting itself is
placed as a rigid block, in the shape it had before, so generation always succeeds.
"""

from typing import NamedTuple

from lotwise.kernels.arrays import Ints
from lotwise.kernels.kernel import kernel

UNPLACED = -1
_EVICTIONS = 3


class Tables(NamedTuple):
    duration: Ints
    first_need: Ints
    needs: Ints  # resource, amount
    capacity: Ints
    first_arc: Ints  # for each activity forward, then for each backward
    arcs: Ints  # other activity, lag
    release: Ints  # likewise for both directions
    structure: Ints
    first_member: Ints
    members: Ints
    size: int
    resources: int
    horizon: int


class Scratch(NamedTuple):
    used: Ints  # by time, then resource
    not_before: Ints
    position: Ints
    evictions: Ints  # by structure


@kernel
def generate(t: Tables, s: Scratch, backward: int, order: Ints, shape: Ints, start: Ints) -> int:
    """Fills `start` and returns the makespan, or the horizon if it does not fit."""
    for i in range(t.size):
        start[i], s.not_before[i] = UNPLACED, t.release[backward * t.size + i]
        s.position[order[i]], s.evictions[t.structure[i]] = i, 0
    position, makespan = 0, 0
    while position < t.size and makespan < t.horizon:
        j = order[position]
        position += 1
        if start[j] != UNPLACED:
            continue
        group = t.structure[j]
        first, stop = t.first_member[group], t.first_member[group + 1]
        if s.evictions[group] > _EVICTIONS * (stop - first) + 8 and stop - first > 1:
            makespan = max(makespan, _place_block(t, s, first, stop, shape, start))
            for member in range(first, stop):
                position = min(position, _push(t, s, backward, t.members[member], start))
        else:
            time = _earliest_fit(t, s, j, s.not_before[j])
            makespan = max(makespan, time + t.duration[j])
            if makespan < t.horizon:
                _book(t, s, j, time, 1)
                start[j] = time
                position = min(position, _push(t, s, backward, j, start))
    for cell in range(min(makespan, t.horizon) * t.resources):
        s.used[cell] = 0
    return min(makespan, t.horizon)


@kernel
def _earliest_fit(t: Tables, s: Scratch, j: int, time: int) -> int:
    checked, moment = time, time + t.duration[j] - 1
    while checked <= moment and time + t.duration[j] < t.horizon:  # from the back, to skip far
        for need in range(t.first_need[j], t.first_need[j + 1]):
            resource = t.needs[2 * need]
            if (
                s.used[moment * t.resources + resource] + t.needs[2 * need + 1]
                > t.capacity[resource]
            ):
                checked, time = time + t.duration[j], moment + 1
                moment = time + t.duration[j]
                break
        moment -= 1
    return time


@kernel
def _book(t: Tables, s: Scratch, j: int, time: int, sign: int) -> None:
    for need in range(t.first_need[j], t.first_need[j + 1]):
        resource, amount = t.needs[2 * need], sign * t.needs[2 * need + 1]
        for moment in range(time, time + t.duration[j]):
            s.used[moment * t.resources + resource] += amount


@kernel
def _push(t: Tables, s: Scratch, backward: int, j: int, start: Ints) -> int:
    """Raises the floors that follow from j's start. Returns the first position evicted."""
    row, evicted, time = backward * t.size + j, t.size, start[j]
    for arc in range(t.first_arc[row], t.first_arc[row + 1] if time != UNPLACED else 0):
        other, least = t.arcs[2 * arc], time + t.arcs[2 * arc + 1]
        if least > s.not_before[other]:
            s.not_before[other] = least
            if UNPLACED < start[other] < least:
                _book(t, s, other, start[other], -1)
                start[other] = UNPLACED
                s.evictions[t.structure[other]] += 1
                evicted = min(evicted, s.position[other])
    return evicted


@kernel
def _place_block(t: Tables, s: Scratch, first: int, stop: int, shape: Ints, start: Ints) -> int:
    """Returns the block's end."""
    shift, span = -t.horizon, 0
    for member in range(first, stop):
        j = t.members[member]
        shift, span = max(shift, s.not_before[j] - shape[j]), max(span, shape[j] + t.duration[j])
        if start[j] != UNPLACED:
            _book(t, s, j, start[j], -1)
            start[j] = UNPLACED
    member = first
    while member < stop and shift + span < t.horizon:
        j = t.members[member]
        time = _earliest_fit(t, s, j, shape[j] + shift)
        if time == shape[j] + shift:
            _book(t, s, j, time, 1)
            start[j] = time
            member += 1
            continue
        shift += time - shape[j] - shift if member == first else 1
        while member > first:
            member -= 1
            j = t.members[member]
            _book(t, s, j, start[j], -1)
            start[j] = UNPLACED
    return shift + span
