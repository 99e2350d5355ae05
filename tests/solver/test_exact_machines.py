"""The exact model and the bounds with changeovers, unlike machines, setters and pins."""

from contextlib import suppress

import pytest

from lotwise.conflict_analyzer.diagnosis import describe, diagnose
from lotwise.errors import Infeasible
from lotwise.plant.limits import Limit, Refuted
from lotwise.plant.validation import parse_plant
from lotwise.requests.budget import Budget
from lotwise.requests.problem import Problem
from lotwise.schedule.checker import check
from lotwise.schedule.model import Schedule
from lotwise.solver.bounds import heads_of, lower_bound
from lotwise.solver.core import Solver
from lotwise.solver.exact.feasibility import refute_orders
from lotwise.solver.exact.neighbourhoods import fix_and_optimize
from lotwise.solver.exact.search import solve_exactly
from lotwise.solver.progress import Bound
from tests.floor.test_machines import in_turn, printing, started
from tests.solver.sweeps import few_or_many, first_few
from tests.support.floor import Live
from tests.support.plants import ROOT, at, expected_cases, load, order, planned, plant, step
from tests.support.random_plants import furnace_document, random_plans, varied_document

CASES = ROOT / "tests/cases-machines"
TWO = [order("A", 1), order("B", 1)]


def solved(problem, budget=None, plan=None):
    """Its plans, which are all valid, and its best bound."""
    found, heads = [], heads_of(problem)
    solve_exactly(found.append, problem, budget or Budget(60, workers=1), heads, plan)
    plans = [item for item in found if isinstance(item, Schedule)]
    for each in plans:
        assert check(problem.plant, each) == []
    bounds = [item.value for item in found if isinstance(item, Bound)]
    return plans, max([lower_bound(problem, heads), *bounds])


def refusal(example):
    with pytest.raises(Refuted) as caught:
        Solver().bound(Problem(example))
    return describe(example, caught.value.limits, caught.value.earliest)


def pin(operation, minute, **more):
    return {"operation": operation, "start": at(minute), **more}


@pytest.mark.parametrize(
    ("name", "minutes"), [row[:2] for row in expected_cases(CASES) if row[1] != "infeasible"]
)
def test_each_worked_case_gets_its_optimum_and_the_proof(name, minutes):
    plans, bound = solved(Problem(parse_plant(load(CASES / f"{name}.json"))))
    assert plans[-1].makespan == bound == 60 * int(minutes)


def test_pins_that_clash_are_both_named():
    with pytest.raises(Infeasible, match=r"pin of A/cut.*pin of B/cut"):
        planned(parse_plant(load(CASES / "pins-clash.json")))


def test_pins_clash_in_a_plant_too_large_for_the_exact_model():
    orders = [order(f"O{number}", 400) for number in range(200)]
    pins = [pin("O7/cut", 0, machine="C1"), pin("O8/cut", 0), pin("O9/cut", 1199, machine="C1")]
    words = refusal(plant(orders=orders, pins=pins, centers={"cut": {"machines": ["C1", "C2"]}}))
    assert "pin of O7/cut (C1, Mon 2027-03-01 06:00) and the pin of O9/cut" in words
    assert "O8" not in words  # 400 pieces take 1,200 minutes, and O8 can have C2
    assert "add a machine" not in words


def test_pins_clash_over_a_setter():
    example = plant(
        step("cut", "1h", setup="30min", setup_needs={"setter": 1}),
        orders=TWO,
        centers={"cut": {"machines": ["C1", "C2"]}},
        pools={"setter": {"size": 1}},
        pins=[pin("A/cut", 0), pin("B/cut", 29)],
    )
    assert "pool setter (1), the pin of A/cut" in refusal(example)


def test_pins_that_only_a_changeover_makes_clash_are_proven_by_the_whole_plant_alone():
    # A needs 10 minutes from white, so it ends at 70. Some other order could have saved it those.
    example = parse_plant(
        printing("black", "black", "white", pins=[pin("A/print", 0), pin("B/print", 60)])
    )
    refute_orders(Problem(example), ["A", "B"], Budget(60, workers=1))
    with pytest.raises(Refuted) as caught:
        solved(Problem(example))
    assert {Limit("pin", "A/print"), Limit("pin", "B/print")} <= set(caught.value.limits)


def test_a_slow_machine_can_keep_a_pin_that_a_quick_one_cannot():
    # Lots come each hour from 60 on. Only a machine that takes an hour can start then unstarved.
    grind = step("grind", "1min", machines={"FAST": {}, "SLOW": {"cycle": "3min"}})
    example = plant(
        step("cut", "3min"),
        grind,
        centers={"grind": {"machines": ["FAST", "SLOW"]}},
        pins=[pin("A/grind", 60)],
    )
    assert diagnose(example) == []
    plans, bound = solved(Problem(example))
    assert (plans[-1].runs[1].machine, plans[-1].makespan, bound) == ("SLOW", 21600, 21600)


def test_the_bound_counts_listed_machines_changeovers_and_setters():
    def bound(example):
        return Solver().bound(Problem(example)) / 60

    three = {"orders": [order(n, 1) for n in "ABCD"], "centers": {"cut": {"machines": [*"XYZ"]}}}
    listed = step("cut", "9h", machines={"X": {"cycle": "1h"}, "Y": {"cycle": "1h"}})
    assert bound(plant(listed, **three)) == 120
    staffed = step("cut", "0s", setup="1h", setup_needs={"setter": 1})
    assert bound(plant(staffed, pools={"setter": {"size": 1}}, **three)) == 240
    assert bound(parse_plant(printing("black", "white", "red"))) == 180 + 10 + 30


def test_a_plan_that_frees_its_setter_early_is_not_proven_away():
    # The checker lets A be set up at 0 and wait for its lot, while the setter goes on to B.
    def product(*route):
        return {"lot_size": 1, "route": list(route)}

    staffed = {"setup": "1h", "setup_needs": {"setter": 1}, "may_pause": True}
    example = plant(
        step("cut", "0s"),
        step("grind", "0s"),
        step("drill", "0s"),
        products={
            "x": product(step("cut", "3h"), step("grind", "1h", **staffed)),
            "y": product(step("drill", "2h", **staffed)),
        },
        orders=[order("A", 1, product="x"), order("B", 1, product="y")],
        pools={"setter": {"size": 1}},
        pins=[pin("A/grind", 0)],
    )
    plans, bound = solved(Problem(example))
    assert (bound / 60, plans[-1].makespan / 60) == (240, 360)


def test_a_replan_starts_from_the_ink_that_is_on_the_press():
    # C is running in black until 70. D follows at no cost, and the whites take 120 between them.
    example = parse_plant(printing("white", "white", "black", "black"))
    floor = Live(example, in_turn(example)).send(started("C", "print", 0))
    plans, bound = solved(floor.problem(example))
    assert plans[-1].makespan == bound == (70 + 60 + 120 + 120) * 60


def test_fix_and_optimize_saves_changeovers():
    example = parse_plant(printing("black", "white", "black", "white"))
    problem, plans = Problem(example), [in_turn(example)]

    def report(plan):
        assert check(example, plan) == []
        plans.append(plan)
        if plan.makespan == 250 * 60:
            raise StopIteration

    with suppress(StopIteration):
        fix_and_optimize(problem, heads_of(problem), Budget(60), lambda: plans[-1], report)
    assert (plans[0].makespan / 60, plans[-1].makespan / 60) == (500, 250)


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("kind", [varied_document, furnace_document])
@pytest.mark.parametrize("count", few_or_many(12, 60))
def test_no_plan_is_refuted_or_undercuts_a_head(kind, count):
    for example, plan in random_plans(count, kind):
        problem = Problem(example)
        times = problem.network.times_of(plan)
        assert diagnose(example) == [], example.name
        assert Solver().bound(problem) <= plan.makespan, example.name
        assert all(map(int.__le__, heads_of(problem), times)), example.name


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("number", first_few(3, 10))
@pytest.mark.parametrize("kind", [varied_document, furnace_document])
def test_the_exact_model_agrees_with_insertion(kind, number):
    example, quick = random_plans(number + 1, kind)[number]
    plans, bound = solved(Problem(example), Budget(1, workers=1), quick if number % 2 else None)
    assert bound <= min(plan.makespan for plan in (quick, *plans))
