"""Insertion and annealing with changeovers, unlike machines, setters and pins."""

import threading
from dataclasses import replace

import pytest

from lotwise.api.local import local_planner
from lotwise.errors import Infeasible
from lotwise.files.plants import read_plant
from lotwise.plant.validation import parse_plant
from lotwise.requests.budget import Budget
from lotwise.requests.planning import Request
from lotwise.requests.problem import Problem
from lotwise.requests.questions import QuoteOrder
from lotwise.schedule.checker import check
from lotwise.solver.insertion.recipes import first_recipes, steady_recipes
from lotwise.solver.insertion.search import InsertionSearch
from lotwise.solver.keeping import kept_plan
from lotwise.solver.machines import machine_options
from lotwise.solver.shop.builder import ShopBuilder
from tests.solver.sweeps import few_or_many
from tests.support.plants import (
    DAY_SHIFT,
    EXAMPLES,
    ROOT,
    at,
    expected_cases,
    inserted,
    minutes,
    order,
    planned,
    plant,
    step,
)
from tests.support.random_plants import furnace_document, random_plans, varied_document

CASES = ROOT / "tests/cases-machines"
FEASIBLE = [(case, int(end)) for case, end, _ in expected_cases(CASES) if end != "infeasible"]
GO = threading.Event()


def inked(name, ink, **more):
    """An hour's work."""
    return order(name, 20, traits={"ink": ink}, **more)


def press(*orders, inks=("white",), **more):
    """A machine for each ink. To change it takes half an hour."""
    states = {f"P-{n}": {"ink": ink} for n, ink in enumerate(inks, 1)}
    changeovers = [{"trait": "ink", "takes": "30min"}]
    center = {"machines": list(states), "set_up_for": states, "changeovers": changeovers}
    route = step("print", "3min", cycle_cv=0.2)
    return plant(route, orders=list(orders), centers={"print": center}, **more)


def valid(example):
    plan = inserted(example)
    assert check(example, plan) == []
    return plan


def annealed(example, effort=2000):
    builder = ShopBuilder(Problem(example))
    search = InsertionSearch(builder, 1)
    search.follow(next(first_recipes(builder)))
    search.anneal(effort, temperature=3600)
    return search.news()


def with_order(example, new):
    return parse_plant({**example.document, "orders": [*example.document["orders"], new]})


@pytest.mark.parametrize(("case", "makespan"), FEASIBLE)
def test_worked_cases(case, makespan):
    example = read_plant(CASES / f"{case}.json")
    for plan in (annealed(example, 1000), planned(example)):
        assert (check(example, plan), plan.makespan) == ([], 60 * makespan)


def test_machines_are_grouped_where_no_step_or_pin_tells_them_apart():
    machines = {"M1": {}, "M2": {"cycle": "3min"}, "M3": {"cycle": "1min"}, "M4": {}}
    example = plant(
        step("cut", "3min", machines=machines),
        orders=[order("A"), order("B")],
        centers={"cut": {"machines": [*machines, "M5"]}},
        pins=[{"operation": "B/cut", "machine": "M4"}],
    )
    assert machine_options(Problem(example)) == [[("M1", "M2"), ("M3",), ("M4",)], [("M4",)]]


def test_a_machine_that_is_set_up_is_worth_a_short_wait():
    # B would end at 130 on the white machine, and waiting for A costs it only ten minutes.
    orders = inked("A", "black", release=at(20)), inked("B", "black", release=at(40))
    plan = valid(press(*orders, inks=("white", "black")))
    assert [run.machine for run in plan.runs] == ["P-2", "P-2"]
    assert minutes(plan, "B", "print") == (80, 140)


def test_work_in_a_gap_takes_over_the_changeover_after_it():
    # The deadline makes A go in first, with half an hour to change the ink.
    plan = valid(press(inked("A", "black", release=at(200), deadline=at(900)), inked("B", "black")))
    assert (minutes(plan, "B", "print"), minutes(plan, "A", "print")) == ((0, 90), (230, 290))


def test_work_stays_out_of_a_gap_where_the_next_has_no_time_to_change_back():
    plan = valid(press(inked("A", "white", release=at(95), deadline=at(155)), inked("B", "black")))
    assert (minutes(plan, "A", "print"), minutes(plan, "B", "print")) == ((95, 155), (155, 245))


def test_a_pinned_start_stays_when_its_changeover_falls_away():
    pins = [{"operation": "A/print", "start": at(200)}]
    plan = annealed(press(inked("A", "black"), inked("B", "black"), pins=pins), 100)
    assert (minutes(plan, "B", "print"), minutes(plan, "A", "print")) == ((0, 90), (200, 260))


def test_one_pinned_order_leaves_the_slot_of_the_next_alone():
    example = plant(
        step("cut", "3min"),
        step("grind", "2min"),
        orders=[order("A", 20), order("B", 20)],
        centers={"cut": {"machines": ["CUT-1", "CUT-2"]}},
        pins=[{"operation": "A/cut", "start": at(0)}, {"operation": "B/grind", "start": at(80)}],
    )
    plan = valid(example)
    assert (minutes(plan, "B", "grind"), minutes(plan, "A", "grind")) == ((80, 120), (120, 160))


def test_a_start_is_pinned_off_shift():
    example = plant(
        step("cut", "3min"),
        orders=[order("A", 20)],
        centers={"cut": {"calendar": "day"}},
        calendars={"day": DAY_SHIFT},
        pins=[{"operation": "A/cut", "start": at(600)}],
    )
    assert minutes(valid(example), "A", "cut") == (600, 24 * 60 + 60)


def test_setups_wait_for_the_setter_and_for_each_other():
    example = plant(
        step("cut", "3min", setup="30min", setup_needs={"setters": 1}),
        orders=[order("A", 20), order("B", 20)],
        centers={"cut": {"machines": ["CUT-1", "CUT-2"]}},
        calendars={"late": {"shifts": [{"from": "08:00", "to": "14:00"}]}},
        pools={"setters": {"size": 1, "calendar": "late"}},
    )
    plan = valid(example)
    assert (minutes(plan, "A", "cut"), minutes(plan, "B", "cut")) == ((120, 210), (150, 240))


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("kind", [varied_document, furnace_document])
@pytest.mark.parametrize("count", few_or_many(12, 40))
def test_plans_for_random_plants_pass_the_checker(kind, count):
    for example, first in random_plans(count, kind):
        for plan in filter(None, (first, annealed(example))):
            assert check(example, plan) == [], example.name


@pytest.mark.usefixtures("compiled")
def test_a_steady_replan_with_a_new_order_moves_nothing_that_it_need_not():
    example = read_plant(EXAMPLES / "glass-varied-140.json")
    old = inserted(example)
    larger = with_order(example, order("N", 50, product="panel-32", traits={"ink": "white"}))
    problem = Problem(larger, current=replace(old, now=0), steady=True)
    search = InsertionSearch(builder := ShopBuilder(problem), 1, steady=True)
    search.follow(next(steady_recipes(builder, search)))
    for plan in (search.news(), kept_plan(problem)):
        assert check(larger, plan) == []
        assert [run.lots for run in plan.runs[: len(old.runs)]] == [run.lots for run in old.runs]


@pytest.mark.parametrize(("ink", "end"), [("white", 60), ("black", 260 + 90)])
def test_a_quote_leaves_the_changeovers_of_the_plan_as_they_are(ink, end):
    base = press(inked("A", "white", release=at(200)))
    larger, old = with_order(base, inked("Q", ink)), inserted(base)
    with local_planner() as planner:
        together, answer = planner.quote(QuoteOrder(larger, old, 0), GO)
    assert (check(larger, together), together.runs[0]) == ([], old.runs[0])
    assert answer["end_s"] == 60 * end


def test_a_hopeless_quote_is_explained_beside_the_pins_of_other_orders():
    base = press(inked("A", "white"), pins=[{"operation": "A/print", "start": at(200)}])
    larger = with_order(base, inked("Q", "white", deadline=at(30)))
    with local_planner() as planner, pytest.raises(Infeasible, match="deadline"):
        list(planner.quote(QuoteOrder(larger, inserted(base), 0), GO))


def test_a_robust_plan_keeps_its_pins_and_changeovers():
    # A and its changeover end at 290 unless B has brought the ink before it.
    pins = [{"operation": "A/print", "start": at(200)}]
    example = press(inked("A", "black"), inked("B", "black"), pins=pins)
    with local_planner() as planner:
        *_, chosen = planner.plan(Request(Problem(example), Budget(60), robust=True), GO)
    assert (check(example, chosen.plan), chosen.makespan) == ([], 260 * 60)
    assert chosen.p90 >= chosen.makespan
