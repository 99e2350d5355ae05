"""Each plan is valid for one plant, and is then checked against a stricter one."""

from dataclasses import replace

import pytest

from lotwise.errors import Mistakes
from lotwise.schedule.checker import check
from lotwise.schedule.document import parse_schedule, schedule_document
from lotwise.schedule.model import LotRun, Run, Schedule
from tests.support.plants import at, order, plant, step

CUT, GRIND = step("cut", "3min"), step("grind", "2min")
RACK = {"type": "rack", "holds": 10}


def run(step, starts, length):
    lots = tuple(
        LotRun(n, 20, 20, 60 * start, 60 * (start + length)) for n, start in enumerate(starts, 1)
    )
    return Run("A", step, f"{step.upper()}-1", lots[0].start, lots[-1].end, lots)


PLAN = Schedule((run("cut", range(0, 300, 60), 60), run("grind", range(140, 340, 40), 40)))


def found(example, plan=PLAN):
    return [(v.rule, v.operation, v.time and v.time / 60) for v in check(example, plan)]


def test_the_plan_is_valid():
    assert found(plant()) == []


@pytest.mark.parametrize(
    ("stricter", "violation"),
    [
        (plant(orders=[order(release=at(1))]), ("release", "A/cut", 0)),
        (plant(orders=[order(deadline=at(339))]), ("deadline", "A/grind", 340)),
        (plant(horizon="339min"), ("horizon", "A/grind", 340)),
        (plant({**CUT, "min_wait": "1s"}, GRIND), ("min_wait", "A/grind", 300)),
        (plant({**CUT, "max_wait": "79min"}, GRIND), ("max_wait", "A/grind", 140)),
        (plant({**CUT, "overlap": False}, GRIND), ("min_wait", "A/grind", 140)),
        (plant(CUT, {**GRIND, "setup": "1s"}), ("sequence", "A/grind", 140)),
        (plant({**CUT, "cycle": "181s"}, GRIND), ("work", "A/cut", 60)),
        (plant({**CUT, "scrap": 0.1}, GRIND), ("quantities", "A/cut", 0)),
        (plant(centers={"cut": {"machines": ["X"]}}), ("machine", "A/cut", 0)),
        (plant(orders=[order(), order("B")]), ("operations", "B/cut", None)),
        (
            plant(
                centers={"cut": {"downtime": [{"machine": "CUT-1", "from": at(0), "to": at(1)}]}}
            ),
            ("calendar", "A/cut", 0),
        ),
        (
            plant(links=[{"from": "A/cut", "to": "A/grind", "type": "start-start", "max": "2h"}]),
            ("link", "A/grind", 140),
        ),
        (
            plant({**CUT, "carrier": RACK}, GRIND, carriers={"rack": {"count": 5}}),
            ("capacity", "A/cut", 120),
        ),
        (
            plant({**CUT, "storage": "s"}, GRIND, storages={"s": {"places": 1}}),
            ("capacity", "A/cut", 120),
        ),
        (
            plant(
                {**CUT, "needs": {"p": 1}}, {**GRIND, "needs": {"p": 1}}, pools={"p": {"size": 1}}
            ),
            ("capacity", "A/grind", 140),
        ),
        (
            plant(
                {**CUT, "needs": {"p": 1}},
                GRIND,
                pools={"p": {"size": 1, "absences": [{"from": at(10), "to": at(11), "count": 1}]}},
            ),
            ("work", "A/cut", 60),
        ),
    ],
)
def test_a_violation_names_the_rule_the_operation_and_the_time(stricter, violation):
    assert found(stricter)[0] == violation


def test_what_is_freed_at_a_time_can_be_taken_then():
    # Lot 1 frees its two racks at 180, as lot 4 takes two.
    assert found(plant({**CUT, "carrier": RACK}, GRIND, carriers={"rack": {"count": 6}})) == []


def test_a_gap_between_lots_is_starving_unless_the_step_may_pause():
    eager = Schedule((PLAN.runs[0], run("grind", range(60, 360, 60), 40)))
    assert found(plant(), eager)[0] == ("no-starve", "A/grind", 120)
    assert found(plant(CUT, {**GRIND, "may_pause": True}), eager) == []


def test_one_machine_does_one_operation_at_a_time():
    shared = plant(CUT, {**GRIND, "work_center": "cut"})
    plan = Schedule((PLAN.runs[0], PLAN.runs[1]._replace(machine="CUT-1")))
    assert found(shared, plan) == [("capacity", "A/grind", 140)]


def test_frozen_work_is_taken_as_given_but_still_holds_its_machine():
    frozen = replace(
        PLAN, runs=(PLAN.runs[0]._replace(frozen=True), PLAN.runs[1]._replace(machine="CUT-1"))
    )
    slower = plant({**CUT, "cycle": "9min"}, {**GRIND, "work_center": "cut"})
    assert found(slower, frozen) == [("capacity", "A/grind", 140)]


def test_the_schedule_file():
    timeline = plant().timeline
    content = schedule_document(replace(PLAN, lower_bound=20400), timeline)
    assert (content["status"], content["makespan_s"]) == ("optimal", 20400)
    assert content["operations"][1]["start"] == "2027-03-01T08:20:00+01:00"
    assert parse_schedule({"format": 1, "operations": content["operations"]}, timeline) == PLAN
    content["operations"][1]["lots"][2]["end"] = 7
    with pytest.raises(Mistakes, match=r"operations\[1\].lots\[2\].end"):
        parse_schedule(content, timeline)
