"""The hold rules. Cut's lot 1 takes 80 minutes, so the lots arrive at 80, 160, … 400.

Grind was released for 140 and takes 40 a lot. From there it waits 100 minutes in all, and from
240 not at all. Pack takes 80 a lot, so the order ends at 580 plus whatever grind is held.
"""

import pytest

from lotwise.bus.objects import parse_release, release_document
from lotwise.floor.release import Release
from lotwise.rescheduler.dispatch import dispatch_lists, steadied
from lotwise.schedule.document import parse_schedule
from lotwise.work.estimators import Estimator
from tests.support.floor import Live, event, lot
from tests.support.plants import at, inserted, minutes, order, plant, step

ROUTE = step("cut", "3min"), step("grind", "2min"), step("pack", "4min")
SLOW = lot("cut", 1, 0, 80)


def live(example, hold, estimator="paper"):
    return Live(example, inserted(example), estimator, hold)


def grind_and_end(floor):
    return minutes(floor.schedule, "A", "grind")[0], minutes(floor.schedule, "A", "pack")[1]


@pytest.mark.parametrize(("hold", "start"), [("always", 280), ("priced", 280), ("never", 140)])
def test_a_hold_that_costs_nothing_is_taken_and_the_lag_is_the_same_under_each_rule(hold, start):
    floor = live(plant(starving_cost=0), hold).send(lot("cut", 1, 0, 80, good=15, scrap=5))
    assert minutes(floor.schedule, "A", "grind") == (start, 430)
    assert floor.state.lags[0].current == 280 * 60


@pytest.mark.parametrize(("cost", "times"), [(0.9, (140, 580)), (1.1, (240, 680))])
def test_a_minute_of_delay_buys_a_starved_minute_only_if_that_is_worth_more(cost, times):
    assert grind_and_end(live(plant(*ROUTE, starving_cost=cost), "priced").send(SLOW)) == times


@pytest.mark.parametrize(
    ("due", "times"), [(580, (140, 580)), (630, (190, 630)), (900, (240, 680))]
)
def test_with_tardiness_as_the_goal_work_is_held_up_to_the_due_date(due, times):
    example = plant(*ROUTE, objective="tardiness", orders=[order(due=at(due))])
    assert grind_and_end(live(example, "priced").send(SLOW)) == times


def test_no_price_of_starving_moves_a_pin():
    example = plant(*ROUTE, starving_cost=1000, pins=[{"operation": "A/pack", "start": at(205)}])
    floor = live(example, "priced").send(SLOW)
    assert grind_and_end(floor) == (165, 605)
    assert "would break a max_wait, a link or a pin" in floor.state.reasons[1]


def test_each_start_says_why():
    def why(cost, hold="priced"):
        floor = live(plant(*ROUTE, starving_cost=cost), hold).send(SLOW)
        [row] = dispatch_lists(floor.journal.catch_up())["grind"]
        assert {"order": "A", "step": "grind", "reason": row["reason"]} in floor.state.document()[
            "reasons"
        ]
        return row["reason"]

    assert why(2) == "held 100 min so that it will not starve; it waits for its lots from cut"
    assert why(0.1).startswith(
        "starts as soon as it can and will wait 100 min: holding it would delay A;"
    )
    assert "will wait 100 min: this release holds nothing back" in why(2, "never")


def test_a_held_start_is_not_taken_to_have_begun():
    floor = live(plant(*ROUTE, starving_cost=2), "priced")
    floor.send(SLOW, lot("cut", 2, 80, 160), event("tick", 230))
    assert grind_and_end(floor) == (240, 680)
    assert not floor.alerts("lot-overdue")


@pytest.mark.parametrize(("hold", "start"), [("always", 150), ("priced", 150), ("never", 0)])
def test_work_is_held_for_a_max_wait_whatever_the_price(hold, start):
    # Grind is back at 300, so cut's first lot must not end before 210. B waits for the cutter.
    route = step("cut", "3min", max_wait="90min"), step("grind", "2min")
    example = plant(*route, starving_cost=0, orders=[order("A"), order("B")])
    floor = live(example, hold).send(event("machine-down", 0, machine="GRIND-1", until=at(300)))
    assert minutes(floor.schedule, "A", "cut")[0] == start
    assert bool(floor.alerts("max-wait-broken")) == (hold == "never")


def test_a_later_lots_max_wait_holds_the_start_since_lots_are_worked_as_they_come():
    # Pack is back at 400 and takes lot 5 at 720, so that must end at 520 or later.
    route = step("cut", "3min"), step("grind", "2min", max_wait="200min"), step("pack", "4min")
    floor = live(plant(*route, starving_cost=0), "priced")
    floor.send(event("machine-down", 0, machine="PACK-1", until=at(400)))
    assert minutes(floor.schedule, "A", "grind") == (320, 520)


@pytest.mark.parametrize(("hold", "hours"), [("always", (30, 50)), ("priced", (10, 34))])
def test_operations_take_turns_with_a_short_crew_rather_than_wait_for_a_day(hold, hours):
    # A ends at hour 30. B could run from 10 to 30, but from 28 on there is one worker for both.
    absence = {"from": at(28 * 60), "to": at(200 * 60), "count": 1}
    example = plant(
        step("cut", "12min", needs={"crew": 1}),
        centers={"cut": {"machines": ["CUT-1", "CUT-2"]}},
        pools={"crew": {"size": 2, "absences": [absence]}},
        orders=[order("A"), order("B", release=at(8 * 60))],
    )
    down = event("machine-down", 360, machine="CUT-2", until=at(600))
    floor = live(example, hold).send(lot("cut", 1, 0, 360), down)
    assert minutes(floor.schedule, "B", "cut") == (60 * hours[0], 60 * hours[1])
    assert not floor.alerts("over-capacity")


def test_where_a_plant_states_its_spread_a_start_stays_through_small_news():
    # An operation's time is in doubt by a fifth of 200 to 300 minutes, so the grid is 15.
    route = step("cut", "3min", cycle_cv=0.2), step("grind", "2min", cycle_cv=0.2)
    example = plant(*route, orders=[order("A"), order("B")])

    def start_of_b(hold, took):
        floor = live(example, hold, "weighted").send(lot("cut", 1, 0, took))
        return minutes(floor.schedule, "B", "cut")[0]

    assert [start_of_b("priced", took) for took in (60, 61, 65, 69)] == [300, 315, 315, 315]
    assert len({start_of_b("always", took) for took in (61, 65, 69)}) == 3


def test_a_dispatch_list_does_not_change_for_seconds():
    def cutters_list(seconds):
        late = {**lot("cut", 1, 0, 60), "time": f"{at(60)}:{seconds:02}"}
        floor = live(plant(orders=[order("A"), order("B")]), "priced", "weighted").send(late)
        return dispatch_lists(floor.journal.catch_up())["cut"]

    shown = cutters_list(0)
    assert cutters_list(20) != shown
    assert steadied(cutters_list(20), shown) == shown
    # 54 s late, and a ninth of that on each of the four other lots.
    assert steadied(cutters_list(54), shown)[1]["start"] == f"{at(301)}:18+01:00"


def test_the_rule_is_stored_with_a_release_and_was_the_papers_before_there_was_a_choice():
    example = plant()

    def stored(estimator, *left_out):
        document = release_document(Release(example, inserted(example), estimator))
        kept = {key: value for key, value in document.items() if key not in left_out}
        return parse_release(kept, "test/release/1").hold_rule

    assert stored(Estimator.WEIGHTED) == "priced"
    assert stored(Estimator.PAPER) == "always"
    assert stored(Estimator.WEIGHTED, "hold") == "always"


def test_a_saved_revision_knows_its_rule_and_its_released_starts():
    floor = live(example := plant(*ROUTE), "always").send(SLOW)
    saved = parse_schedule(floor.state.document(), example.timeline).rescheduling
    assert saved == ("always", "paper", (("A", "grind", 140 * 60), ("A", "pack", 180 * 60)))
