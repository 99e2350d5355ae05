"""How much of each resource is booked over time, as step functions."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from lotwise.kernel import Ints, ints, kernel, zeros
from lotwise.plant.clock import seek

_EDGE = 1 << 60


class Profiles(NamedTuple):
    """Resource r has the steps first[r] <= i < stop[r]: `level[i]` is in use from `since[i]`."""

    since: Ints
    level: Ints
    first: Ints
    stop: Ints
    capacity: Ints


def empty_profiles(capacities: Sequence[int], bookings: Sequence[int]) -> Profiles:
    """With room for that many bookings of each resource at a time."""
    edges = ints(accumulate((2 * count + 6 for count in bookings), initial=0))
    first, since = edges[:-1].copy(), zeros(edges[-1])
    since[first], since[first + 1] = -_EDGE, _EDGE
    return Profiles(since, zeros(edges[-1]), first, first + 2, ints(capacities))


@kernel
def step_at(profiles: Profiles, resource: int, time: int) -> int:
    return seek(profiles.since, profiles.first[resource], profiles.stop[resource], time)


@kernel
def book(profiles: Profiles, resource: int, start: int, end: int, amount: int) -> None:
    """A negative amount takes a booking back and leaves no trace of it."""
    if start >= end:
        return
    first = _split(profiles, resource, step_at(profiles, resource, start), start)
    last = first
    while profiles.since[last + 1] <= end:
        last += 1
    last = _split(profiles, resource, last, end)
    for step in range(first, last):
        profiles.level[step] += amount
    _join(profiles, resource, last)
    _join(profiles, resource, first)


@kernel
def _split(profiles: Profiles, resource: int, step: int, time: int) -> int:
    since, level = profiles.since, profiles.level
    if since[step] == time:
        return step
    for i in range(profiles.stop[resource], step, -1):
        since[i], level[i] = since[i - 1], level[i - 1]
    since[step + 1] = time
    profiles.stop[resource] += 1
    return step + 1


@kernel
def _join(profiles: Profiles, resource: int, step: int) -> None:
    since, level = profiles.since, profiles.level
    if level[step] == level[step - 1]:
        profiles.stop[resource] -= 1
        for i in range(step, profiles.stop[resource]):
            since[i], level[i] = since[i + 1], level[i + 1]
