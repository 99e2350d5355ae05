"""Lays a project out for the annealing kernel, and runs it."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from lotwise.kernels.arrays import Array, ints, zeros
from lotwise.project.model import Project
from lotwise.solver.projects import justifying
from lotwise.solver.projects.justifying import ANNEAL, Justifying
from lotwise.solver.projects.serial import Scratch, Tables
from lotwise.solver.projects.structures import Structure, demand_table
from lotwise.solver.projects.windows import time_windows

_MOST_CELLS = 20_000_000


def suits(project: Project) -> bool:
    """Whether time can be mirrored and structures moved at will, and is short enough to index."""
    dated = any(a.release for a in project.activities) or any(r.outages for r in project.renewables)
    cells = project.horizon() * (1 + len(project.renewables))
    return not (dated or project.stocks or project.restrictions) and cells <= _MOST_CELLS


def tables_of(project: Project, structures: Sequence[Structure], horizon: int) -> Tables:
    durations, demands = ints(a.duration for a in project.activities), demand_table(project)
    count = len(durations)
    home = zeros(count)
    for index, structure in enumerate(structures):
        home[structure.members] = index
    lags = ints(value for lag in project.lags for value in lag).reshape(-1, 3)
    closed = np.array([structure.distances is not None for structure in structures])
    inner = (home[lags[:, 0]] == home[lags[:, 1]]) & closed[home[lags[:, 0]]]
    arcs = np.vstack([lags[~inner], *map(_closure, structures)])
    source, target, lag = arcs.T
    mirrored = np.column_stack(
        [target + count, source, lag + durations[target] - durations[source]]
    )
    arcs = np.vstack([arcs, mirrored])
    arcs = arcs[np.argsort(arcs[:, 0], kind="stable")]
    undated = Project(tuple(a._replace(deadline=None) for a in project.activities), project.lags)
    windows = time_windows(undated, horizon)
    assert windows, "the horizon is that of a schedule"
    users, resources = np.nonzero(demands)
    return Tables(
        duration=durations,
        first_need=np.searchsorted(users, range(count + 1)),
        needs=np.column_stack([resources, demands[users, resources]]).reshape(-1),
        capacity=ints(renewable.capacity for renewable in project.renewables),
        first_arc=np.searchsorted(arcs[:, 0], range(2 * count + 1)),
        arcs=arcs[:, 1:].copy().reshape(-1),
        release=ints(
            [*(w[0] for w in windows), *(horizon - ints(w[-1] for w in windows) - durations)]
        ),
        structure=home,
        first_member=ints(accumulate((len(s.members) for s in structures), initial=0)),
        members=ints(member for structure in structures for member in structure.members),
        size=count,
        resources=len(project.renewables),
        horizon=horizon,
    )


class Improver:
    def __init__(self, tables: Tables, seed: int) -> None:
        count, horizon = tables.size, tables.horizon
        self._state = Justifying(
            tables,
            Scratch(zeros((horizon + 1) * tables.resources), *(zeros(count) for _ in range(3))),
            current=zeros(count),
            best=zeros(count),
            trial=zeros(count),
            shape=zeros(count),
            key=zeros(count),
            order=zeros(count),
            tally=zeros(horizon + 3),
            status=ints([1 + (seed * 2654435761 + 12345) % 2147483646, 0, horizon, horizon]),
            moves=0,
            temperature=0.0,
        )

    def compile(self) -> None:
        ANNEAL.compile(self._state)

    def adopt(self, starts: Sequence[int], makespan: int) -> None:
        """Goes on from this schedule, which must be shorter than the horizon."""
        state = self._state
        np.asarray(state.current)[:] = np.asarray(state.best)[:] = starts
        state.status[justifying.BACKWARD] = 0
        state.status[justifying.CURRENT] = state.status[justifying.BEST] = makespan

    def anneal(self, moves: int, temperature: float) -> int:
        """Returns the best makespan."""
        return ANNEAL(self._state._replace(moves=moves, temperature=float(temperature)))

    def best(self) -> list[int]:
        starts = np.asarray(self._state.best)
        return list((starts - starts.min()).tolist())


def _closure(structure: Structure) -> Array:
    if structure.distances is None:
        return zeros(0).reshape(0, 3)
    members = ints(structure.members)
    i, j = np.nonzero(~np.eye(len(members), dtype=bool))
    return np.column_stack([members[i], members[j], structure.distances[i, j]])
