"""The floor with changeovers, unlike machines, setters, outside work and pins."""

import pytest

from lotwise.floor.release import Release
from lotwise.plant.validation import parse_plant
from lotwise.rescheduler.dispatch import dispatch_lists
from lotwise.schedule.checker import check
from lotwise.solver.core import Solver
from tests.support.floor import Live, booked, event, lot
from tests.support.plants import DAY_SHIFT, at, document, minutes, order, plant, step
from tests.support.turns import in_turn

INKS = [
    {"trait": "ink", "takes": "30min"},
    {"trait": "ink", "from": "white", "to": "black", "takes": "10min"},
    {"trait": "ink", "from": "black", "to": "white", "takes": "2h"},
]


def started(order, step, minute, **more):
    return event(
        "operation-started", minute, id=f"{order}-{minute}", order=order, step=step, **more
    )


def printing(*inks, **more):
    """An hour for each order, on a press that is set up for white."""
    press = {"changeovers": INKS, "set_up_for": {"PRINT-1": {"ink": "white"}}}
    orders = [order(name, 20, traits={"ink": ink}) for name, ink in zip("ABCD", inks, strict=False)]
    return document(step("print", "3min"), centers={"print": press}, orders=orders, **more)


def spans(floor, step):
    return {
        run.order: minutes(floor.schedule, *run.key)
        for run in floor.schedule.runs
        if run.step == step
    }


def replanned(floor, example, window=0):
    """It is valid, and releasing it gives its times."""
    plan = Solver().insert(floor.problem(example, window))
    assert check(example, plan) == []
    floor.journal.release(Release(example, plan, floor.state.release.estimator))
    assert [(*run[:5], run.setup) for run in floor.schedule.runs] == [
        (*run[:5], run.setup) for run in plan.runs
    ]
    return plan


def test_a_changeover_follows_what_really_ran_before():
    example = parse_plant(printing("white", "white", "black"))
    floor = Live(example, in_turn(example))
    assert spans(floor, "print") == {"A": (0, 60), "B": (60, 120), "C": (120, 190)}
    floor.send(started("C", "print", 0))  # white to black is 10, and back again 120
    assert spans(floor, "print") == {"C": (0, 70), "A": (70, 250), "B": (250, 310)}
    assert [run.setup / 60 for run in floor.schedule.runs] == [120, 0, 10]
    rows = dispatch_lists(floor.journal.catch_up())["print"]
    assert [(row["order"], row.get("changeover_s"), row["traits"]) for row in rows] == [
        ("C", 600, {"ink": "black"}),
        ("A", 7200, {"ink": "white"}),
        ("B", None, {"ink": "white"}),
    ]
    floor.send(event("reversed", 5, event="C-0"))
    assert spans(floor, "print") == {"A": (0, 60), "B": (60, 120), "C": (120, 190)}


def test_interrupted_work_is_changed_over_again():
    content = printing("white", "black")
    content["orders"][0]["quantity"] = 40
    floor = Live(example := parse_plant(content), in_turn(example))
    floor.send(lot("print", 1, 0, 60), lot("print", 1, 70, 130, order="B"))
    run = floor.schedule.by_key["A", "print"]
    assert (run.resumes / 60, run.setup / 60, run.end / 60) == (130, 120, 310)


def test_work_that_only_a_later_step_shows_has_left_its_ink():
    content = printing("black", "white")
    content["products"]["pane"]["route"].append(step("pack", "1min"))
    content["work_centers"]["pack"] = {"machines": ["PACK-1"]}
    floor = Live(example := parse_plant(content), in_turn(example))
    floor.send(lot("pack", 1, 70, 90))
    assert spans(floor, "print") == {"A": (0, 70), "B": (70, 250)}


@pytest.mark.parametrize("presses", [["PRINT-1"], ["PRINT-1", "PRINT-2"]])
@pytest.mark.parametrize("quantity", [20, 40])
def test_a_step_added_behind_an_order_has_left_its_ink_in_the_replan_too(presses, quantity):
    """A's packed lot shows that it was printed, in black. So white B has the 2 h to wait."""
    cut, pack = step("cut", "3min"), step("pack", "1min")
    orders = [
        order("A", quantity, traits={"ink": "black"}),
        order("B", 20, traits={"ink": "white"}),
    ]
    before = plant(cut, pack, orders=orders)
    floor = Live(before, in_turn(before)).send(lot("cut", 1, 0, 60), lot("pack", 1, 60, 80))
    states = {machine: {"ink": "white"} for machine in presses[:1]}
    press = {"machines": presses, "changeovers": INKS, "set_up_for": states}
    after = plant(cut, step("print", "3min"), pack, centers={"print": press}, orders=orders)
    run = replanned(floor, after).by_key["B", "print"]
    assert run.setup / 60 == {"PRINT-1": 120, "PRINT-2": 30}[run.machine]


def test_pieces_that_only_a_later_step_shows_stay_where_they_were_when_the_rest_moves():
    """Half a lot was printed on the press that broke, so the other has yet to change to black."""
    states = {"PRINT-1": {"ink": "black"}, "PRINT-2": {"ink": "white"}}
    press = {"machines": [*states], "changeovers": INKS, "set_up_for": states}
    route = step("print", "3min"), step("pack", "1min")
    example = plant(
        *route, centers={"print": press}, orders=[order("A", 20, traits={"ink": "black"})]
    )
    floor = Live(example, in_turn(example))
    floor.send(booked("pack", 30, 40, 10), event("machine-down", 40, machine="PRINT-1"))
    plan = replanned(floor, example)
    assert plan.by_key["A", "print"].machine == "PRINT-2"
    assert minutes(floor.schedule, "A", "print")[1] == 40 + 10 + 30


def test_a_replan_does_not_change_which_of_two_reports_in_one_minute_came_last():
    """B follows A in the plan, so it has left its white, though its start is the earlier."""
    example = parse_plant(printing("black", "white", "white"))
    floor = Live(example, in_turn(example))
    floor.send(lot("print", 1, 70, 130), lot("print", 1, 0, 130, order="B", id="b"))
    assert floor.schedule.by_key["C", "print"].setup == 0
    assert replanned(floor, example).by_key["C", "print"].setup == 0


def test_a_machine_stays_set_up_for_an_order_that_has_left_the_plant():
    content = printing("black", "white", "black")
    floor = Live(example := parse_plant(content), in_turn(example))
    floor.send(lot("print", 1, 10, 70))
    content["orders"] = [content["orders"][2]]
    for _ in range(2):  # the second replan has only the first one's word for it
        replanned(floor, parse_plant(content))
        assert spans(floor, "print") == {"C": (70, 130)}


def test_frozen_work_keeps_what_its_changeover_counts_on():
    content = printing("black", "black", "black")
    floor = Live(example := parse_plant(content), in_turn(example))
    content["pins"] = [{"operation": "A/print", "start": at(1000)}]
    plan = replanned(floor, parse_plant(content), window=4 * 3600)
    assert not any(run.frozen for run in plan.runs)  # B was to find black ink from A
    assert minutes(plan, "A", "print")[0] == 1000


def grinding(**more):
    machines = {"FAST": {}, "SLOW": {"cycle": "6min", "setup": "15min"}}
    content = document(step("grind", "3min", machines=machines), orders=[order("A", 40)], **more)
    content["work_centers"] = {
        "grind": {"machines": ["FAST", "UNFIT"]},
        "old": {"machines": ["SLOW"]},
    }
    return parse_plant(content)


def test_work_reported_on_another_machine_has_that_ones_times():
    floor = Live(example := grinding(), in_turn(example))
    floor.send(started("A", "grind", 0, machine="SLOW"))
    assert spans(floor, "grind") == {"A": (0, 255)}
    floor.send(lot("grind", 1, 15, 135))  # as fast as SLOW is, so the estimate stays
    assert (spans(floor, "grind"), floor.schedule.runs[0].speed) == ({"A": (0, 255)}, 1)


def test_a_replan_moves_the_rest_to_a_machine_of_another_work_centre():
    floor = Live(example := grinding(), in_turn(example))
    floor.send(lot("grind", 1, 0, 60), event("machine-down", 60, machine="FAST", until=at(5000)))
    [run] = replanned(floor, example).runs
    assert (run.machine, run.resumes / 60, run.end / 60) == ("SLOW", 60, 195)


def milling(**setter):
    route = step("mill", "15min", setup="1h", setup_needs={"setter": 1})
    example = plant(
        route,
        centers={"mill": {"machines": ["M1", "M2"]}},
        pools={"setter": {"size": 1, **setter}},
        calendars={"day": DAY_SHIFT},
        orders=[order("A", 20), order("B", 20)],
    )
    return Live(example, in_turn(example, B="M2"))


def test_a_late_setup_keeps_the_setter_from_the_next():
    floor = milling()
    assert spans(floor, "mill") == {"A": (0, 360), "B": (60, 420)}
    floor.send(started("A", "mill", 30))
    assert spans(floor, "mill") == {"A": (30, 390), "B": (90, 450)}


def test_a_setup_waits_for_the_setters_shift():
    floor = milling(calendar="day")
    floor.send(started("A", "mill", 390))  # B gets the setter at 13:30, for half of its setup
    assert spans(floor, "mill") == {"A": (390, 750), "B": (450, 1440 + 330)}


def test_half_a_worker_lets_two_run_and_the_third_wait():
    example = plant(
        step("mill", "3min", needs={"hands": 0.5}),
        centers={"mill": {"machines": ["M1", "M2", "M3"]}},
        pools={"hands": {"size": 1}},
        orders=[order(name, 20) for name in "ABC"],
    )
    floor = Live(example, in_turn(example, B="M2", C="M3"))
    assert spans(floor, "mill") == {"A": (0, 60), "B": (0, 60), "C": (60, 120)}
    floor.send(started("A", "mill", 20), started("B", "mill", 20))
    assert spans(floor, "mill")["C"] == (80, 140)


def test_outside_work_displaces_nothing():
    content = document(step("coat", "30min"), orders=[order(name, 20) for name in "ABC"])
    content["work_centers"]["coat"] = {"unlimited": True}
    floor = Live(example := parse_plant(content), in_turn(example))
    floor.send(started("A", "coat", 10), started("B", "coat", 20, machine="coat"))
    assert spans(floor, "coat") == {"A": (10, 610), "B": (20, 620), "C": (0, 600)}
    assert floor.state.alerts == ()


@pytest.fixture
def pinned():
    content = printing("white", "white", pins=[{"operation": "B/print", "start": at(100)}])
    return Live(example := parse_plant(content), in_turn(example)), example


def test_a_pin_gives_way_to_facts_with_an_alert(pinned):
    floor, _ = pinned
    floor.send(started("A", "print", 40))
    assert (spans(floor, "print")["B"], floor.alerts("pin-broken")) == ((100, 160), [])
    floor.send(event("reversed", 50, event="A-40"), started("A", "print", 70))
    assert spans(floor, "print")["B"] == (130, 190)
    [alert] = floor.alerts("pin-broken")
    assert (alert.order, alert.seconds) == ("B", 1800)


def test_a_pin_that_time_has_passed_does_not_stop_a_replan(pinned):
    floor, example = pinned
    floor.send(lot("print", 1, 70, 130))
    assert minutes(replanned(floor, example), "B", "print") == (130, 190)


def test_a_new_pin_reaches_into_the_frozen_window():
    content = printing("white", "white", "white")
    floor = Live(example := parse_plant(content), in_turn(example))
    floor.send(started("A", "print", 0), event("tick", 10))
    content["pins"] = [{"operation": "C/print", "start": at(60)}]
    replanned(floor, parse_plant(content), window=4 * 3600)
    assert spans(floor, "print") == {"A": (0, 60), "C": (60, 120), "B": (120, 180)}
