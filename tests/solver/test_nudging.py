"""A new pin gets a plan at once, which keeps it and leaves alone what it can."""

import random

import pytest

from lotwise.floor.past import Past
from lotwise.floor.replanning import replanning
from lotwise.plant.validation import parse_plant
from lotwise.requests.problem import Objective
from lotwise.schedule.checker import check
from lotwise.solver.nudging import nudged
from tests.support.plants import at, inserted, minutes, order, plant, step

pytestmark = pytest.mark.usefixtures("compiled")


def with_pin(example, plan, operation, start):
    pinned = parse_plant({**example.document, "pins": [{"operation": operation, "start": start}]})
    result = nudged(replanning(pinned, Past(plan, [], None), 0, Objective.MAKESPAN))
    assert check(pinned, result) == []
    return result


def test_an_order_that_is_pinned_to_the_front_displaces_only_the_one_that_was_there():
    example = plant(step("cut", "3min"), orders=[order(name, 20) for name in "ABCD"])
    plan = with_pin(example, inserted(example), "D/cut", at(0))
    assert [minutes(plan, name, "cut")[0] for name in "ABCD"] == [180, 60, 120, 0]


@pytest.mark.parametrize("seed", range(4))
def test_any_operation_of_the_glass_plant_can_be_put_off_by_days(glass, seed):
    (example, plan), rng = glass, random.Random(seed)
    run = rng.choice([run for run in plan.runs if example.orders[run.order].deadline is None])
    start = run.start + 7 * 86_400
    result = with_pin(example, plan, str(run.key), example.timeline.iso(start))
    assert result.by_key[run.key].start == start
