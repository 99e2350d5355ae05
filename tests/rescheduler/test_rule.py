"""The plan: cut's five lots end at 60, 120, … 300, and grind runs from 140 to 340."""

import pytest

from lotwise.plant.operations import Key
from tests.support.floor import Live, event, lot, unreported_overloads
from tests.support.plants import DAY_SHIFT, at, inserted, minutes, order, plant, step

SLOW = lot("cut", 1, 0, 80, good=15, scrap=5, id="mes-17")
TWO_CUTTERS = {"cut": {"machines": ["CUT-1", "CUT-2"]}}


def live(example=None, estimator="paper"):
    example = example or plant()
    return Live(example, inserted(example), estimator)


def lots(floor, step):
    return [
        (x.lot, x.pieces, x.start / 60, x.end / 60) for x in floor.schedule.by_key["A", step].lots
    ]


def test_the_contracts_example():
    floor = live().send(SLOW)
    revision = floor.journal.revise(1)
    assert minutes(floor.schedule, "A", "grind") == (280, 430)
    assert revision["lags"] == [
        {"order": "A", "from": "cut", "to": "grind", "planned_s": 8400, "current_s": 16800}
    ]
    assert [(alert["kind"], alert["pieces"]) for alert in revision["alerts"]] == [
        ("order-short", 25)
    ]
    grind = revision["changed"][1]
    assert (grind["old_start"], grind["start"], grind["event"]) == (
        f"{at(140)}:00+01:00",
        f"{at(280)}:00+01:00",
        "mes-17",
    )


def test_the_default_weighs_a_lot_against_the_plan():
    # Speed (8 × 60 + 150) / (9 × 60), so the other lots take 70. The last arrives at 430.
    floor = live(estimator="weighted").send(lot("cut", 1, 0, 150))
    assert minutes(floor.schedule, "A", "grind") == (270, 470)


def test_a_rate_comes_from_working_time_and_the_lag_from_the_calendar():
    calendars = {"day": {**DAY_SHIFT, "breaks": [{"from": "06:30", "to": "07:00"}]}}
    floor = live(plant(calendars=calendars, centers={"cut": {"calendar": "day"}})).send(
        lot("cut", 1, 0, 130)
    )
    # 100 working minutes a lot, and 450 a day: the fifth ends 80 minutes into Tuesday.
    assert minutes(floor.schedule, "A", "cut") == (0, 1520)
    assert minutes(floor.schedule, "A", "grind") == (1360, 1560)


def test_nothing_starts_earlier_than_released():
    floor = live().send(lot("cut", 1, 0, 30))
    assert minutes(floor.schedule, "A", "grind") == (140, 340)
    assert floor.state.lags[0].current == 30 * 60


def test_a_delay_runs_on_through_machines_and_links():
    links = [{"from": "A/grind", "to": "C/cut", "min": "1h"}]
    example = plant(orders=[order("A"), order("B", 20), order("C", 20)], links=links)
    floor = live(example).send(lot("cut", 1, 0, 80))
    assert [minutes(floor.schedule, name, "cut")[0] for name in "BC"] == [400, 500]
    assert floor.state.reasons[2::2] == (
        "it waits for the machine, after A/cut",
        "it is linked to A/grind",
    )


def test_delayed_work_pauses_while_its_only_worker_is_absent():
    pools = {"crew": {"size": 1, "absences": [{"from": at(400), "to": at(500), "count": 1}]}}
    floor = live(
        plant(step("cut", "3min"), step("grind", "2min", needs={"crew": 1}), pools=pools)
    ).send(SLOW)
    assert minutes(floor.schedule, "A", "grind") == (280, 530)


def test_an_overdue_lot_ends_now_and_the_alert_clears_when_it_is_booked():
    floor = live().send(event("tick", 100))
    assert lots(floor, "cut")[:2] == [(1, 20, 0, 100), (2, 20, 100, 160)]
    assert [(alert.step, alert.seconds) for alert in floor.alerts("lot-overdue")] == [("cut", 2400)]
    assert floor.send(lot("cut", 1, 0, 60)).state.alerts == ()


def test_a_running_operation_that_will_starve_is_named():
    floor = live().send(
        lot("cut", 1, 0, 60),
        lot("cut", 2, 60, 140),
        event("operation-started", 140, order="A", step="grind"),
    )
    # Lots now come at 210, 280 and 350, and grind is ready for them at 220, 260 and 320.
    assert [(alert.step, alert.seconds / 60) for alert in floor.alerts("will-starve")] == [
        ("grind", 50)
    ]


def test_a_maximum_wait_comes_before_no_starve_and_is_named_if_it_cannot_be_kept():
    floor = live(plant(step("cut", "3min", max_wait="90min"), step("grind", "2min"))).send(SLOW)
    assert [(a.step, "max_wait" in a.message) for a in floor.alerts("will-starve")] == [
        ("grind", True)
    ]
    assert floor.alerts("max-wait-broken") == []
    floor.send(event("machine-down", 90, machine="GRIND-1", until=at(200)))
    assert [(a.step, a.seconds / 60) for a in floor.alerts("max-wait-broken")] == [("cut", 30)]


def test_late_orders_say_by_how_much():
    floor = live(plant(orders=[order(due=at(400), deadline=at(420))])).send(SLOW)
    assert [floor.alerts(kind)[0].seconds / 60 for kind in ("order-late", "deadline-missed")] == [
        30,
        10,
    ]


def test_a_machine_goes_down_and_comes_up():
    floor = live().send(event("machine-down", 30, machine="GRIND-1", until=at(500)))
    assert (minutes(floor.schedule, "A", "grind"), floor.state.reasons[1]) == (
        (500, 700),
        "GRIND-1 is down",
    )
    assert len(floor.alerts("machine-down")) == 1
    floor.send(event("machine-up", 50, machine="GRIND-1"))
    assert (minutes(floor.schedule, "A", "grind"), floor.state.alerts) == ((140, 340), ())


def test_with_no_until_a_machine_is_down_for_four_hours_at_a_time():
    floor = live().send(event("machine-down", 30, machine="CUT-1"))
    assert lots(floor, "cut")[0] == (1, 20, 0, 300)
    assert lots(floor.send(event("tick", 280)), "cut")[0] == (1, 20, 0, 540)


def test_a_successor_reported_first_shows_that_its_lot_was_cut():
    floor = live().send(lot("grind", 1, 140, 180))
    assert lots(floor, "cut")[0] == (1, 20, 0, 60)
    assert floor.schedule.by_key["A", "cut"].done == (1,)
    assert lots(floor, "cut")[1] == (2, 20, 60, 180)


@pytest.mark.parametrize(
    "order_of_arrival", [(0, 1, 2), (1, 0, 2), (0, 2, 1), (2, 1, 0), (2, 0, 1)]
)
def test_a_reversal_and_a_corrected_booking_in_any_order(order_of_arrival):
    events = [SLOW, event("reversed", 90, event="mes-17"), lot("cut", 1, 0, 60, id="corrected")]
    floor = live().send(*(events[n] for n in order_of_arrival))
    assert (
        minutes(floor.schedule, "A", "grind"),
        floor.state.events_applied,
        floor.state.alerts,
    ) == ((140, 340), 3, ())


def test_neither_a_reversed_events_time_nor_its_reversals_is_now():
    events = event("tick", 5), event("tick", 900, id="t"), event("reversed", 900, event="t")
    assert live().send(*events).schedule.now == 300


def test_a_lot_wholly_scrapped_goes_no_further():
    floor = live(estimator="weighted").send(lot("cut", 1, 0, 60, good=0, scrap=20))
    assert [number for number, *_ in lots(floor, "grind")] == [2, 3, 4, 5]
    assert (
        live().send(lot("cut", 1, 0, 60, good=0, scrap=20)).alerts("order-short")[0].pieces == 100
    )


def test_more_pieces_than_expected_go_on():
    assert lots(live().send(lot("cut", 1, 0, 75, good=25)), "grind")[0][1:] == (25, 145, 195)


def test_an_extra_lot_goes_on_and_gets_a_rack():
    cut = step("cut", "3min", carrier={"type": "rack", "holds": 20})
    example = plant(
        cut,
        step("grind", "2min"),
        orders=[order("A", 20), order("B", 20)],
        carriers={"rack": {"count": 2}},
    )
    floor = live(example).send(lot("cut", 1, 0, 60), lot("cut", 2, 60, 90, good=10))
    assert lots(floor, "grind") == [(1, 20, 60, 100), (2, 10, 100, 120)]
    assert minutes(floor.schedule, "B", "cut")[0] == 100  # both racks are taken until then
    assert "unplanned lot 2" in floor.alerts("off-plan")[0].message


def test_on_another_machine_it_holds_up_what_was_planned_there():
    example = plant(
        step("cut", "3min"),
        orders=[order("A", 40), order("B", 20, release=at(70))],
        centers=TWO_CUTTERS,
    )
    floor = live(example).send(lot("cut", 1, 0, 60, machine="CUT-2"))
    assert [run[2:4] for run in floor.schedule.runs] == [("CUT-2", 0), ("CUT-2", 7200)]
    assert "planned on CUT-1" in floor.alerts("off-plan")[0].message


def test_work_out_of_turn_is_fact_and_the_rest_keeps_its_order():
    example = plant(step("cut", "3min"), orders=[order(name, 20) for name in "ABC"])
    floor = live(example).send(event("operation-started", 0, order="B", step="cut"))
    assert [minutes(floor.schedule, name, "cut")[0] for name in "BAC"] == [0, 60, 120]
    assert not unreported_overloads(example, floor.schedule)


def test_with_no_started_a_lot_began_when_it_could():
    assert minutes(live().send({**SLOW, "started": None}).schedule, "A", "grind") == (280, 430)
    # Grind may have been told to start late, so its first lot says nothing of its speed.
    floor = live().send(
        *(lot("cut", n, None, 60 * n) for n in range(1, 6)), lot("grind", 1, None, 400)
    )
    assert minutes(floor.schedule, "A", "grind") == (360, 560)


def test_in_a_batch_each_change_names_its_own_event():
    example = plant(
        step("cut", "3min"), orders=[order(name, 40) for name in "ABCD"], centers=TWO_CUTTERS
    )
    revision = (
        live(example)
        .send(lot("cut", 1, 0, 70, id="a"), lot("cut", 1, 0, 80, order="B", id="b"))
        .journal.revise(1)
    )
    assert {Key(c["order"], c["step"]).order: c["event"] for c in revision["changed"]} == dict(
        zip("ABCD", "abab", strict=True)
    )


def test_a_machine_may_come_up_and_go_down_again_in_one_instant():
    cutter = {"machine": "CUT-1"}
    events = event("machine-down", 10, **cutter), event("machine-down", 30, **cutter, until=at(600))
    floor = live().send(*events, event("machine-up", 30, **cutter))
    assert minutes(floor.schedule, "A", "cut") == (0, 890)


def test_work_that_begins_on_a_machine_shows_that_it_is_back():
    floor = live().send(
        event("machine-down", 10, machine="CUT-1"), lot("cut", 1, 0, 80), lot("cut", 2, 85, 145)
    )
    assert (floor.schedule.breakdowns, lots(floor, "cut")[2]) == (
        (("CUT-1", 600, 5100),),
        (3, 20, 145, 205),
    )


def test_in_an_absence_the_wait_goes_to_the_work_that_holds_up_least():
    # X ends 50 late, so A and B run into the absence. C waits for B, and nothing waits for A.
    example = plant(
        step("cut", "100min", needs={"crew": 1}),
        orders=[order("X", 3), order("A", 1), order("B", 1), order("C", 1, release=at(600))],
        centers=TWO_CUTTERS,
        pools={"crew": {"size": 2, "absences": [{"from": at(400), "to": at(500), "count": 1}]}},
        links=[
            {"from": f"{a}/cut", "to": f"{b}/cut", "min": wait}
            for a, b, wait in (("X", "A", "0s"), ("X", "B", "0s"), ("B", "C", "200min"))
        ],
    )
    floor = live(example).send(lot("cut", 1, 0, 350, good=3, order="X"))
    assert [minutes(floor.schedule, name, "cut")[0] for name in "ABC"] == [450, 350, 650]
