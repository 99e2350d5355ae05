"""How much of each resource is booked over time, as step functions."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from lotwise.kernels.arrays import Ints, ints, move, zeros
from lotwise.kernels.kernel import kernel
from lotwise.plant.clock import seek

_EDGE = 1 << 60


class Staged(NamedTuple):
    """The bookings that are about to be made."""

    start: Ints
    end: Ints
    amount: Ints


class Merged(NamedTuple):
    """The rows that result from them."""

    since: Ints
    level: Ints


class Profiles(NamedTuple):
    """Resource r has the rows first[r] <= i < stop[r]: `level[i]` is in use from `since[i]`."""

    since: Ints
    level: Ints
    first: Ints
    stop: Ints
    capacity: Ints
    staged: Staged
    merged: Merged


def empty_profiles(capacities: Sequence[int], bookings: Sequence[int]) -> Profiles:
    """With room for that many bookings of each resource at a time."""
    edges = ints(accumulate((2 * count + 6 for count in bookings), initial=0))
    first, since = edges[:-1].copy(), zeros(edges[-1])
    since[first] = -_EDGE  # each begins with a row before all time, and ends with one after it
    since[first + 1] = _EDGE
    most = max(bookings, default=0) + 4
    staged = Staged(zeros(most), zeros(most), zeros(most))
    merged = Merged(zeros(2 * most), zeros(2 * most))
    return Profiles(since, zeros(edges[-1]), first, first + 2, ints(capacities), staged, merged)


@kernel
def row_at(profiles: Profiles, resource: int, time: int) -> int:
    return seek(profiles.since, profiles.first[resource], profiles.stop[resource], time)


@kernel
def stage(profiles: Profiles, count: int, start: int, end: int, amount: int) -> int:
    """Adds to `count` staged bookings, whose starts and ends must both rise. Returns the count."""
    profiles.staged.start[count] = start
    profiles.staged.end[count] = end
    profiles.staged.amount[count] = amount
    return count + 1 if start < end else count


@kernel
def book(profiles: Profiles, resource: int, count: int) -> None:
    """Merges the staged bookings in. Negative amounts take bookings back and leave no trace."""
    if not count:
        return
    since, level, staged, merged = profiles.since, profiles.level, profiles.staged, profiles.merged
    first = row = row_at(profiles, resource, staged.start[0] - 1)
    taken = freed = 0  # how many of the staged bookings have begun, and how many have ended
    added = size = 0
    previous = level[row]
    while freed < count:
        coming = staged.start[taken] if taken < count else _EDGE
        time = min(since[row + 1], staged.end[freed], coming)
        row += 1 if since[row + 1] == time else 0
        while taken < count and staged.start[taken] == time:
            added += staged.amount[taken]
            taken += 1
        while freed < count and staged.end[freed] == time:
            added -= staged.amount[freed]
            freed += 1
        if level[row] + added != previous:
            previous = level[row] + added
            merged.since[size], merged.level[size] = time, previous
            size += 1
    stop, growth = profiles.stop[resource], first + size - row
    move(since, row + 1 + growth, row + 1, stop - row - 1)
    move(level, row + 1 + growth, row + 1, stop - row - 1)
    profiles.stop[resource] = stop + growth
    for i in range(size):
        since[first + 1 + i], level[first + 1 + i] = merged.since[i], merged.level[i]
