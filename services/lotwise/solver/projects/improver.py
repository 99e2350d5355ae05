"""Lays a project out for the annealing kernel, and runs it."""

from collections.abc import Sequence

import numpy as np

from lotwise.kernels.arrays import Array, ints, zeros
from lotwise.kernels.tables import from_rows, joined, keyed, selected, tabled
from lotwise.project.model import Project
from lotwise.solver.chance import seeded
from lotwise.solver.projects.justifying import ANNEAL, Counters, Justifying
from lotwise.solver.projects.serial import Members, Needs, Scratch, Successors, Tables
from lotwise.solver.projects.structures import Structure, demand_table
from lotwise.solver.projects.windows import LagColumns, time_windows, undated

_MOST_CELLS = 20_000_000


def suits(project: Project) -> bool:
    """Whether time can be mirrored and structures moved at will, and is short enough to index."""
    dated = any(a.release for a in project.activities) or any(r.outages for r in project.renewables)
    cells = project.horizon() * (1 + len(project.renewables))
    return not (dated or project.stocks or project.restrictions) and cells <= _MOST_CELLS


def compile_improver() -> None:
    ANNEAL.compile()


def tables_of(project: Project, structures: Sequence[Structure], horizon: int) -> Tables:
    durations, demands = ints(a.duration for a in project.activities), demand_table(project)
    count = len(durations)
    home = zeros(count)
    for index, structure in enumerate(structures):
        home[structure.members] = index
    windows = time_windows(undated(project), horizon)
    assert windows, "the horizon is that of a schedule"
    heads = ints(window[0] for window in windows)
    tails = horizon - ints(window[-1] for window in windows) - durations
    users, resources = np.nonzero(demands)
    return Tables(
        duration=durations,
        structure=home,
        release=np.concatenate([heads, tails]),
        needs=keyed(Needs, count, users, resources, demands[users, resources]),
        successors=_successors(_closed_lags(project, structures, home), durations),
        members=tabled(Members, ([(member,) for member in s.members] for s in structures)),
        capacity=ints(renewable.capacity for renewable in project.renewables),
        size=count,
        resources=len(project.renewables),
        horizon=horizon,
    )


class Improver:
    def __init__(self, tables: Tables, seed: int) -> None:
        count, horizon = tables.size, tables.horizon
        self._state = Justifying(
            tables=tables,
            scratch=Scratch(
                used=zeros((horizon + 1) * tables.resources),
                not_before=zeros(count),
                position=zeros(count),
                evictions=zeros(count),
            ),
            current=zeros(count),
            best=zeros(count),
            trial=zeros(count),
            shape=zeros(count),
            key=zeros(count),
            order=zeros(count),
            tally=zeros(horizon + 3),
            counters=Counters(
                seed=seeded(seed),
                is_backward=zeros(1),
                makespan=ints([horizon]),
                best_makespan=ints([horizon]),
            ),
            moves=0,
            temperature=0.0,
        )

    def adopt(self, starts: Sequence[int], makespan: int) -> None:
        """Goes on from this schedule, which must be shorter than the horizon."""
        state = self._state
        np.asarray(state.current)[:] = np.asarray(state.best)[:] = starts
        state.counters.is_backward[0] = 0
        state.counters.makespan[0] = state.counters.best_makespan[0] = makespan

    def anneal(self, moves: int, temperature: float) -> int:
        """Returns the best makespan."""
        return ANNEAL(self._state._replace(moves=moves, temperature=float(temperature)))

    def best(self) -> list[int]:
        starts = np.asarray(self._state.best)
        return list((starts - starts.min()).tolist())


def _closed_lags(project: Project, structures: Sequence[Structure], home: Array) -> LagColumns:
    """Within a structure whose distances are known, those stand for its lags."""
    lags = from_rows(LagColumns, project.lags)
    is_closed = np.array([structure.distances is not None for structure in structures])
    is_inner = (home[lags.source] == home[lags.target]) & is_closed[home[lags.source]]
    parts = [selected(lags, ~is_inner)]
    for members, distances in structures:
        if distances is not None:
            i, j = np.nonzero(~np.eye(len(members), dtype=bool))
            parts.append(LagColumns(ints(members)[i], ints(members)[j], distances[i, j]))
    return joined(LagColumns, parts)


def _successors(lags: LagColumns, durations: Array) -> Successors:
    """Against time, a lag runs from its target's end to its source's."""
    source, target, length = lags
    count = len(durations)
    nodes = np.concatenate([source, count + target])
    activities = np.concatenate([target, source])
    lengths = np.concatenate([length, length + durations[target] - durations[source]])
    return keyed(Successors, 2 * count, nodes, activities, lengths)
