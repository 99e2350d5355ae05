import os
import signal
import threading
from contextlib import suppress

import pytest

from lotwise.conflict_analyzer.diagnosis import diagnose
from lotwise.errors import Infeasible
from lotwise.plant.limits import Refuted
from lotwise.plant.validation import parse_plant
from lotwise.requests.budget import Budget
from lotwise.requests.problem import Problem
from lotwise.schedule.checker import check
from lotwise.schedule.model import Schedule
from lotwise.solver.bounds import heads_of, lower_bound
from lotwise.solver.core import Solver
from lotwise.solver.exact.neighbourhoods import fix_and_optimize
from lotwise.solver.exact.search import solve_exactly
from lotwise.solver.insertion.annealing import ANNEAL
from lotwise.solver.insertion.recipes import first_recipes
from lotwise.solver.insertion.search import InsertionSearch
from lotwise.solver.shop.builder import ShopBuilder
from tests.solver.sweeps import few_or_many, first_few
from tests.support.commands import children_of
from tests.support.plants import DAY_SHIFT, at, inserted, minutes, order, planned, plant, step
from tests.support.random_plants import random_document, random_plans

ONE = [order(quantity=1)]
TWO = [order("A", 1), order("B", 1)]
NIGHTS = {"shifts": [{"from": "14:00", "to": "06:00"}]}


def away(since, until, **more):
    return [{"from": at(since), "to": at(until), **more}]


WORKED_OUT = {
    "a step that takes no time needs no shift": (
        plant(
            step("cut", "9h"),
            step("stamp", "0s"),
            orders=ONE,
            calendars={"day": DAY_SHIFT},
            centers={"stamp": {"calendar": "day"}},
        ),
        540,
    ),
    "recirculation waits for its own first visit": (  # cut is busy until 300, and then takes 100
        plant(step("cut", "3min"), step("grind", "1min"), step("trim", "1min", work_center="cut")),
        400,
    ),
    "downtime interrupts, and the other machine is not better": (  # A ends at 120; B is down for 30
        plant(
            step("cut", "2h"),
            orders=TWO,
            centers={"cut": {"machines": ["C1", "C2"], "downtime": away(60, 90, machine="C2")}},
        ),
        150,
    ),
    "work pauses while its only worker is absent": (
        plant(
            step("cut", "2h", needs={"crew": 1}),
            orders=ONE,
            pools={"crew": {"size": 1, "absences": away(60, 90, count=1)}},
        ),
        150,
    ),
    "an absence off shift stops nothing": (
        plant(
            step("cut", "10h", needs={"crew": 1}),
            orders=ONE,
            calendars={"day": DAY_SHIFT},
            pools={"crew": {"size": 1, "calendar": "day", "absences": away(600, 700, count=1)}},
        ),
        1560,
    ),
    "day and night share one tool": (  # cut works 0-480 and 1440-1560, and grind fits between
        plant(
            step("cut", "5h", needs={"tool": 1}),
            step("grind", "8h", needs={"tool": 1}),
            lot_size=1,
            orders=[order(quantity=2)],
            calendars={"day": DAY_SHIFT, "night": NIGHTS},
            centers={"cut": {"calendar": "day"}, "grind": {"calendar": "night"}},
            pools={"tool": {"size": 1}},
        ),
        2400,
    ),
    "an emptied lot frees its rack at once": (  # lots 1 and 3 are lost; 2 and 4 are cut and ground
        plant(
            step("cut", "10min", scrap=0.5, may_pause=True, carrier={"type": "rack", "holds": 1}),
            step("grind", "30min", may_pause=True),
            lot_size=1,
            orders=[order(quantity=2)],
            carriers={"rack": {"count": 1}},
        ),
        100,
    ),
    "glass dries over the weekend": (  # Friday 06:00 + 1 h + 60 h is Sunday; grinding is on Monday
        plant(
            step("print", "1h", min_wait="60h"),
            step("grind", "1h"),
            orders=ONE,
            start="2027-03-05T06:00",
            calendars={"day": DAY_SHIFT},
            centers={"print": {"calendar": "day"}, "grind": {"calendar": "day"}},
        ),
        4380,
    ),
    "with no place, lots go straight on": (
        plant(
            step("cut", "1h", storage="s"),
            step("grind", "2h"),
            orders=TWO,
            storages={"s": {"places": 0}},
        ),
        300,
    ),
    "a link can make an operation start off shift": (  # B starts at 480 and works from 1440
        plant(
            step("cut", "8h"),
            orders=TWO,
            calendars={"day": DAY_SHIFT},
            centers={"cut": {"calendar": "day"}},
            links=[{"from": "A/cut", "to": "B/cut", "max": "0s"}],
        ),
        1920,
    ),
    "no orders": (plant(orders=[]), 0),
    "no pieces": (plant(orders=[order(quantity=0)]), 0),
}


@pytest.mark.parametrize("name", WORKED_OUT)
def test_optima_worked_out_on_paper(name):
    example, makespan = WORKED_OUT[name]
    plan = planned(example)
    assert (plan.makespan / 60, plan.status) == (makespan, "optimal")


def test_tardiness_goes_by_weight():
    orders = [
        order("A", 1, due=at(60)),
        order("B", 1, due=at(90), weight=5),
        order("C", 1, due=at(400)),
    ]
    # A first leaves B 30 minutes late, which counts 150; B first leaves A 60 late.
    plan = planned(plant(step("cut", "1h"), orders=orders), objective="tardiness")
    assert [minutes(plan, name, "cut")[0] for name in "BAC"] == [0, 60, 120]


def test_among_equal_makespans_fewer_orders_are_late_and_less_waits():
    orders = [order("A", 1, due=at(400)), order("B", 1, due=at(130))]
    plan = planned(plant(step("cut", "10min"), step("grind", "2h"), orders=orders))
    assert (minutes(plan, "B", "grind"), minutes(plan, "A", "cut")) == ((10, 130), (120, 130))


@pytest.mark.parametrize(
    ("example", "words"),
    [
        (
            plant(step("cut", "1h"), orders=[order(n, 1, deadline=at(90)) for n in "AB"]),
            "deadline of order A.*deadline of order B",
        ),
        (plant(step("cut", "1h"), orders=TWO, horizon="90min"), "horizon.*08:00 at the earliest"),
        (
            plant(
                step("cut", "1h"),
                orders=TWO,
                links=[{"from": "A/cut", "to": "B/cut", "type": "start-start", "max": "0s"}],
            ),
            "work centre cut.*link A/cut to B/cut",
        ),
        (
            plant(step("cut", "1min", max_wait="5min"), step("trim", "1min", work_center="cut")),
            "work centre cut.*max_wait after step cut",
        ),
    ],
)
def test_what_only_a_search_shows_infeasible_is_named(example, words):
    with pytest.raises(Infeasible, match=words):
        planned(example)


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("count", few_or_many(25, 120))
def test_every_annealed_plan_is_valid_and_above_the_bound(count):
    for example, first in random_plans(count):
        problem = Problem(example)
        builder, bound = ShopBuilder(problem), lower_bound(problem, heads_of(problem))
        search = InsertionSearch(builder, 1)
        search.follow(next(first_recipes(builder)))
        search.anneal(3000, temperature=3600)
        for plan in filter(None, (first, search.news())):
            assert check(example, plan) == [], example.name
            assert bound <= plan.makespan, example.name


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("seed", first_few(6, 24))
def test_the_exact_model_the_insertion_the_bound_and_the_proofs_agree(seed):
    problem, found = Problem(parse_plant(random_document(seed))), []
    heads, quick = heads_of(problem), inserted(problem.plant)
    if diagnose(problem.plant):
        assert quick is None
        return
    try:
        solve_exactly(found.append, problem, Budget(1.5, workers=1), heads, None)
    except Refuted:
        assert quick is None
    plans = [item for item in found if isinstance(item, Schedule)]
    bounds = [
        lower_bound(problem, heads),
        *(item.value for item in found if hasattr(item, "value")),
    ]
    for plan in filter(None, (quick, *plans)):
        assert check(problem.plant, plan) == []
        assert max(bounds) <= plan.makespan


@pytest.mark.usefixtures("compiled")
def test_the_kernel_does_the_same_interpreted_and_compiled(monkeypatch):
    def annealed(example):
        search = InsertionSearch(builder := ShopBuilder(Problem(example)), 1)
        search.follow(next(first_recipes(builder)))
        search.anneal(300, temperature=3600)
        return search.news()

    fast = [annealed(example) for example, _ in random_plans(10)]
    monkeypatch.setattr(ANNEAL, "_compiled", None)
    assert [annealed(example) for example, _ in random_plans(10)] == fast


def test_fix_and_optimize_mends_a_poor_plan():
    # Johnson's rule: B, with the short cut, goes first. That ends at 140 rather than 250.
    products = {
        p: {"lot_size": 1, "route": [step("cut", a), step("grind", b)]}
        for p, a, b in (("x", "2h", "10min"), ("y", "10min", "2h"))
    }
    problem = Problem(
        plant(products=products, orders=[order("A", 1, product="x"), order("B", 1, product="y")])
    )
    plans = [inserted(problem.plant)]

    def report(plan):
        plans.append(plan)
        if plan.makespan == 140 * 60:
            raise StopIteration

    with suppress(StopIteration):
        fix_and_optimize(problem, heads_of(problem), Budget(60), lambda: plans[-1], report)
    assert (plans[0].makespan / 60, plans[-1].makespan / 60) == (250, 140)
    assert check(problem.plant, plans[-1]) == []


def test_the_bound_counts_teams_and_shifts():
    # Five workers make two pairs, so 5 × 8 h take 20 working hours: until Wednesday 10:00.
    example = plant(
        step("cut", "8h", needs={"crew": 2}),
        orders=[order(name, 1) for name in "ABCDE"],
        centers={"cut": {"machines": list("VWXYZ")}},
        calendars={"day": DAY_SHIFT},
        pools={"crew": {"size": 5, "calendar": "day"}},
    )
    assert Solver().bound(Problem(example)) == 52 * 3600


def test_a_crash_in_a_worker_loses_neither_the_search_nor_the_best_plan(glass):
    example, _ = glass
    stop, before, makespans = threading.Event(), set(children_of(os.getpid())), []
    for plan in Solver().solve_plant(Problem(example), Budget(120), stop):
        if not makespans:
            for worker in set(children_of(os.getpid())) - before:
                with suppress(ProcessLookupError):
                    os.kill(worker, signal.SIGSEGV)
        makespans.append(plan.makespan)
        if plan.makespan < 1600 * 3600:
            stop.set()
    assert makespans == sorted(makespans, reverse=True)
    assert makespans[-1] < 1600 * 3600 < makespans[0]
