"""Earliest and latest starts, and the bounds that follow from them."""

from typing import NamedTuple

import numpy as np

from lotwise.kernels.arrays import Array, ints
from lotwise.kernels.tables import from_rows
from lotwise.project.model import Project
from lotwise.solver.projects.structures import demand_table


class LagColumns(NamedTuple):
    source: Array
    target: Array
    length: Array


def undated(project: Project) -> Project:
    """Its activities and lags alone, with no deadlines."""
    return Project(tuple(a._replace(deadline=None) for a in project.activities), project.lags)


def time_windows(project: Project, horizon: int) -> list[range] | None:
    """The starts that the lags and dates leave each activity. None if they leave one none."""
    activities = project.activities
    source, target, lag = from_rows(LagColumns, project.lags)
    ends = ints(horizon if a.deadline is None else min(horizon, a.deadline) for a in activities)
    earliest = _longest_paths(ints(max(0, a.release) for a in activities), source, target, lag)
    latest = _longest_paths(ints(a.duration for a in activities) - ends, target, source, lag)
    if earliest is None or latest is None or (earliest > -latest).any():
        return None
    return [range(a, 1 - b) for a, b in zip(earliest.tolist(), latest.tolist(), strict=True)]


def simple_bound(project: Project, windows: list[range], horizon: int) -> int:
    """The critical path, or a resource's work between a head and a tail."""
    durations, heads = ints(a.duration for a in project.activities), ints(w[0] for w in windows)
    widest = time_windows(undated(project), horizon) or windows
    tails = horizon - ints(window[-1] for window in widest) - durations
    bound = int((heads + durations).max(initial=0))
    for renewable, demands in zip(project.renewables, demand_table(project).T, strict=True):
        if not renewable.capacity:
            continue
        users = np.flatnonzero(demands)
        for ahead, behind in ((heads, tails), (tails, heads)):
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
        rising = np.flatnonzero(times[source] + lag > times[target])
        if not len(rising):
            return times
        np.maximum.at(times, target[rising], times[source[rising]] + lag[rising])
    return None
