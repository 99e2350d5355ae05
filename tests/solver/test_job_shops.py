import random
import threading
from dataclasses import replace

import pytest

from lotwise.errors import LotwiseError
from lotwise.jobshop.checker import faults
from lotwise.jobshop.model import Change, JobShop, Placement
from lotwise.jobshop.plants import obstacle, plant_of
from lotwise.plant.units import REACH
from lotwise.project.model import Engine
from lotwise.requests.budget import Budget
from lotwise.solver.job_shops import checked_answer, solve_job_shop
from tests.support.plants import inserted

SHOP = JobShop(range(2), (({0: 3}, {1: 2}), ({0: 4, 1: 0},)), {Change(0, 0, 2): 5})


def random_shop(seed, jobs, steps):
    rng = random.Random(seed)

    def operation():
        return {machine: rng.randint(1, 9) for machine in rng.sample(range(3), rng.randint(1, 2))}

    shop = JobShop(range(3), tuple(tuple(operation() for _ in range(steps)) for _ in range(jobs)))
    setups = {
        Change(machine, before, after): rng.randint(1, 9)
        for before, first in enumerate(shop.operations)
        for after, second in enumerate(shop.operations)
        for machine in first
        if machine in second and before != after
    }
    return replace(shop, setups=setups)


def shortest(shop, routes, ready, last):
    """Tries each job's next operation on each machine, as soon as both are ready."""
    makespans = []
    for job, route in enumerate(routes):
        for machine, time in shop.operations[route[0]].items() if route else ():
            before, free = last.get(machine, (None, 0))
            setup = shop.setups.get((machine, before, route[0]), 0)
            end = max(ready.get(job, 0), free + setup) + time
            rest = [*routes[:job], route[1:], *routes[job + 1 :]]
            turn = {machine: (route[0], end)}
            makespans.append(shortest(shop, rest, ready | {job: end}, last | turn))
    return min(makespans, default=max(ready.values(), default=0))


@pytest.mark.parametrize(
    ("placements", "expected"),
    [
        ([(0, 0), (1, 3), (0, 8)], []),
        ([(0, 4), (1, 7), (0, 0)], []),  # the other way round there is no setup
        ([(0, 0), (1, 3), (1, 4)], []),  # what takes no time holds no machine
        ([(0, 0), (1, 3), (0, 7)], ["operation 2 starts before machine 0 is ready at 8"]),
        ([(0, 3), (1, 6), (0, 0)], ["operation 0 starts before machine 0 is ready at 4"]),
        ([(0, 0), (1, 2), (0, 8)], ["operation 1 starts before its job is ready at 3"]),
        ([(0, -1), (1, 3), (0, 8)], ["operation 0 starts before its job is ready at 0"]),
        ([(1, 0), (1, 3), (0, 8)], ["machine 1 cannot do operation 0"]),
    ],
)
def test_the_checker(placements, expected):
    assert list(faults(SHOP, [Placement(*pair) for pair in placements])) == expected


def test_a_plan_that_breaks_the_shop_is_no_answer():
    without_setups = JobShop(range(1), (({0: 3},), ({0: 4},)))
    shop = replace(without_setups, setups={Change(0, 0, 1): 1, Change(0, 1, 0): 1})
    with pytest.raises(LotwiseError, match="before machine 0 is ready"):
        checked_answer(shop, inserted(plant_of(without_setups)))


def test_what_a_plant_cannot_hold():
    longest = JobShop(range(1), (({0: REACH - 1}, {0: 1}),))
    assert obstacle(longest) is None
    assert "larger unit" in obstacle(replace(longest, setups={Change(0, 0, 1): 1}))
    assert "20,001 operations" in obstacle(JobShop(range(1), (({0: 1},) * 20_001,)))


@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_is_that_of_trying_everything(seed):
    shop = random_shop(seed, jobs=3, steps=2)
    *_, (best, _) = solve_job_shop(shop, Budget(60), Engine.CP_SAT, threading.Event())
    assert (best.status, best.makespan) == ("optimal", shortest(shop, [*shop.routes()], {}, {}))


def test_a_stop_keeps_the_best_schedule():
    shop, stop = random_shop(0, jobs=10, steps=5), threading.Event()
    answers = solve_job_shop(shop, Budget(10**6), Engine.CP_SAT, stop)
    first = next(answers)
    stop.set()
    best, machines = [first, *answers][-1]
    assert best.makespan <= first.solution.makespan
    assert not any(faults(shop, list(map(Placement, machines, best.starts))))
