"""Serial schedule generation under maximum lags, forward or backward in time.

Activities are placed in list order, each as early as it fits. One that lands too late for an
activity already placed evicts it to a later time. A cycle structure that keeps evicting itself is
placed as a rigid block, in the shape it had before, so generation always succeeds.
"""

from typing import NamedTuple

from lotwise.kernels.arrays import Ints
from lotwise.kernels.kernel import kernel

UNPLACED = -1
_EVICTIONS = 3  # for each member, before a structure is placed as a block
_MORE_EVICTIONS = 8  # for each structure


class Needs(NamedTuple):
    """By activity."""

    first: Ints
    resource: Ints
    amount: Ints


class Successors(NamedTuple):
    """By node: start[activity] >= the node's start + lag."""

    first: Ints
    activity: Ints
    lag: Ints


class Members(NamedTuple):
    """By structure."""

    first: Ints
    activity: Ints


class Tables(NamedTuple):
    """Each activity is two nodes, one for each direction of time. See `node_of`."""

    duration: Ints
    structure: Ints
    release: Ints  # for each node
    needs: Needs
    successors: Successors
    members: Members
    capacity: Ints
    size: int
    resources: int
    horizon: int


class Scratch(NamedTuple):
    used: Ints  # by time, then resource
    not_before: Ints
    position: Ints
    evictions: Ints  # by structure


@kernel
def node_of(t: Tables, backward: int, activity: int) -> int:
    """The forward nodes come first."""
    return backward * t.size + activity


@kernel
def generate(t: Tables, s: Scratch, backward: int, order: Ints, shape: Ints, start: Ints) -> int:
    """Fills `start` and returns the makespan, or the horizon if it does not fit."""
    for i in range(t.size):
        start[i] = UNPLACED
        s.not_before[i] = t.release[node_of(t, backward, i)]
        s.position[order[i]] = i
        s.evictions[t.structure[i]] = 0
    position, makespan = 0, 0
    while position < t.size and makespan < t.horizon:
        j = order[position]
        position += 1
        if start[j] != UNPLACED:
            continue
        group = t.structure[j]
        first, stop = t.members.first[group], t.members.first[group + 1]
        if s.evictions[group] > _EVICTIONS * (stop - first) + _MORE_EVICTIONS and stop - first > 1:
            makespan = max(makespan, _place_block(t, s, first, stop, shape, start))
            for member in range(first, stop):
                position = min(position, _push(t, s, backward, t.members.activity[member], start))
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
def _cell(t: Tables, moment: int, resource: int) -> int:
    return moment * t.resources + resource


@kernel
def _earliest_fit(t: Tables, s: Scratch, j: int, time: int) -> int:
    checked, moment = time, time + t.duration[j] - 1
    while checked <= moment and time + t.duration[j] < t.horizon:  # from the back, to skip far
        for need in range(t.needs.first[j], t.needs.first[j + 1]):
            resource = t.needs.resource[need]
            if s.used[_cell(t, moment, resource)] + t.needs.amount[need] > t.capacity[resource]:
                checked = time + t.duration[j]
                time = moment + 1
                moment = time + t.duration[j]
                break
        moment -= 1
    return time


@kernel
def _book(t: Tables, s: Scratch, j: int, time: int, sign: int) -> None:
    for need in range(t.needs.first[j], t.needs.first[j + 1]):
        resource, amount = t.needs.resource[need], sign * t.needs.amount[need]
        for moment in range(time, time + t.duration[j]):
            s.used[_cell(t, moment, resource)] += amount


@kernel
def _push(t: Tables, s: Scratch, backward: int, j: int, start: Ints) -> int:
    """Raises the earliest starts that follow from j's. Returns the first position evicted."""
    evicted, time = t.size, start[j]
    if time == UNPLACED:
        return evicted
    successors, node = t.successors, node_of(t, backward, j)
    for row in range(successors.first[node], successors.first[node + 1]):
        other, least = successors.activity[row], time + successors.lag[row]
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
        j = t.members.activity[member]
        shift = max(shift, s.not_before[j] - shape[j])
        span = max(span, shape[j] + t.duration[j])
        if start[j] != UNPLACED:
            _book(t, s, j, start[j], -1)
            start[j] = UNPLACED
    member = first
    while member < stop and shift + span < t.horizon:
        j = t.members.activity[member]
        time = _earliest_fit(t, s, j, shape[j] + shift)
        if time == shape[j] + shift:
            _book(t, s, j, time, 1)
            start[j] = time
            member += 1
            continue
        shift = time - shape[j] if member == first else shift + 1
        while member > first:
            member -= 1
            j = t.members.activity[member]
            _book(t, s, j, start[j], -1)
            start[j] = UNPLACED
    return shift + span
