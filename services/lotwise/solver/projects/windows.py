"""Earliest and latest starts, and the bounds that follow from them."""

import numpy as np

from lotwise.kernels.arrays import Array, ints
from lotwise.project.model import Project
from lotwise.solver.projects.structures import demand_table


def time_windows(project: Project, horizon: int) -> list[range] | None:
    """The starts that the lags and dates leave each activity. None if they leave one none."""
    activities = project.activities
    source, target, lag = ints(value for lag in project.lags for value in lag).reshape(-1, 3).T
    ends = ints(horizon if a.deadline is None else min(horizon, a.deadline) for a in activities)
    earliest = _longest_paths(ints(max(0, a.release) for a in activities), source, target, lag)
    latest = _longest_paths(ints(a.duration for a in activities) - ends, target, source, lag)
    if earliest is None or latest is None or (earliest > -latest).any():
        return None
    return [range(a, 1 - b) for a, b in zip(earliest.tolist(), latest.tolist(), strict=True)]


def simple_bound(project: Project, windows: list[range], horizon: int) -> int:
    """The critical path, or a resource's work between a head and a tail."""
    durations, heads = ints(a.duration for a in project.activities), ints(w[0] for w in windows)
    undated = Project(tuple(a._replace(deadline=None) for a in project.activities), project.lags)
    tails = horizon - ints(w[-1] for w in time_windows(undated, horizon) or windows) - durations
    bound = int((heads + durations).max(initial=0))
    for renewable, demands in zip(project.renewables, demand_table(project).T, strict=True):
        users = np.flatnonzero(demands)
        for ahead, behind in ((heads, tails), (tails, heads)) if renewable.capacity else ():
            order = users[np.argsort(-ahead[users])]
            # Those that take over half cannot overlap, so each may as well take it all.
            big = np.where(2 * demands > renewable.capacity, renewable.capacity, 0)
            for amounts in (demands, big):
                work = -(-np.cumsum((amounts * durations)[order]) // renewable.capacity)
                spans = ahead[order] + work + np.minimum.accumulate(behind[order])
                bound = max(bound, int(spans.max(initial=0)))
    return bound


def _longest_paths(times: Array, source: Array, target: Array, lag: Array) -> Array | None:
    for _ in range(len(times) + 1):
        if not len(rising := np.flatnonzero(times[source] + lag > times[target])):
            return times
        np.maximum.at(times, target[rising], times[source[rising]] + lag[rising])
    return None
