"""Loads on a live floor. Three cutters feed one chamber with a lot each, in an hour."""

import random

import pytest

from lotwise.conflict_analyzer.explanation import explanation
from lotwise.floor.release import Release
from lotwise.rescheduler.dispatch import dispatch_lists
from lotwise.schedule.checker import check
from lotwise.solver.core import Solver
from tests.support.floor import Live, booked, event, lot
from tests.support.furnaces import FIRE, kiln, loads, small_orders
from tests.support.plants import at, inserted, order, step
from tests.support.random_plants import furnace_document, random_plans
from tests.support.sweeps import sweep

pytestmark = pytest.mark.usefixtures("compiled")

CUTTERS = {"cut": {"machines": ["C1", "C2", "C3"]}}


def released(orders=None, **more):
    example = kiln(
        step("cut", "3min"), FIRE, orders=orders or small_orders("ABC"), centers=CUTTERS, **more
    )
    floor = Live(example, inserted(example))
    assert loads(example, floor.schedule)[0] == (60, 360, "A1 B1 C1")
    return example, floor


def through(name, orders, start, end, **more):
    return [lot(name, 1, start, end, order=o, id=f"{o}/{name}", **more) for o in orders]


def with_c_late(floor):
    """The cutters break down before it is cut, until minute 540, so it comes at 600."""
    for name, minute in (("A", 60), ("B", 60), ("C", 0)):
        machine = floor.schedule.by_key[name, "cut"].machine
        floor.send(event("machine-down", minute, id=machine, machine=machine, until=at(540)))
    return floor.send(*through("cut", "AB", 0, 60))


def test_a_load_waits_for_its_last_lot_and_says_what_that_costs():
    example, floor = released()
    [alert] = with_c_late(floor).alerts("load-waits")
    assert loads(example, floor.schedule) == [(600, 900, "A1 B1 C1")]
    assert (alert.order, alert.machine, alert.orders) == ("C", "FIRE-1", ("A", "B"))
    assert "firing without it would gain 9 h for 2 lots of A, B" in alert.message


def test_a_load_on_time_raises_no_alert():
    _, floor = released()
    assert floor.send(*through("cut", "ABC", 0, 60)).alerts("load-waits") == []


@pytest.mark.parametrize("window", [0, 24 * 3600])
def test_a_replan_fires_without_the_late_lot_even_in_the_frozen_window(window):
    example, floor = released(small_orders("ABC", due=at(360)), objective="tardiness")
    plan = Solver().insert(with_c_late(floor).problem(example, window))
    floor.journal.release(Release(example, plan))
    assert check(example, plan) == []
    assert loads(example, floor.schedule) == loads(example, plan)
    assert loads(example, plan)[0] == (60, 360, "A1 B1")
    assert floor.alerts("load-waits") == []


def test_lots_that_are_fired_without_the_late_one_are_fact():
    example, floor = released()
    with_c_late(floor).send(*through("fire", "AB", 70, 370))
    assert loads(example, floor.schedule) == [(70, 370, "A1 B1"), (600, 900, "C1")]


def test_a_lot_reported_in_an_earlier_load_leaves_its_own():
    example, floor = released([*small_orders("ABC"), order("D", 20), order("E", 20)])
    assert loads(example, floor.schedule)[1] == (360, 660, "D1 E1")
    cut = [*through("cut", "ABC", 0, 60), *through("cut", "DE", 60, 120)]
    floor.send(*cut, *through("fire", "ABD", 120, 420))
    assert loads(example, floor.schedule) == [(120, 420, "A1 B1 D1"), (420, 720, "C1 E1")]


def test_one_reported_start_stands_for_the_whole_load():
    example, floor = released()
    floor.send(
        *through("cut", "ABC", 0, 60), event("operation-started", 90, order="B", step="fire")
    )
    assert loads(example, floor.schedule) == [(90, 390, "A1 B1 C1")]


def test_a_breakdown_restarts_the_firing():
    example, floor = released()
    floor.send(
        *through("cut", "ABC", 0, 60), event("operation-started", 60, order="A", step="fire")
    )
    floor.send(event("machine-down", 350, machine="FIRE-1", until=at(400)))
    assert loads(example, floor.schedule) == [(400, 700, "A1 B1 C1")]


def test_a_lot_that_has_outgrown_its_load_is_fired_next():
    example, floor = released()
    floor.send(*through("cut", "AB", 0, 60), *through("cut", "C", 0, 60, good=21))
    assert loads(example, floor.schedule) == [(60, 360, "A1 B1"), (360, 660, "C1")]


def test_a_lot_that_never_comes_out_is_fired_again():
    example, floor = released()
    floor.send(*through("cut", "ABC", 0, 60), *through("fire", "AB", 60, 360))
    assert floor.send(event("tick", 600)).schedule.completions["C"] == 600 * 60
    assert loads(example, floor.send(event("tick", 700)).schedule)[-1] == (700, 1000, "C1")


def test_a_booking_of_pieces_empties_a_whole_load():
    example = kiln(orders=[order("A", 100)])
    floor = Live(example, inserted(example)).send(booked("fire", 10, 310, 60))
    assert loads(example, floor.schedule) == [(10, 310, "A1 A2 A3"), (310, 610, "A4 A5")]


def test_the_dispatch_list_names_the_lots_of_the_next_load():
    example = kiln(orders=[order("A", 100)])
    floor = Live(example, inserted(example)).send(booked("fire", 10, 310, 60))
    [row] = dispatch_lists(floor.journal.catch_up())["fire"]
    assert (row["load_starts"], row["load_lots"]) == (f"{at(310)}:00+01:00", [4, 5])


def test_explain_says_for_which_lot_a_load_waits():
    example, floor = released()
    [row] = explanation(example, with_c_late(floor).schedule, ["A"])["orders"]
    [wait] = [stage for stage in row["chain"] if stage["cause"] == "load"]
    assert (wait["what"], wait["seconds"]) == ("waits for its load: lot 1 of C/fire", 540 * 60)


def test_a_lot_booked_with_its_start_before_a_breakdown_is_of_the_restarted_firing():
    _, floor = released()
    floor.send(*through("cut", "ABC", 0, 60), *through("fire", "A", 60, 450))
    floor.send(event("machine-down", 120, machine="FIRE-1", until=at(150)))
    assert set(floor.schedule.completions.values()) == {450 * 60}


def test_a_load_that_is_booked_rack_by_rack_is_not_fired_again_meanwhile():
    example = kiln(orders=[order("A", 100)])
    floor = Live(example, inserted(example)).send(booked("fire", None, 300, 5))
    assert loads(example, floor.schedule) == [(0, 300, "A1 A2 A3"), (300, 600, "A4 A5")]


def members(example, schedule):
    return [lots for _, _, lots in loads(example, schedule)]


@pytest.mark.parametrize("count", sweep(15, 60))
def test_a_delay_hardly_ever_breaks_up_a_load(count):
    broken_up = []
    for seed, (example, plan) in enumerate(random_plans(count, furnace_document)):
        rng = random.Random(seed)
        run = rng.choice(plan.runs)
        until = example.timeline.iso(run.start + rng.choice([60, 3600, 30 * 3600]))
        down = event("machine-down", 0, machine=run.machine, until=until)
        floor = Live(example, plan).send(down | {"time": example.timeline.iso(0)})
        if members(example, floor.schedule) != members(example, plan):
            broken_up.append(example.name)
    # One of its lots may need the carrier or place that another frees in the same instant.
    assert len(broken_up) <= count // 50, broken_up
