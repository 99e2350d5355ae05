"""Temporal preprocessing: a project's cycle structures and the distances within each.

A cycle structure is a strongly connected component of the lags. With renewable resources alone
and no dates, a project has a schedule just when each structure has one by itself, since the
structures can then run one after another.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotwise.kernels.arrays import Array, ints
from lotwise.project.graph import strong_components
from lotwise.project.model import Lag, Project, Renewable
from lotwise.requests.budget import Budget

_FAR = -(1 << 40)
_LARGEST_CLOSED = 1200


class Contradiction(Exception):
    """The lags and capacities rule out every schedule."""


class Structure(NamedTuple):
    members: list[int]
    distances: Array | None
    """The least S[j] - S[i] in any schedule, by position among the members."""


def structures_of(project: Project, budget: Budget) -> tuple[list[Structure], list[Lag]]:
    """The structures in an order that all lags between them follow, and the precedences found."""
    durations, demands = ints(a.duration for a in project.activities), demand_table(project)
    capacities = ints(renewable.capacity for renewable in project.renewables)
    if (demands > capacities).any() or any(s == t and n > 0 for s, t, n in project.lags):
        raise Contradiction
    arcs = [(lag.source, lag.target) for lag in project.lags]
    components = strong_components(len(durations), arcs)
    home = {member: index for index, members in enumerate(components) for member in members}
    inner: dict[int, list[Lag]] = defaultdict(list)
    for lag in project.lags:
        if home[lag.source] == home[lag.target]:
            inner[home[lag.source]].append(lag)
    structures, found = [], list[Lag]()
    for index, members in enumerate(map(sorted, components)):
        distances = None
        if 1 < len(members) <= _LARGEST_CLOSED:
            distances = _distances(members, inner[index])
            together = demands[members, None] + demands[None, members]
            clash = np.asarray((together > capacities).any(axis=2))
            for i, j in _forced_orders(distances, durations[members], clash, budget):
                found.append(Lag(members[i], members[j], int(durations[members[i]])))
        structures.append(Structure(members, distances))
    return structures, found


def demand_table(project: Project) -> Array:
    """By activity and resource. What takes no time needs nothing."""
    table = np.zeros((len(project.activities), len(project.renewables)), np.int64)
    for resource, renewable in enumerate(project.renewables):
        for activity, amount in renewable.demands:
            table[activity, resource] += amount * (project.activities[activity].duration > 0)
    return table


def part_of(project: Project, members: list[int]) -> Project:
    """Just these activities, free to start at any time."""
    place = {member: position for position, member in enumerate(members)}
    return Project(
        tuple(project.activities[member]._replace(release=0, deadline=None) for member in members),
        tuple(Lag(place[s], place[t], n) for s, t, n in project.lags if s in place and t in place),
        tuple(
            Renewable(capacity, tuple((place[i], amount) for i, amount in demands if i in place))
            for capacity, demands, _ in project.renewables
        ),
    )


def _distances(members: list[int], lags: list[Lag]) -> Array:
    place = {member: position for position, member in enumerate(members)}
    distances = np.full((len(members), len(members)), _FAR)
    np.fill_diagonal(distances, 0)
    for source, target, length in lags:
        i, j = place[source], place[target]
        distances[i, j] = max(distances[i, j], length)
    _close(distances, range(len(members)))
    return distances


def _close(distances: Array, through: range | list[int]) -> None:
    """Floyd and Warshall. After new arcs, their ends are the only stops that can matter."""
    for stop in through:
        if distances[stop, stop] > 0:
            raise Contradiction
        np.maximum(distances, distances[:, stop, None] + distances[stop], out=distances)
    if (distances.diagonal() > 0).any():
        raise Contradiction


def _forced_orders(
    distances: Array, durations: Array, clash: NDArray[np.bool_], budget: Budget
) -> list[tuple[int, int]]:
    """Of two that cannot overlap, i goes first if the lags do not let j end before i starts."""
    np.fill_diagonal(clash, False)
    found: list[tuple[int, int]] = []
    while budget.reproducible or budget.left > 0:
        forced = clash & (distances > -durations[None, :]) & (distances < durations[:, None])
        first, second = np.nonzero(forced)
        if not len(first):
            break
        distances[first, second] = durations[first]
        found += zip(first.tolist(), second.tolist(), strict=True)
        _close(distances, np.union1d(first, second).tolist())
    return found
