import itertools
import random
import threading

import pytest

from lotwise.errors import BadInput
from lotwise.project.checker import faults
from lotwise.project.model import Activity, Engine, Lag, Project, Renewable, Restriction, Stock
from lotwise.requests.budget import Budget
from lotwise.solver.core import Solver
from lotwise.solver.progress import Bound, Proven
from lotwise.solver.projects.first import first_schedule
from lotwise.solver.projects.improver import Improver, compile_improver, tables_of
from lotwise.solver.projects.mip import solve_mip
from lotwise.solver.projects.neighbourhoods import fix_and_optimize
from lotwise.solver.projects.search import search
from lotwise.solver.projects.structures import structures_of
from tests.solver.sweeps import first_few

PAIR = Activity(3), Activity(2)
BOTH = (0, 1), (1, 1)


def solved(project, engine=Engine.CP_SAT, budget=None):
    *_, solution = Solver().solve_project(project, budget or Budget(60), engine, threading.Event())
    return solution


@pytest.mark.parametrize("engine", Engine)
@pytest.mark.parametrize(
    ("project", "makespan"),
    [
        (
            Project(PAIR, renewables=(Renewable(1, BOTH, ((2, 4, 1),)),)),
            7,
        ),  # the short one fits before
        (Project(PAIR, stocks=(Stock(1, ((0, 1, 2), (1, 2, 0))),)), 5),
        (
            Project((*PAIR, Activity(4)), (Lag(0, 1, 3),), restrictions=(Restriction(0, 1, 2, 2),)),
            9,
        ),
        (Project((Activity(3, release=2), Activity(2, deadline=5)), (Lag(0, 1, 1),)), 5),
        (Project(PAIR, (Lag(0, 1, 0), Lag(1, 0, -2)), (Renewable(1, BOTH),)), None),
    ],
)
def test_each_kind_of_constraint(project, makespan, engine):
    solution = solved(project, engine)
    assert (solution.status, solution.makespan) == (
        "optimal" if makespan else "infeasible",
        makespan,
    )


def tiny(seed):
    rng = random.Random(seed)
    pairs = [rng.sample(range(4), 2) for _ in range(3)]
    return Project(
        tuple(Activity(rng.randint(0, 2), rng.choice([0, 0, 0, 1])) for _ in range(4)),
        tuple(Lag(i, j, rng.randint(-2, 2)) for i, j in pairs),
        (Renewable(3, tuple((i, rng.randint(0, 3)) for i in range(4)), ((1, 2, 2),) * (seed % 2)),),
        (Stock(2, tuple((i, rng.randint(0, 2), rng.randint(0, 2)) for i in range(4))),)
        * (seed % 3 == 0),
    )


@pytest.mark.parametrize("seed", range(30))
def test_cp_sat_and_the_mip_agree_with_trying_every_schedule(seed):
    project = tiny(seed)
    every = itertools.product(range(project.horizon() + 1), repeat=4)
    best = next(
        (
            project.makespan(s)
            for s in sorted(every, key=project.makespan)
            if not any(faults(project, s))
        ),
        None,
    )
    for solve, last in ((search, None), (solve_mip, project.horizon())):
        solve((found := []).append, project, Budget(60, workers=1), last)
        schedules = [item for item in found if isinstance(item, list)]
        assert min(map(project.makespan, schedules), default=None) == best
        bounds = [item.value for item in found if isinstance(item, Bound)]
        assert max(bounds) == best if schedules else any(isinstance(item, Proven) for item in found)


def planted(seed, size=70):
    """Lags and capacities that a known schedule keeps. Returns that schedule's makespan too."""
    rng = random.Random(seed)
    durations, starts = (
        [rng.randint(0, 9) for _ in range(size)],
        sorted(rng.randrange(150) for _ in range(size)),
    )
    pairs = [
        (i, min(size - 1, max(0, i + rng.randint(-3, 6)))) for i in range(size) for _ in range(2)
    ]
    lags = tuple(Lag(i, j, starts[j] - starts[i] - rng.randint(0, 12)) for i, j in pairs if i != j)
    renewables = []
    for demands in ([rng.randint(0, 5) for _ in range(size)] for _ in range(3)):
        peak = max(
            sum(n for n, s, d in zip(demands, starts, durations, strict=True) if s <= t < s + d)
            for t in starts
        )
        renewables.append(Renewable(peak, tuple(enumerate(demands))))
    project = Project(tuple(map(Activity, durations)), lags, tuple(renewables))
    return project, project.makespan(starts)


@pytest.mark.parametrize("seed", first_few(2, 6))
def test_structures_annealing_and_fix_and_optimize_keep_every_lag(seed):
    project, known = planted(seed)
    structures, _ = structures_of(project, Budget(60))
    schedules = [first_schedule(project, structures, Budget(60))]
    improver = Improver(tables_of(project, structures, 2 * project.makespan(schedules[0])), seed)
    compile_improver()
    improver.adopt(schedules[0], project.makespan(schedules[0]))
    fix_and_optimize(
        project, Budget(0.3), random.Random(seed), lambda: schedules[0], schedules.append
    )
    assert improver.anneal(2000, 1) == project.makespan(improver.best()) <= known
    assert not any(
        fault for starts in (*schedules, improver.best()) for fault in faults(project, starts)
    )


def test_one_seed_gives_one_schedule():
    project, _ = planted(1, size=150)
    first, second = (solved(project, budget=Budget(1, seed=3, reproducible=True)) for _ in range(2))
    assert first == second
    assert first.starts


def test_the_mip_refuses_what_it_cannot_hold():
    with pytest.raises(BadInput, match="--engine cp-sat"):
        solved(planted(1, size=600)[0], Engine.MIP)
