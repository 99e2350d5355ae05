"""A chamber's loads in the view that the pages draw."""

from lotwise.gateway.web.view import live_view, plan_view
from tests.support.floor import Live, event, lot
from tests.support.plants import inserted, order, plant, step

FIRE = step("fire", "2h")
CHAMBER = {"fire": {"chamber": {"holds": 60}}}


def test_firings_are_loads_and_loads_are_still_the_resources_in_use():
    example = plant(
        step("cut", "1min", carrier={"type": "rack", "holds": 20}),
        step("fire", "2h", space=1.5),
        orders=[order("A", 20)],
        centers=CHAMBER,
        carriers={"rack": {"count": 2}},
    )
    view = plan_view(example, inserted(example))
    (firing,) = view["firings"]
    (loaded,) = firing["lots"]
    assert (firing["start"], firing["end"]) == (20 * 60, 140 * 60)
    assert (firing["space"], firing["holds"]) == (30, 60)
    assert (loaded["order"], loaded["arrives"], loaded["at"]) == ("A", 20 * 60, "CUT-1")
    assert [(usage["kind"], usage["name"]) for usage in view["loads"]] == [("carrier", "rack")]


def test_a_plant_with_no_chamber_has_no_firings():
    example = plant()
    assert plan_view(example, inserted(example))["firings"] == []


def test_lots_that_are_scanned_one_by_one_are_one_load():
    example = plant(FIRE, orders=[order("A", 80)], centers=CHAMBER)
    scans = [lot("fire", number, number, 120 + number) for number in (1, 2, 3)]
    view = live_view(Live(example, inserted(example)).send(*scans).state)
    fired, ahead = view["firings"]
    assert (fired["start"], fired["end"], fired["space"]) == (60, 123 * 60, 60)
    assert [x["done"] for x in (*fired["lots"], *ahead["lots"])] == [True, True, True, False]


def test_a_later_load_of_an_operation_shows_that_it_has_started():
    example = plant(FIRE, orders=[order("A", 80)], centers=CHAMBER)
    floor = Live(example, inserted(example)).send(
        *(lot("fire", n, 0, 120, id=f"{n}") for n in (1, 2, 3))
    )
    assert [load["started"] for load in live_view(floor.state)["firings"]] == [False, False]
    floor.send(event("operation-started", 130, order="A", step="fire"))
    assert [load["started"] for load in live_view(floor.state)["firings"]] == [False, True]
