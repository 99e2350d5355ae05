import pytest

from lotwise.errors import Mistakes
from lotwise.plant.operations import operations_of
from lotwise.plant.validation import parse_plant
from tests.support.plants import at, document, order, plant, step

ROUTE = step("cut", "1min"), step("grind", "1min"), step("temper", "1min")


def mistakes(**more):
    with pytest.raises(Mistakes) as caught:
        parse_plant(document(*ROUTE, **more))
    return dict(caught.value.mistakes)


@pytest.mark.parametrize("done", [{}, {"grind": 40}, {"temper": 0, "cut": 60, "grind": 60}])
def test_done_may_leave_steps_out_and_come_in_any_order(done):
    assert plant(*ROUTE, orders=[order(done=done)]).orders["A"].done == done


@pytest.mark.parametrize(
    ("keys", "place", "words"),
    [
        ({"done": {"gring": 1}}, "done.gring", "no step 'gring'; did you mean 'grind'?"),
        ({"done": {"temper": 21, "cut": 20}}, "done.temper", "only 20 at cut"),
        ({"done": {"cut": 0, "grind": 1}}, "done.grind", "or lower grind"),
        ({"done": {"cut": -1, "grind": 1}}, "done.cut", "at least 0"),
        ({"done": 40}, "done", "a mapping"),
        ({"replaces": "A"}, "replaces", "itself"),
        ({"cancelled": "maybe"}, "cancelled", "neither"),
        ({"note": ["a"]}, "note", "quotes"),
    ],
)
def test_a_wrong_key_is_named_with_its_mend(keys, place, words):
    [(found, advice)] = mistakes(orders=[order(**keys)]).items()
    assert found == f"orders[0].{place}"
    assert words in advice


def test_text_is_free_and_a_replaced_order_may_be_gone():
    keys = {"replaces": 17, "customer": 4711.0, "note": " one\r\ntwo\x00three "}
    found = plant(orders=[order(**keys)]).orders["A"]
    assert (found.replaces, found.customer, found.note) == ("17", "4711", "one\ntwo three")
    assert plant(orders=[order(note=" ")]).document["orders"] == [order()]


def test_objective_and_clock():
    assert (plant().file.objective, plant().file.clock) == ("makespan", "events")
    file = plant(objective="Tardiness", clock="wall").file
    assert (file.objective, file.clock) == ("tardiness", "wall")
    found = mistakes(objective="tardyness", clock="real")
    assert "'tardiness'?" in found["objective"]
    assert "events, wall" in found["clock"]


def test_a_cancelled_order_has_no_dates_links_or_lots():
    cancelled = order("A", cancelled=True, release=at(60), due=at(70), deadline=at(80))
    pairs = [("A/cut", "B/cut"), ("B/cut", "C/cut"), ("C/cut", "A/grind")]
    example = plant(
        orders=[cancelled, order("B"), order("C")], links=[{"from": a, "to": b} for a, b in pairs]
    )
    found = example.orders["A"]
    assert (found.release, found.due, found.deadline) == (0, None, None)
    assert example.document["orders"][0] == cancelled
    assert [str(link) for link in example.links] == ["link B/cut to C/cut"]
    assert [len(operation.lots) for operation in operations_of(example)] == [0, 0, 5, 5, 5, 5]
