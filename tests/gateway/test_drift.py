"""Two orders of 100 minutes each are planned on one machine, and another machine stands by."""

from lotwise.gateway.drift import advice_on, has_drifted
from lotwise.schedule.model import LotRun, Run, Schedule
from tests.support.floor import Live, event, lot
from tests.support.plants import at, inserted, order, plant, step


def example(*dues, **more):
    orders = [order(name, 20, due=at(due)) for name, due in zip("AB", dues, strict=True)]
    return plant(step("cut", "5min"), orders=orders, **more)


def ending(*ends):
    runs = (
        Run(name, "cut", "CUT-1", 0, 60 * end, (LotRun(1, 20, 20, 0, 60 * end),))
        for name, end in zip("AB", ends, strict=True)
    )
    return Schedule(tuple(runs), now=0)


def test_a_floor_has_drifted_when_an_order_turns_late_or_all_work_ends_an_hour_later():
    def after(dues, minutes_down):
        floor = Live(example(*dues), inserted(example(*dues)), "weighted")
        down = event("machine-down", 0, machine="CUT-1", until=at(minutes_down))
        return has_drifted(floor.send(down).state)

    assert after((100, 200), 10)
    assert not after((900, 900), 10)
    assert after((900, 900), 60)


def test_an_order_that_was_planned_late_is_no_drift():
    floor = Live(example(50, 50), inserted(example(50, 50)), "weighted")
    assert not has_drifted(floor.send(lot("cut", 1, 0, 100)).state)


def test_advice_names_the_orders_that_come_back_on_time():
    alert = advice_on(example(150, 900), ending(200, 100), ending(100, 200))
    assert (alert.kind, alert.orders) == ("replan-pays", ("A",))
    assert alert.message.startswith("a replan would bring 1 order back on time (A), as of Mon")


def test_a_small_gain_or_a_swap_of_late_orders_is_not_worth_a_word():
    assert not advice_on(example(9000, 9000), ending(100, 2000), ending(100, 1910))
    assert not advice_on(example(150, 150), ending(200, 100), ending(100, 200))
    assert not advice_on(example(150, 900), ending(200, 100), ending(100, 400))
    assert not advice_on(example(150, 9000), ending(100, 2000), ending(200, 1000))


def test_a_clear_gain_is_told_in_the_plants_own_goal():
    sooner = advice_on(example(9000, 9000), ending(100, 2000), ending(100, 1820))
    assert "would end the work 3 h sooner" in sooner.message
    punctual = example(100, 100, objective="tardiness")
    floor = ending(300, 300)
    assert (
        "cut the weighted tardiness by 25%" in advice_on(punctual, floor, ending(200, 300)).message
    )
