"""How much of each resource is booked over time, as step functions."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from lotwise.kernel import Ints, ints, kernel, move, zeros
from lotwise.plant.clock import seek

_EDGE = 1 << 60


class Profiles(NamedTuple):
    """Resource r has the steps first[r] <= i < stop[r]: `level[i]` is in use from `since[i]`."""

    since: Ints
    level: Ints
    first: Ints
    stop: Ints
    capacity: Ints
    staged: Ints  # start, end and amount of each booking about to be made
    merged: Ints  # since and level of the steps that result


def empty_profiles(capacities: Sequence[int], bookings: Sequence[int]) -> Profiles:
    """With room for that many bookings of each resource at a time."""
    edges = ints(accumulate((2 * count + 6 for count in bookings), initial=0))
    first, since, most = edges[:-1].copy(), zeros(edges[-1]), max(bookings, default=0) + 4
    since[first], since[first + 1] = -_EDGE, _EDGE
    levels = zeros(edges[-1])
    return Profiles(
        since, levels, first, first + 2, ints(capacities), zeros(3 * most), zeros(4 * most)
    )


@kernel
def step_at(profiles: Profiles, resource: int, time: int) -> int:
    return seek(profiles.since, profiles.first[resource], profiles.stop[resource], time)


@kernel
def stage(profiles: Profiles, count: int, start: int, end: int, amount: int) -> int:
    """Adds to `count` staged bookings, whose starts and ends must both rise. Returns the count."""
    profiles.staged[3 * count], profiles.staged[3 * count + 1] = start, end
    profiles.staged[3 * count + 2] = amount
    return count + 1 if start < end else count


@kernel
def book(profiles: Profiles, resource: int, count: int) -> None:
    """Merges the staged bookings in. Negative amounts take bookings back and leave no trace."""
    if not count:
        return
    since, level, staged, merged = profiles.since, profiles.level, profiles.staged, profiles.merged
    first = step = step_at(profiles, resource, staged[0] - 1)
    taken, freed, added, previous, size = 0, 0, 0, level[step], 0
    while freed < count:
        time = min(
            since[step + 1], staged[3 * freed + 1], staged[3 * taken] if taken < count else _EDGE
        )
        step += 1 if since[step + 1] == time else 0
        while taken < count and staged[3 * taken] == time:
            added += staged[3 * taken + 2]
            taken += 1
        while freed < count and staged[3 * freed + 1] == time:
            added -= staged[3 * freed + 2]
            freed += 1
        if level[step] + added != previous:
            previous = level[step] + added
            merged[2 * size], merged[2 * size + 1] = time, previous
            size += 1
    stop, growth = profiles.stop[resource], first + size - step
    move(since, step + 1 + growth, step + 1, stop - step - 1)
    move(level, step + 1 + growth, step + 1, stop - step - 1)
    profiles.stop[resource] = stop + growth
    for i in range(size):
        since[first + 1 + i], level[first + 1 + i] = merged[2 * i], merged[2 * i + 1]
