"""Forecasts against the real rescheduler, on the same draws."""

import math
from statistics import fmean

import pytest

from lotwise.requests.demand import Replication
from lotwise.simulator.core import Simulator
from lotwise.simulator.speeds import shown_speed
from lotwise.work.hold_rules import HoldRule
from tests.support.closed_loop import lived
from tests.support.floor import Live, lot
from tests.support.plants import inserted, order, plant, step
from tests.support.random_plants import furnace_document, random_plans, varied_document
from tests.support.sweeps import sweep

pytestmark = pytest.mark.usefixtures("compiled")

SPREAD = {"cycle_cv": 0.25, "lot_cv": 0.1}


def outcomes(example, schedule, hold, seed=0, runs=1):
    return Simulator().replicate(Replication(example, schedule, seed, 0, runs, hold))


def test_each_rule_costs_and_saves_what_it_does_in_the_closed_loop():
    cycles = {"cut": "3min", "grind": "2min", "print": "4min", "pack": "1min"}
    route = [step(name, cycle, **SPREAD) for name, cycle in cycles.items()]
    example = plant(*route, orders=[order(name, 120) for name in "ABC"])
    plan, seeds, starved = inserted(example), range(12), {}
    for hold in HoldRule:
        floors = [lived(example, plan, hold, seed) for seed in seeds]
        forecasts = [outcomes(example, plan, hold, seed)[0] for seed in seeds]
        for floor, forecast in zip(floors, forecasts, strict=True):
            assert max(forecast.ends) == pytest.approx(floor.schedule.makespan, rel=0.015)
        starved[hold] = fmean(floor.starved for floor in floors)
        assert fmean(run.starved for run in forecasts) == pytest.approx(starved[hold], rel=0.1)
    assert starved[HoldRule.ALWAYS] < starved[HoldRule.PRICED] < 0.8 * starved[HoldRule.NEVER]


@pytest.mark.parametrize("hold", HoldRule)
@pytest.mark.parametrize("count", sweep(10, 25))
def test_any_plant_runs_to_its_end_from_its_plan_and_from_a_revision(hold, count):
    plans = [*random_plans(count, varied_document), *random_plans(count * 3 // 5, furnace_document)]
    for seed, (example, plan) in enumerate(plans):
        revision = lived(example, plan, hold, seed).a_third_in or plan
        for schedule in (plan, revision):
            [outcome] = outcomes(example, schedule, hold, seed)
            last_runs = {run.order: run for run in schedule.runs}
            for run, end in zip(last_runs.values(), outcome.ends, strict=True):
                assert not run.is_finished or not run.lots or end == run.end, example.name
            assert max(outcome.ends) < 20 * max(plan.makespan, 7 * 86400), example.name


def test_a_forecast_from_a_revision_may_win_time_back_as_far_as_the_released_starts():
    # Cut's first lot was slow by chance alone, so the others take their 60 minutes: grind's
    # last lot comes at 320, though the revision expects it at 400.
    example = plant(step("cut", "3min", cycle_cv=1e-4, lot_cv=1e-4), step("grind", "2min"))
    revision = Live(example, inserted(example), "paper").send(lot("cut", 1, 0, 80)).schedule
    assert revision.makespan == 440 * 60
    [outcome] = outcomes(example, revision, HoldRule.NEVER)
    assert outcome.ends[0] / 60 == pytest.approx(360, abs=1)


def test_lots_that_are_through_narrow_the_speed_down():
    example = plant(step("cut", "3min", cycle_cv=0.2, lot_cv=0.1))
    lots = [lot("cut", n + 1, 78 * n, 78 * (n + 1)) for n in range(4)]
    revision = Live(example, inserted(example), "weighted").send(*lots).schedule
    speed = shown_speed(example, example.products["pane"].route[0], revision.runs[0])
    # Variances of about 0.04 and 0.01 / 4 give the lots a weight of 0.94 on their 1.3.
    assert math.exp(speed.mean) == pytest.approx(1.3**0.94, abs=0.005)
    assert speed.deviation == pytest.approx(0.0485, abs=0.001)
    ends = [run.ends[0] / 60 for run in outcomes(example, revision, HoldRule.PRICED, runs=300)]
    assert fmean(ends) == pytest.approx(312 + 60 * 1.28, abs=1.5)
