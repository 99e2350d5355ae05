"""The searches that move single operations, and the race between them and insertion."""

import os

import pytest

from lotwise.plant.validation import parse_plant
from lotwise.requests.budget import Budget
from lotwise.requests.problem import Objective, Problem, lateness
from lotwise.schedule.checker import check
from lotwise.schedule.model import Schedule
from lotwise.solver import race
from lotwise.solver.bounds import heads_of
from lotwise.solver.exact.search import solve_exactly
from lotwise.solver.insertion.recipes import inserted
from lotwise.solver.progress import Proven
from lotwise.solver.sequencing.annealing import ANNEAL
from lotwise.solver.sequencing.rounds import Sequencing
from lotwise.solver.sequencing.tabu import SEARCH
from lotwise.solver.shop.builder import ShopBuilder
from tests.solver.sweeps import few_or_many
from tests.support.plants import DAY_SHIFT, at, document, minutes, order, plant, step
from tests.support.random_plants import (
    furnace_document,
    random_document,
    random_plans,
    varied_document,
)
from tests.support.sequences import sought, wandering

pytestmark = pytest.mark.usefixtures("compiled")

PLANTS = int(os.environ.get("PLANTS", 80))

# Fisher and Thompson's 6 × 6 job shop, as machine and minutes. Its best makespan is 55.
FT06 = [
    [(2, 1), (0, 3), (1, 6), (3, 7), (5, 3), (4, 6)],
    [(1, 8), (2, 5), (4, 10), (5, 10), (0, 10), (3, 4)],
    [(2, 5), (3, 4), (5, 8), (0, 9), (1, 1), (4, 7)],
    [(1, 5), (0, 5), (2, 5), (3, 3), (4, 8), (5, 9)],
    [(2, 9), (1, 3), (4, 5), (5, 4), (0, 3), (3, 1)],
    [(1, 3), (3, 3), (5, 9), (0, 10), (4, 4), (2, 1)],
]


def shop(jobs, each_step=None, each_center=None, each_order=None, **more):
    """An order of one piece for each job."""
    routes = [
        [
            step(f"s{n}", f"{time}min", work_center=f"W{machine}", **each_step or {})
            for n, (machine, time) in enumerate(job)
        ]
        for job in jobs
    ]
    centers = {s["work_center"]: each_center or {} for route in routes for s in route}
    base = document(*(s for route in routes for s in route), centers=centers, **more)
    products = {f"P{n}": {"lot_size": 1, "route": route} for n, route in enumerate(routes)}
    extras = each_order or [{}] * len(jobs)
    orders = [order(f"J{n}", 1, product=f"P{n}", **extra) for n, extra in enumerate(extras)]
    return parse_plant({**base, "products": products, "orders": orders})


def best_of(method, problem, seconds=0.1):
    plans = [inserted(problem)]
    search = getattr(Sequencing(ShopBuilder(problem)), method)
    search(plans[0], Budget(seconds, reproducible=True), plans.append)
    best = min(plans, key=problem.cost)
    assert check(problem.plant, best) == []
    return best


@pytest.mark.parametrize("method", ["seek", "anneal"])
def test_each_search_finds_the_best_plan_of_a_published_job_shop(method):
    problem = Problem(shop(FT06))
    assert inserted(problem).makespan > best_of(method, problem).makespan == 55 * 60


@pytest.mark.parametrize("method", ["seek", "anneal"])
def test_a_common_calendar_only_stretches_that_plan(method):
    # Half an hour of work, a break of an hour, and the other 25 minutes.
    day = {**DAY_SHIFT, "breaks": [{"from": "06:30", "to": "07:30"}]}
    example = shop(FT06, each_center={"calendar": "day"}, calendars={"day": day})
    assert best_of(method, Problem(example)).makespan == 115 * 60


def test_two_workers_are_never_idle_until_the_last_minute():
    # The shop has 197 minutes of work.
    example = shop(FT06, each_step={"needs": {"crew": 1}}, pools={"crew": {"size": 2}})
    assert best_of("anneal", Problem(example), 0.3).makespan == 99 * 60


def test_orders_cross_so_that_both_are_on_time():
    # J1 must go first on W1, and J0 first on W0.
    jobs, dues = (
        [[(0, 10), (1, 60), (0, 10)], [(1, 15), (0, 60)]],
        [{"due": at(85)}, {"due": at(75)}],
    )
    problem = Problem(shop(jobs, each_order=dues), Objective.TARDINESS)
    plan = best_of("anneal", problem)
    assert lateness(problem.plant, plan) == {}
    assert (minutes(plan, "J1", "s0"), minutes(plan, "J0", "s1")) == ((0, 15), (15, 75))


@pytest.mark.parametrize("method", ["seek", "anneal"])
def test_a_pinned_start_and_a_deadline_hold(method):
    # J1 has 47 minutes of work, so it never waits, and ends the plan if it starts at 30.
    pins, dates = [{"operation": "J1/s0", "start": at(30)}], [{}, {"deadline": at(77)}, *[{}] * 4]
    plan = best_of(method, Problem(shop(FT06, each_order=dates, pins=pins)))
    assert (minutes(plan, "J1", "s0"), plan.makespan) == ((30, 38), 77 * 60)


@pytest.mark.parametrize("setters", [0, 1])
def test_no_changeover_is_planned_that_nobody_could_do(setters):
    # The one worker cannot run a press and set it too, so all three black orders share one.
    states = {"P-1": {"ink": "black"}, "P-2": {"ink": "white"}}
    changeovers = [{"trait": "ink", "takes": "1min"}]
    needs = {"needs": {"crew": 0.5 * setters}, "setup_needs": {"crew": 1}}
    example = plant(
        step("print", "3min", traits={"ink": "black"}, **needs),
        orders=[order(name, 20) for name in "ABC"],
        centers={
            "print": {"machines": [*states], "set_up_for": states, "changeovers": changeovers}
        },
        pools={"crew": {"size": setters}},
    )
    for method in ("seek", "anneal"):
        assert best_of(method, Problem(example), 0.01).makespan == 180 * 60


def test_the_race_gives_a_job_shop_its_best_plan_and_the_same_one_again():
    def raced():
        found = []
        race.improve(
            ShopBuilder(Problem(shop(FT06))), Budget(0.2, reproducible=True), None, found.append
        )
        return found[-1]

    assert raced().makespan == 55 * 60
    assert raced() == raced()


@pytest.mark.parametrize("documents", [random_document, varied_document, furnace_document])
@pytest.mark.parametrize("objective", list(Objective))
@pytest.mark.parametrize("count", few_or_many(16, PLANTS))
def test_every_plan_on_the_way_is_valid(documents, objective, count):
    searched = 0
    for example, first in random_plans(count, documents):
        problem = Problem(example, objective)
        plans = [*wandering(problem, first, stops=5), *filter(None, [sought(problem, first)])]
        searched += len(set(plans)) > 1
        for plan in plans:
            assert check(example, plan) == [], example.name
    assert searched > count * 0.7


@pytest.mark.slow
def test_the_searches_come_close_to_the_exact_model_and_never_beat_it():
    ratios = []
    for example, first in random_plans(PLANTS // 4, varied_document):
        problem, proof, found = Problem(example), [], []
        budget = Budget(0.5, reproducible=True)
        solve_exactly(proof.append, problem, budget, heads_of(problem), first)
        if any(isinstance(item, Proven) for item in proof):
            best = min(item.makespan for item in proof if isinstance(item, Schedule))
            race.improve(ShopBuilder(problem), Budget(0.05, reproducible=True), None, found.append)
            assert check(example, found[-1]) == [], example.name
            ratios.append(found[-1].makespan / best)
    assert len(ratios) > PLANTS // 8
    assert min(ratios) == 1
    assert ratios.count(1) >= 0.75 * len(ratios)


def test_the_kernels_do_the_same_interpreted_and_compiled(monkeypatch):
    def searched():
        pairs = [(Problem(example), plan) for example, plan in random_plans(8, varied_document)]
        return [(sought(*pair, steps=30), *wandering(*pair, stops=1)) for pair in pairs]

    fast = searched()
    monkeypatch.setattr(ANNEAL, "_compiled", None)
    monkeypatch.setattr(SEARCH, "_compiled", None)
    assert searched() == fast
