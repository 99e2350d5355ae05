"""Causes and advice with changeovers, unlike machines, setters, outside work and pins."""

import threading

import pytest

from lotwise.api.local import local_planner
from lotwise.conflict_analyzer.diagnosis import describe, diagnose
from lotwise.conflict_analyzer.explanation import explanation
from lotwise.files.changes import changed
from lotwise.plant.limits import Refuted
from lotwise.plant.validation import parse_plant
from lotwise.requests.budget import Budget
from lotwise.requests.problem import Problem
from lotwise.requests.questions import Compare, Variant
from lotwise.solver.core import Solver
from tests.floor.test_machines import printing
from tests.support.plants import DAY_SHIFT, at, document, order, plant, step
from tests.support.random_plants import furnace_document, random_plans, varied_document
from tests.support.sweeps import sweep
from tests.support.turns import in_turn

ONE, TWO = [order("A", 1)], [order("A", 1), order("B", 1)]
PAIR = {"cut": {"machines": ["C1", "C2"]}}
STAFFED = step("cut", "1h", setup="30min", setup_needs={"setter": 1})
CALENDARS = {"day": DAY_SHIFT, "late": {"shifts": [{"from": "14:00", "to": "22:00"}]}}
SHUT = {"calendars": {"shut": {"shifts": []}}, "centers": {"cut": {"calendar": "shut"}}}
EITHER = step("cut", "1h", machines={"CUT-1": {}, "GRIND-1": {}})


@pytest.mark.parametrize(
    ("example", "cause"),
    [
        (
            plant(step("cut", "1h"), step("grind", "1h", machines={"CUT-1": {}}), **SHUT),
            "none of the machines of step grind (CUT-1) can do it, as calendar shut",
        ),
        (
            plant(
                EITHER,
                step("grind", "1h"),
                pins=[{"operation": "A/cut", "machine": "CUT-1"}],
                **SHUT,
            ),
            "the pin of A/cut (CUT-1) cannot be kept",
        ),
        (
            plant(
                STAFFED,
                calendars=CALENDARS,
                centers={"cut": {"calendar": "day"}},
                pools={"setter": {"size": 1, "calendar": "late"}},
            ),
            "the setup of A/cut needs work centre cut (calendar day) and pool setter",
        ),
        (
            plant({**STAFFED, "needs": {"setter": 0.5}}, pools={"setter": {"size": 1}}),
            "the setup of A/cut needs 1.5 of pool setter at once and its size is 1",
        ),
        (  # the last lot is cut at 300, and the four before it take 160 to grind
            plant(pins=[{"operation": "A/grind", "start": at(139)}]),
            "A/grind (Mon 2027-03-01 08:19) cannot be kept, as it can start on "
            "Mon 2027-03-01 08:20",
        ),
    ],
)
def test_the_pin_or_the_machine_is_named(example, cause):
    assert cause in diagnose(example)[-1]


def test_one_open_machine_is_enough_and_outside_work_needs_none():
    assert diagnose(plant(EITHER, step("grind", "1h"), **SHUT)) == []
    assert diagnose(plant(centers={"cut": {"machines": [], "unlimited": True}})) == []


def test_a_step_with_a_list_is_not_told_to_add_a_machine_to_its_work_centre():
    example = plant(step("cut", "1h", machines={"C1": {}}), orders=TWO, centers=PAIR, horizon="1h")
    with pytest.raises(Refuted) as caught:
        Solver().bound(Problem(example))
    words = describe(example, caught.value.limits)
    assert "machines for step cut of pane (C1)" in words
    assert "add a machine to cut" not in words


def chain(example, name, **machines):
    [row] = explanation(example, in_turn(example, **machines), [name])["orders"]
    return [(stage["cause"], stage["what"], stage["seconds"] / 60) for stage in row["chain"]]


def test_a_changeover_says_from_what_to_what():
    assert chain(parse_plant(printing("white", "black")), "B")[:2] == [
        ("machine", "print", 60),
        ("changeover", "ink from white to black on PRINT-1", 10),
    ]


def test_an_order_waits_for_a_setter_who_is_busy_or_not_there():
    busy = plant(STAFFED, orders=TWO, centers=PAIR, pools={"setter": {"size": 1}})
    assert chain(busy, "B", B="C2")[0] == ("setter", "setter", 30)
    pools = {"setter": {"size": 1, "calendar": "late"}}
    away = plant(STAFFED, orders=ONE, calendars=CALENDARS, pools=pools)
    assert chain(away, "A")[:2] == [
        ("setter", "the hours of setter", 480),
        ("setup", "setting up CUT-1", 30),
    ]


def test_an_order_waits_for_its_pin_or_its_listed_machine():
    pinned = plant(step("cut", "1h"), orders=ONE, pins=[{"operation": "A/cut", "start": at(90)}])
    assert chain(pinned, "A")[0] == ("pin", "the pin of A/cut", 90)
    listed = plant(step("cut", "1h", machines={"C1": {}}), orders=TWO, centers=PAIR)
    assert chain(listed, "B")[0] == ("machine", "C1", 60)


def test_utilisation_is_by_where_work_runs_and_in_members():
    example = plant(
        step("cut", "1h", machines={"GRIND-1": {}}, needs={"crew": 0.5}),
        step("grind", "1h"),
        step("coat", "2h"),
        orders=ONE,
        centers={"coat": {"machines": [], "unlimited": True}},
        pools={"crew": {"size": 1}},
    )
    rows = explanation(example, in_turn(example), [])["utilisation"]
    assert {row["name"]: row["overall"] for row in rows} == {"grind": 0.5, "crew": 0.125}


def test_outside_work_alone_has_no_bottleneck():
    outside = {"coat": {"machines": [], "unlimited": True}}
    example = plant(step("coat", "2h"), orders=ONE, centers=outside)
    assert explanation(example, in_turn(example), [])["bottlenecks"] == []


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("kind", [varied_document, furnace_document])
@pytest.mark.parametrize("count", sweep(18, 60))
def test_a_chain_accounts_for_every_second(kind, count):
    for example, plan in random_plans(count, kind):
        for row in explanation(example, plan, list(example.orders))["orders"]:
            assert sum(stage["seconds"] for stage in row["chain"]) == row["end_s"], example.name
            assert all(stage["seconds"] > 0 for stage in row["chain"]), example.name


def test_changes_reach_listed_machines_states_and_pins():
    base = document(
        step("cut", "1h", machines={"C1": {}, "C2": {}}),
        centers={"cut": {"machines": ["C1", "C2"], "set_up_for": {"C2": {"ink": "red"}}}},
        pins=[{"operation": "A/cut", "machine": "C1"}],
    )

    def cut(content):
        return parse_plant(content).products["pane"].route[0]

    assert list(cut(changed(base, "work_centers.cut.machines=[C1]")).machines) == ["C1"]
    slower = changed(base, "products.pane.route.cut.machines.C2.cycle=+30min")
    assert cut(slower).machines["C2"].cycle == 5400
    assert changed(base, "pins.A/cut=null")["pins"] == []
    wider = changed(document(), "products.pane.route.cut.machines=GRIND-1", add=True)
    assert list(cut(wider).machines) == ["CUT-1", "GRIND-1"]


def test_what_if_gives_changeovers_and_notes_a_machine_that_is_not_listed():
    base = printing("white", "black")
    base["products"]["pane"]["route"][0]["machines"] = {"PRINT-1": {}}
    bought = changed(base, "work_centers.print.machines=P2", add=True)
    listed = changed(bought, "products.pane.route.print.machines=P2", add=True)
    listed = changed(listed, "work_centers.print.set_up_for.P2={ink: black}")
    variants = Variant("bought", parse_plant(bought)), Variant("listed", parse_plant(listed))
    with local_planner() as planner:
        question = Compare(parse_plant(base), None, variants, Budget(60))
        *_, answer = planner.compare(question, threading.Event())
    rows = answer["variants"]
    assert [(row["makespan_s"] / 60, row["changeover_s"] / 60) for row in rows] == [
        (130, 10),
        (130, 10),
        (60, 0),
    ]
    assert ["P2 is not among" in row.get("note", "") for row in rows] == [False, True, False]
