"""Edits on a released plant, and the words for what they change."""

import random
from datetime import UTC, datetime

import pytest

from lotwise.errors import BadInput, LotwiseError
from lotwise.files.order_lists.preview import preview
from lotwise.files.starter import starter_for
from lotwise.floor.release import Release, State
from lotwise.gateway.drafts.changes import changes
from lotwise.gateway.drafts.draft import drafted
from lotwise.gateway.drafts.edits import Edit
from lotwise.gateway.drafts.listing import edit_for_list
from lotwise.plant.validation import parse_plant
from tests.support.floor import Live, lot
from tests.support.plants import DAY_SHIFT, at, document, inserted, order, plant

PARTS = {
    "orders": [order("A"), order("B", 20, due="2027-03-05")],
    "calendars": {"day": DAY_SHIFT},
    "pools": {"crew": {"size": 2}},
    "pins": [{"operation": "B/cut", "machine": "CUT-1"}],
    "links": [{"from": "A/cut", "to": "B/cut"}],
}
PLANT = plant(**PARTS)
DOWN = {"kind": "downtime", "of": "CUT-1", "from": at(120), "to": at(180)}


def running(example=PLANT):
    """A has had its first lot cut, at 07:00."""
    plan = inserted(example)
    floor = Live(example, plan).send(lot("cut", 1, 0, 60)).schedule
    return State(Release(example, plan, id="now"), floor, 1, 1, (), (), ())


def draft(*edits, **seen):
    return drafted(running(), [Edit.model_validate(edit) for edit in edits], seen)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (
            {"add_orders": [order("C", 1200, replaces="A")]},
            ["New order C: 1,200 × pane, replaces A"],
        ),
        (
            {"change_orders": {"B": {"quantity": 30, "due": None}}},
            ["Order B: quantity 20 → 30, due 2027-03-05 → none"],
        ),
        ({"change_orders": {"B": {"due": "2027-03-06T00:00"}}}, []),
        ({"remove_orders": ["A"]}, ["Order A: cancelled"]),
        (
            {"remove_orders": ["B"]},
            ["Order B is removed", "B/cut is no longer pinned", "The links have changed"],
        ),
        (
            {"add_periods": [DOWN]},
            ["New downtime of CUT-1, Mon 2027-03-01 08:00 to Mon 2027-03-01 09:00"],
        ),
        ({"pins": {"B/cut": {"start": at(600)}}}, ["B/cut is pinned to Mon 2027-03-01 16:00"]),
        ({"settings": {"objective": "tardiness"}}, ["The plant's objective is now tardiness"]),
        (
            {"plant": document(**PARTS | {"pools": {"crew": {"size": 3}}})},
            ["The pool crew has changed: size"],
        ),
    ],
)
def test_each_edit_is_told_in_words(edit, words):
    [effect] = draft(edit).effects
    assert (effect.changes, effect.problem) == (words, "")


@pytest.mark.parametrize(
    ("edit", "problem"),
    [
        ({"add_orders": [order("A")]}, "there is an order 'A' already"),
        ({"add_orders": [order("C", "many")]}, "quantity: 'many' does not fit"),
        ({"add_orders": [{"id": ["C"]}], "remove_orders": ["B"]}, "id: "),
        ({"change_orders": {"b": {"quantity": 1}}}, "no order 'b'; did you mean 'B'?"),
        ({"add_periods": [DOWN | {"of": "CUT-2"}]}, "did you mean 'CUT-1'?"),
        ({"add_periods": [DOWN | {"to": at(0)}]}, "'to' lies before 'from'"),
        ({"pins": {"A/cut": {"start": at(90)}}}, "A/cut has begun"),
        ({"pins": {"B/cut": {"start": at(30)}}}, "06:30 has passed"),
        ({"plant": document(name="other")}, "this is the plant other"),
        ({"plant": {"orders": 1}}, "this key is required"),
    ],
)
def test_a_bad_edit_is_left_out_and_the_next_one_counts(edit, problem):
    result = draft(edit, {"change_orders": {"B": {"quantity": 40}}})
    assert problem in result.effects[0].problem
    assert [change.text for change in changes(PLANT, result.plant)] == ["Order B: quantity 20 → 40"]
    with pytest.raises(BadInput, match="edit 1: "):
        result.require_settled()


def test_a_period_is_taken_back_however_its_times_are_written():
    in_utc = DOWN | {"from": "2027-03-01T07:00Z"}
    assert changes(PLANT, draft({"add_periods": [DOWN]}, {"remove_periods": [in_utc]}).plant) == []


def test_only_an_edit_of_the_same_order_overwrites_another_release():
    earlier = plant(**PARTS | {"orders": [order("A"), order("B", 10, due="2027-03-05")]})
    mine = [{"seen": "old", "change_orders": {name: {"quantity": 50}}} for name in "AB"]
    result = draft(*mine, old=earlier)
    assert [effect.overwrites for effect in result.effects] == [[], ["Order B: quantity 10 → 20"]]
    with pytest.raises(LotwiseError, match="edit 2 would overwrite"):
        result.require_settled()
    assert all(effect.overwrites for effect in draft(*mine, old=None).effects)


def test_moving_the_start_changes_no_order_or_period():
    parts = PARTS | {
        "centers": {"cut": {"downtime": [{"machine": "CUT-1", "from": at(9), "to": at(99)}]}}
    }
    found = changes(plant(**parts), plant(**parts, start=at(60)))
    assert [change.text for change in found] == ["The plant's start is now 2027-03-01 07:00"]


def test_a_list_leaves_what_it_has_no_column_for_as_the_planner_has_set_it():
    old = {"orders": [order("A", weight=10, deadline=at(9), note="rush"), order("R", replaces="A")]}
    new = {"orders": [order("A", 80), order("N")]}
    assert edit_for_list(old, new, ["id", "product", "quantity", "note"], keep=["R"]) == {
        "add_orders": [order("N")],
        "change_orders": {"A": {"quantity": 80, "note": None}},
        "remove_orders": [],
    }


@pytest.mark.parametrize("seed", range(20))
def test_the_edit_for_a_list_gives_the_lists_orders(seed):
    rng = random.Random(seed)

    def some_plant():
        names = rng.sample("BCDEFG", rng.randint(0, 6))
        others = [order(n, rng.choice([20, 40]), due=rng.choice([None, at(999)])) for n in names]
        return plant(orders=[order("A"), *others])

    old, new = some_plant(), some_plant()
    edit = Edit(**edit_for_list(old.document, new.document, ["due"], []))
    assert drafted(running(old), [edit], {}).plant.orders == new.orders


@pytest.mark.parametrize("now", ["2027-06-04T10:20", "2027-10-31T00:30", "2027-10-31T01:30"])
def test_the_template_starts_with_this_hour_also_when_the_clocks_go_back(now):
    moment = datetime.fromisoformat(now).replace(tzinfo=UTC)
    template = parse_plant(starter_for(moment))
    assert template.timeline.zero == moment.replace(minute=0).timestamp()
    assert template.timeline.moment(template.orders["A-100"].due).strftime("%a %H") == "Wed 14"


@pytest.mark.parametrize(("booked", "quantity"), [([], 70), (["A"], 100)])
def test_pieces_that_both_the_erp_and_the_floor_report_count_once(tmp_path, booked, quantity):
    (export := tmp_path / "work-orders.csv").write_text(
        "ID,Item To Manufacture,Qty To Manufacture,Manufactured Qty\nA,pane,100,30\n"
    )
    assert preview(document(), export, booked)["plant"]["orders"] == [order("A", quantity)]
