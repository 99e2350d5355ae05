"""Only the proportions of the weights matter, however large, small or far apart they are."""

import random
from fractions import Fraction
from itertools import accumulate, permutations

import pytest

from lotwise.requests.budget import Budget
from lotwise.requests.problem import Objective, Problem
from lotwise.schedule.model import Schedule
from lotwise.solver import race
from lotwise.solver.bounds import heads_of
from lotwise.solver.exact.neighbourhoods import fix_and_optimize
from lotwise.solver.exact.search import solve_exactly
from lotwise.solver.progress import Proven
from lotwise.solver.shop.builder import ShopBuilder
from lotwise.solver.weights import MOST_LATENESS, fitted_weights
from tests.support.plants import at, inserted, order, planned, plant, step

RISING = {
    "huge": (2e8, 4e8, 6e8, 1e9),
    "tiny": (1e-9, 2e-9, 3e-9, 5e-9),
    "mixed": (1e-9, 5e-9, 1, 1e9),
    "the ends of the range": (0, 5e-324, 1e-300, 1e9),
    "many digits": (1e-7 / 3, 1 / 7, 1e9 / 3, 1e9 / 2.9),
}
each_kind = pytest.mark.parametrize("weights", RISING.values(), ids=RISING)


def overdue(weights, due="2027-03-01T06:00"):
    """Four orders of 100 days on one machine, all late. The heaviest must go first: D, C, B, A."""
    orders = [order(name, 1, due=due, weight=w) for name, w in zip("ABCD", weights, strict=True)]
    return Problem(plant(step("cut", "2400h"), orders=orders), Objective.TARDINESS)


def sequence(plan):
    return "".join(sorted(plan.completions, key=plan.completions.get))


def proven_best(problem):
    found = []
    solve_exactly(found.append, problem, Budget(60), heads_of(problem), inserted(problem.plant))
    assert isinstance(found[-1], Proven)
    return min((item for item in found if isinstance(item, Schedule)), key=problem.cost)


@each_kind
def test_the_exact_model_puts_the_heaviest_first(weights):
    assert sequence(proven_best(overdue(weights))) == "DCBA"


@each_kind
@pytest.mark.parametrize("due", ["2027-03-01T06:00", "1990-01-01T00:00"])
@pytest.mark.usefixtures("compiled")
def test_the_annealing_puts_the_heaviest_first(weights, due):
    problem, found = overdue(weights, due), []
    race.improve(ShopBuilder(problem), Budget(0.05, reproducible=True), None, found.append)
    assert sequence(min(found, key=problem.cost)) == "DCBA"


@each_kind
def test_fix_and_optimize_puts_the_heaviest_first(weights):
    orders = [order(name, 1, due=at(0), weight=w) for name, w in zip("ABCD", weights, strict=True)]
    problem = Problem(plant(step("cut", "1h"), orders=orders), Objective.TARDINESS)
    first = inserted(problem.plant)

    def report(plan):
        raise StopIteration(sequence(plan))

    with pytest.raises(StopIteration, match="DCBA"):
        fix_and_optimize(problem, heads_of(problem), Budget(60), lambda: first, report)


def test_a_whole_search_takes_a_weight_of_a_billion():
    plan = planned(overdue(RISING["mixed"]).plant, objective="tardiness")
    assert sequence(plan) == "DCBA"


@pytest.mark.parametrize("seed", range(6))
def test_the_exact_model_agrees_with_trying_every_sequence(seed):
    rng = random.Random(seed)
    jobs = [
        (rng.randint(1, 9), rng.randint(0, 15), rng.random() * rng.choice([1e-12, 1, 1e9]))
        for _ in range(5)
    ]
    orders = [
        order(f"O{n}", hours, due=at(60 * due), weight=weight)
        for n, (hours, due, weight) in enumerate(jobs)
    ]
    problem = Problem(plant(step("cut", "1h"), orders=orders), Objective.TARDINESS)

    def tardiness(turns):
        ends = accumulate(hours for hours, _, _ in turns)
        return sum(
            Fraction(str(weight)) * 3600 * max(0, end - due)
            for end, (_, due, weight) in zip(ends, turns, strict=True)
        )

    assert problem.cost(proven_best(problem)).tardiness == min(map(tardiness, permutations(jobs)))


def test_ordinary_weights_keep_their_proportions():
    fitted = fitted_weights(overdue((0, 0.5, 1, 20))).of
    assert fitted == {"A": 0, "B": 1000, "C": 2000, "D": 40_000}


def test_many_weights_far_apart_fit_64_bits_in_their_order():
    orders = [order(f"O{n}", 1, due=at(0), weight=10.0 ** (n / 10 - 90)) for n in range(990)]
    fitted = list(fitted_weights(Problem(plant(orders=orders))).of.values())
    assert fitted == sorted(set(fitted))
    assert sum(fitted) * MOST_LATENESS < 1 << 63
