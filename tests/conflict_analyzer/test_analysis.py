from collections import Counter

import pytest

from lotwise.conflict_analyzer.diagnosis import diagnose
from lotwise.conflict_analyzer.explanation import explanation
from lotwise.conflict_analyzer.peaks import analyze
from lotwise.plant.model import Resource
from lotwise.plant.validation import parse_plant
from lotwise.project.model import Restriction
from lotwise.timing.profiles import Profile, Use
from tests.support.plants import DAY_SHIFT, at, inserted, order, plant, step
from tests.support.random_plants import random_plans

RACK, BOX = Resource("carrier", "rack"), Resource("carrier", "box")
CUT, GRIND = step("cut", "1min"), step("grind", "5min")
ON_RACKS = {**CUT, "carrier": {"type": "rack", "holds": 20}}


def test_the_conflict_is_the_highest_peak_over_capacity_and_its_two_largest_users():
    racks = Profile(
        RACK, 5, (Use(0, 2, 0, 9, 1), Use(3, 4, 2, 9, 2), Use(6, 8, 4, 6, 3), Use(9, 10, 6, 9, 2))
    )
    peaks, conflict = analyze([Profile(BOX, 50, (Use(0, 1, 0, 9, 40),)), racks])
    assert [peak[2:] for peak in peaks] == [(40, 0), (6, 4)]
    assert conflict[1:] == ((6, 7, 8, 3, 4), Restriction(6, 8, 3, 4))


def test_one_order_alone_gives_no_restriction():
    assert (
        analyze([Profile(RACK, 1, (Use(0, 1, 0, 9, 1), Use(0, 1, 1, 9, 1)))]).conflict.restriction
        is None
    )


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize(
    ("example", "cause"),
    [
        (
            plant(ON_RACKS, GRIND, carriers={"rack": {"count": 2}}),
            "order A needs 5 racks at once and there are 2: add racks, or let cut pause",
        ),
        (plant(ON_RACKS, GRIND, carriers={"rack": {"count": 0}}), "there are 0"),
        (
            plant(
                ON_RACKS,
                GRIND,
                carriers={"rack": {"count": 2}},
                calendars={"d": DAY_SHIFT},
                centers={n: {"calendar": "d"} for n in ("cut", "grind")},
            ),
            "needs 5 racks",
        ),
        (
            plant({**CUT, "storage": "room"}, GRIND, storages={"room": {"places": 3}}),
            "needs 4 places in storage room",
        ),
        (plant({**CUT, "needs": {"crew": 3}}, pools={"crew": {"size": 2}}), "needs 3 of pool crew"),
        (plant(CUT, centers={"cut": {"machines": []}}), "has no machine"),
        (
            plant(CUT, calendars={"shut": {"shifts": []}}, centers={"cut": {"calendar": "shut"}}),
            "calendar shut of work centre cut is never open",
        ),
        (plant({**CUT, "max_wait": "1h"}, GRIND), "max_wait after step cut"),
        (plant(links=[{"from": "A/grind", "to": "A/cut"}]), "link A/grind to A/cut"),
        (plant(orders=[order(deadline=at(339))]), "11:40 at the earliest"),
        (
            plant(
                {**ON_RACKS, "needs": {"p": 1}, "may_pause": True},
                {**GRIND, "needs": {"p": 1}},
                carriers={"rack": {"count": 2}},
                pools={"p": {"size": 1, "calendar": "d"}},
                calendars={"d": DAY_SHIFT},
            ),
            "needs 5 racks at once and there are 2: add racks, or enlarge pool p",
        ),
        (
            plant(
                {**CUT, "needs": {"p": 1}},
                pools={
                    "p": {"size": 1, "absences": [{"from": at(0), "to": "2099-01-01", "count": 1}]}
                },
            ),
            "pool p, which is absent",
        ),
        (plant(step("cut", "100d")), "five years"),
    ],
)
def test_the_cause_and_its_mend_are_named(example, cause):
    [text] = diagnose(example)
    assert cause in text


@pytest.mark.usefixtures("compiled")
def test_the_large_plant_with_too_few_racks(glass):
    content = {
        **glass[0].document,
        "carriers": {**glass[0].document["carriers"], "rack": {"count": 4}},
    }
    assert "racks at once and there are 4" in diagnose(parse_plant(content))[0]
    assert diagnose(glass[0]) == []


def causes(example, name):
    [row] = explanation(example, inserted(example), [name])["orders"]
    totals = Counter()
    for stage in row["chain"]:
        totals[stage["cause"]] += stage["seconds"] / 60
    return totals


def test_an_order_waits_for_the_machine_the_shift_and_drying():
    example = plant(
        step("cut", "5h", min_wait="2h"),
        step("grind", "1h"),
        orders=[order("A", 1), order("B", 1)],
        calendars={"day": DAY_SHIFT},
        centers={"cut": {"calendar": "day"}},
    )
    assert causes(example, "B") == {"machine": 300, "shift": 960, "drying": 120, "work": 360}


def test_an_order_waits_for_a_rack_or_a_crew():
    both = {
        "orders": [order("A", 20), order("B", 20)],
        "centers": {n: {"machines": [f"{n}1", f"{n}2"]} for n in ("cut", "grind")},
    }
    assert causes(plant(ON_RACKS, GRIND, carriers={"rack": {"count": 1}}, **both), "B") == {
        "carrier": 120,
        "work": 120,
    }
    assert causes(
        plant({**CUT, "needs": {"p": 1}}, GRIND, pools={"p": {"size": 1}}, **both), "B"
    ) == {"crew": 20, "work": 120}


def test_utilisation_and_the_bottleneck():
    answer = explanation(plant(), inserted(plant()), [])
    assert [(row["name"], row["overall"]) for row in answer["utilisation"]] == [
        ("cut", round(300 / 340, 4)),
        ("grind", round(200 / 340, 4)),
    ]
    assert [week["name"] for week in answer["bottlenecks"]] == ["cut"]


@pytest.mark.usefixtures("compiled")
def test_a_chain_accounts_for_every_second(glass):
    for example, plan in (glass, *random_plans(40)):
        for row in explanation(example, plan, list(example.orders))["orders"]:
            assert sum(stage["seconds"] for stage in row["chain"]) == row["end_s"], example.name
            assert all(stage["seconds"] > 0 for stage in row["chain"])
