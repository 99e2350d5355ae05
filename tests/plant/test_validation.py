import copy
import json
import random

import jsonschema
import pytest

from lotwise.errors import BadInput, Mistakes
from lotwise.files.changes import changed, swept
from lotwise.plant.validation import parse_plant, plant_schema
from tests.support.plants import EXAMPLES, ROOT, at, document, load, order, plant, step
from tests.support.random_plants import random_document


def mistakes(content):
    with pytest.raises(Mistakes) as caught:
        parse_plant(content)
    return dict(caught.value.mistakes)


def test_every_error_is_reported_at_once_with_its_place_and_a_mend():
    content = document(
        step("cut", "3", setpu="1h"),
        step(
            "grind",
            "2min",
            needs={"crwe": 1},
            min_wait="2h",
            max_wait="1h",
            carrier={"type": "rack", "hold": 2},
        ),
        orders=[order(quantity=-1), order(product="pain", due="tomorrow")],
        pools={"crew": {"size": 1}},
        links=[{"from": "A/cut", "to": "A/polish", "type": "end-start"}],
        timezone="Europe/Berlim",
    )
    found = mistakes(content)
    expected = {
        "timezone": "'Europe/Berlin'?",
        "products.pane.route[0].cycle": "no unit",
        "products.pane.route[0].setpu": "'setup'?",
        "products.pane.route[1].needs.crwe": "'crew'?",
        "products.pane.route[1].max_wait": "below min_wait",
        "products.pane.route[1].carrier.type": "none is defined",
        "products.pane.route[1].carrier.hold": "'holds'?",
        "products.pane.route[1].carrier.holds": "required",
        "orders[0].quantity": "at least 0",
        "orders[1].id": "also at orders[0].id",
        "orders[1].product": "'pane'?",
        "orders[1].due": "2027-03-01T06:00",
        "links[0].to": "no operation",
        "links[0].type": "-start",
    }
    assert found.keys() == expected.keys()
    for place, words in expected.items():
        assert words in found[place]


def test_zero_is_a_value():
    example = plant(
        step("cut", "0s", max_wait="0s"),
        step("grind", "1s"),
        orders=[order(start_quantity=0, deadline=at(0))],
        horizon="0s",
    )
    assert (example.horizon, example.orders["A"].start_quantity, example.orders["A"].deadline) == (
        0,
        0,
        0,
    )
    assert example.products["pane"].route[0].max_wait == 0


@pytest.mark.parametrize(
    ("time", "word"), [("2027-03-28T02:30", "skips"), ("2027-10-31T02:30", "repeats")]
)
def test_a_time_in_a_clock_change_needs_its_offset(time, word):
    assert word in mistakes(document(orders=[order(due=time)]))["orders[0].due"]
    assert plant(orders=[order(due=f"{time}+01:00")]).orders["A"].due > 0


@pytest.mark.parametrize(
    ("content", "place"),
    [
        (document(orders=[order(quantity=10**9)]), "orders[0]"),
        (document(orders=[order(f"O{n}", 1) for n in range(10_001)]), "orders[10000]"),
        (document(step("cut", "1s", scrap=1)), "orders[0].quantity"),
        (document(step("cut", "1s", scrap=0.02, scrap_sd=0.2)), "products.pane.route[0].scrap_sd"),
        (document(centers={"grind": {"machines": ["CUT-1"]}}), "work_centers.grind.machines[0]"),
        (document(name="a\nb"), "name"),
        (document(format=3), "format"),
        ([], ""),
    ],
)
def test_what_cannot_be_planned_is_refused(content, place):
    assert list(mistakes(content)) == [place]


@pytest.mark.parametrize(("name", "shown"), [("a\udfff", r"'a\udfff'"), ("a\nb", r"'a\nb'")])
def test_advice_spells_out_a_name_that_cannot_be_printed(name, shown):
    content = document(step("cut", "3min", needs={"setter": 1}), pools={name: {"size": 1}})
    assert any(advice.endswith(f"use one of {shown}") for advice in mistakes(content).values())


def test_no_damage_to_a_plant_gets_past_as_another_exception():
    rng, refused = random.Random(1), 0
    junk = [
        None,
        [],
        {},
        "",
        "x",
        -1,
        0.5,
        True,
        1e400,
        10**400,
        [[]],
        {"a": {}},
        "nan",
        "١٢",
        "9" * 500,
        "\ud800",
    ]
    for seed in range(400):
        node = content = random_document(seed % 20)
        while True:
            key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
            if not isinstance(node[key], dict | list) or not node[key] or rng.random() < 0.2:
                break
            node[key] = copy.copy(node[key])
            node = node[key]
        node[key] = rng.choice(junk)
        try:
            parse_plant(content)
        except Mistakes:
            refused += 1
    assert refused > 200


def test_the_published_schema_is_current_and_fits_the_plants():
    schema = plant_schema()
    assert json.loads((ROOT / "docs/plant.schema.json").read_text()) == schema
    for content in (load(EXAMPLES / "glass-mixed-140.json"), *map(random_document, range(10))):
        jsonschema.validate(content, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(document(step("cut", "3")), schema)


def test_changes_reach_by_name_or_index_and_leave_the_original():
    content = document(carriers={"a.b": {"count": 4}})
    assert changed(content, "carriers.a.b.count=+8")["carriers"] == {"a.b": {"count": 12}}
    assert (
        changed(content, "products.pane.route.grind.cycle=1min")["products"]["pane"]["route"][1][
            "cycle"
        ]
        == "1min"
    )
    assert changed(content, "work_centers.cut.machines=CUT-2", add=True)["work_centers"]["cut"][
        "machines"
    ] == ["CUT-1", "CUT-2"]
    assert content == document(carriers={"a.b": {"count": 4}})
    assert (
        changed(content, "products.pane.route.cut.cycle=+1min")["products"]["pane"]["route"][0][
            "cycle"
        ]
        == "240.000s"
    )
    assert swept("x=24..40:8") == ["x=24", "x=32", "x=40"]
    with pytest.raises(BadInput, match="'carriers'"):
        changed(content, "carrier.rack.count=1")
