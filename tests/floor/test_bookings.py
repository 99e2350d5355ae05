"""The plan: cut's five lots of 20 end at 60, 120, … 300, and grind runs from 140 to 340."""

import pytest

from lotwise.floor.release import Release
from tests.support.floor import Live, booked, event, lot
from tests.support.plants import DAY_SHIFT, at, inserted, minutes, order, plant, step


def live(example=None):
    example = example or plant()
    return Live(example, inserted(example), "weighted")


def run(floor, step="cut", order="A"):
    return floor.schedule.by_key[order, step]


def test_bookings_add_up_and_a_full_lot_moves_on():
    floor = live().send(booked("cut", 0, 45, 15), booked("cut", 45, 90, 15))
    cut = run(floor)
    assert (cut.done, cut.good, cut.scrap) == ((1,), 30, 0)
    assert [(x.start / 60, x.ahead / 60, x.end / 60, x.booked) for x in cut.lots[:2]] == [
        (0, 0, 60, 0),
        (60, 90, 120, 10),
    ]
    assert (minutes(floor.schedule, "A", "grind"), floor.state.alerts) == ((140, 340), ())


def test_only_the_rest_of_a_part_filled_lot_lies_ahead():
    # With no start it says nothing of the speed: 5 pieces at 3 minutes, and four lots.
    assert minutes(live().send(booked("cut", None, 100, 15)).schedule, "A", "cut")[1] == 355


def test_zero_pieces_mean_that_work_has_begun():
    floor = live(plant(step("cut", "3min", setup="30min"))).send(booked("cut", None, 20, 0))
    assert (run(floor).is_running, minutes(floor.schedule, "A", "cut")) == (True, (20, 350))


@pytest.mark.parametrize(("completed", "done", "begun"), [(12, (1,), 0), (20, (1,), 8)])
def test_bookings_mix_with_completed_lots_and_no_piece_counts_twice(completed, done, begun):
    cut = run(live().send(booked("cut", 0, 24, 8), lot("cut", 1, 24, 60, good=completed)))
    assert (cut.done, cut.lots[0].pieces, cut.lots[1].booked) == (done, 20, begun)
    assert cut.good == 8 + completed


def test_a_final_booking_closes_the_operation_and_its_reversal_opens_it():
    floor = live().send(booked("cut", 0, 150, 50, final=True, id="last"))
    assert [x.pieces for x in run(floor, "grind").lots] == [20, 20, 10]
    assert minutes(floor.schedule, "A", "grind") == (140, 240)
    assert [alert.pieces for alert in floor.alerts("order-short")] == [50]
    floor.send(event("reversed", 150, event="last"), booked("cut", 0, 150, 50, id="again"))
    assert (minutes(floor.schedule, "A", "grind"), floor.state.alerts) == ((140, 340), ())


def test_a_final_booking_closes_the_steps_before_it():
    floor = live().send(booked("grind", 140, 200, 30, final=True))
    assert (run(floor).done, run(floor).open_lots, floor.schedule.makespan / 60) == (
        (1, 2),
        [],
        200,
    )


def test_more_than_the_order_goes_into_the_last_lot():
    floor = live().send(booked("cut", 0, 330, 110))
    assert [x.pieces for x in run(floor, "grind").lots] == [20, 20, 20, 20, 30]


def test_pieces_of_a_later_step_were_through_the_earlier_one():
    cut = run(live().send(booked("grind", 140, 200, 30)))
    assert (cut.done, cut.lots[1].booked, cut.good) == ((1,), 10, 0)


def test_a_lot_overdue_by_more_than_its_own_work_has_not_begun():
    assert minutes(live().send(event("tick", 120)).schedule, "A", "cut") == (0, 360)
    floor = live().send(event("tick", 121))
    assert minutes(floor.schedule, "A", "cut") == (121, 421)
    assert "not to have begun" in floor.alerts("lot-overdue")[0].message


def two_orders(**more):
    return plant(
        step("cut", "3min", setup="30min"), orders=[order("A", 40), order("B", 20)], **more
    )


def test_the_latest_report_holds_the_machine_and_the_other_is_set_up_again():
    floor = live(two_orders())
    floor.send(lot("cut", 1, 30, 90), event("operation-started", 90, order="B", step="cut"))
    assert minutes(floor.schedule, "B", "cut") == (90, 180)
    assert (run(floor).resumes / 60, minutes(floor.schedule, "A", "cut")) == (180, (0, 270))
    floor.send(event("operation-started", 100, order="A", step="cut"))
    assert (run(floor).end / 60, run(floor, order="B").resumes / 60) == (190, 190)


def test_an_operation_that_waits_for_its_own_order_gives_the_machine_up():
    again = {"step": "again", "work_center": "cut", "cycle": "1min"}
    floor = live(plant(step("cut", "3min"), again, orders=[order(quantity=40)]))
    floor.send(lot("cut", 1, 0, 60), lot("again", 1, 60, 80))
    assert (run(floor).end / 60, run(floor, "again").end / 60) == (140, 160)
    assert floor.alerts("over-capacity") == []


def test_events_count_on_top_of_done_but_not_those_before_the_start():
    floor = live(plant(orders=[order(done={"cut": 50})]))
    floor.send(booked("cut", -100, -10, 50), booked("cut", 0, 30, 10))
    assert (run(floor).good, run(floor).done, run(floor).end / 60) == (60, (1, 2, 3), 150)


def test_a_cancelled_order_keeps_its_events_and_frees_its_racks():
    cut = step("cut", "3min", carrier={"type": "rack", "holds": 20})
    orders = [order("A", 20, cancelled=True, due=at(1)), order("B", 20)]
    example = plant(cut, step("grind", "2min"), orders=orders, carriers={"rack": {"count": 1}})
    floor = live(example).send(lot("cut", 1, 0, 60))
    assert (floor.rejected, run(floor).good, run(floor, "grind").lots) == ([], 20, ())
    assert (minutes(floor.schedule, "B", "grind"), floor.state.alerts) == ((120, 160), ())


def test_a_remake_clears_the_shortage():
    floor = live().send(booked("cut", 0, 270, 90, final=True))
    assert floor.alerts("order-short")
    remade = plant(orders=[order(), order("A2", 10, replaces="A")])
    floor.journal.release(Release(remade, inserted(remade)))
    assert floor.alerts("order-short") == []


def test_now_stays_when_a_plan_from_scratch_drops_the_order_of_the_last_event():
    floor = live().send(lot("cut", 1, 0, 60))
    floor.journal.release(Release(other := plant(orders=[order("B")]), inserted(other)))
    assert floor.schedule.now == 3600


def test_an_event_that_jumps_now_by_days_is_named_until_it_is_reversed():
    floor = live().send(lot("cut", 1, 0, 60), lot("cut", 2, 60, 31 * 1440, id="typo"))
    [alert] = floor.send(lot("cut", 3, 120, 180)).alerts("time-jump")
    assert (alert.event, "'typo'" in alert.message, "reverse" in alert.message) == (
        "typo",
        True,
        True,
    )
    assert floor.send(event("reversed", 31 * 1440, event="typo")).alerts("time-jump") == []


def test_a_weekend_is_no_jump():
    example = plant(
        calendars={"day": DAY_SHIFT}, centers={n: {"calendar": "day"} for n in ("cut", "grind")}
    )
    ticks = (event("tick", day * 1440) for day in (1, 2, 3, 4, 7))
    assert live(example).send(*ticks).alerts("time-jump") == []


@pytest.mark.parametrize("slip", [lot("cut", 1, 0, 60, good=2000), booked("cut", 0, 60, 2000)])
def test_a_booking_of_many_lots_is_named(slip):
    alert = live().send({**slip, "id": "typo"}).state.alerts[0]
    assert (alert.event, alert.pieces, "reverse" in alert.message) == ("typo", 2000, True)
    assert live().send(booked("cut", 0, 300, 100)).alerts("off-plan") == []


def many_orders(count):
    orders = [order(f"O{n}", 20, due=at(60 * n + 90)) for n in range(count)]
    return plant(step("cut", "3min"), orders=orders)


def test_alerts_of_one_cause_are_one_and_lead_with_it():
    floor = live(many_orders(30)).send(event("machine-down", 0, machine="CUT-1", until=at(600)))
    down, late = floor.state.alerts
    assert (down.kind, late.kind, len(late.orders)) == ("machine-down", "order-late", 30)
    assert late.message.startswith("CUT-1 is down, so 30 orders miss their due dates")


def test_a_floor_that_has_strayed_gets_one_alert_that_says_replan():
    begun = (booked("cut", 15 * n, 15 * n + 15, 5, order=f"O{59 - n}") for n in range(40))
    floor = live(many_orders(60)).send(*begun)
    assert [alert.kind for alert in floor.state.alerts] == ["floor-strayed", "order-late"]
    assert floor.state.alerts[0].message.endswith("replan")
    waiting = sorted((r.ahead, r.order) for r in floor.schedule.runs if not r.is_running)
    assert [name for _, name in waiting] == [f"O{n}" for n in range(60) if n != 20]
