import math
from collections import Counter
from statistics import NormalDist, fmean, stdev

import pytest

from lotwise.conflict_analyzer.peaks import analyze
from lotwise.plant.operations import Key
from lotwise.project.model import Lag
from lotwise.schedule.checker import check
from lotwise.simulator.core import Simulator
from lotwise.simulator.mes import Faults, Mes, garbled
from lotwise.simulator.plant_model import PlantModel
from lotwise.simulator.precedences import Precedences
from lotwise.simulator.spread import draw_operations
from tests.support.plants import inserted, minutes, order, plant, step
from tests.support.random_plants import random_plans
from tests.support.sweeps import sweep

RACKS = {"carriers": {"rack": {"count": 3}}}
ON_RACKS = step("cut", "3min", carrier={"type": "rack", "holds": 20})


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("count", sweep(40, 120))
def test_at_mean_values_a_valid_plan_runs_as_it_stands(glass, count):
    for example, plan in (glass, *random_plans(count)):
        simulation = Simulator().simulate(example, plan)
        assert (simulation.schedule.runs, simulation.starved) == (plan.runs, 0), example.name


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("count", sweep(40, 120))
def test_with_spread_nothing_deadlocks_starts_early_or_shares_a_machine(glass, count):
    for seed, (example, plan) in enumerate((glass, *random_plans(count))):
        runs = Simulator().simulate(example, plan, seed).schedule.runs
        assert all(run.start >= plan.by_key[run.key].start for run in runs)
        busy = [
            run
            for run in runs
            if run.start < run.end and plan.by_key[run.key].end > plan.by_key[run.key].start
        ]
        assert not any(
            a is not b and a.machine == b.machine and a.start <= b.start < a.end
            for a in busy
            for b in busy
        )


def test_with_spread_carriers_and_places_stay_finite(glass):
    for seed in range(3):
        assert analyze(Simulator().simulate(*glass, seed).profiles).conflict is None


def test_a_slow_step_starves_the_next():
    # Lots come every 80 minutes. Grind starts at 140 and waits 20, 40 and 40 for lots 3, 4 and 5.
    slow = plant(step("cut", "4min"), step("grind", "2min"))
    floor = PlantModel(Precedences(plant(), inserted(plant())), draw_operations(slow, seed=0))
    assert (minutes(floor.run(), "A", "grind"), floor.starved / 60) == ((140, 440), 100)


def test_the_floor_obeys_revisions_both_ways():
    mes, seen = Mes(plant(), inserted(plant()), None), {}
    for event in mes.events():
        seen.setdefault(event.step, event.time / 60)
        mes.obey({Key("A", "grind"): 60 * {1: 900, 2: 200}.get(event.lot, 200)})
    assert seen == {"cut": 0, "grind": 200}


def test_preprocessing_gives_durations_and_overlap_lags():
    project = Simulator().estimate(
        plant(step("cut", "3min", max_wait="100min"), step("grind", "2min"))
    )
    assert [activity.duration for activity in project.activities] == [300, 200]
    assert project.lags == (Lag(0, 1, 140), Lag(1, 0, -160))  # lot 1 waits 80 already


def test_an_outline_shows_the_demand_of_orders_together():
    example = plant(ON_RACKS, step("grind", "2min"), orders=[order("A"), order("B")], **RACKS)
    project = Simulator().estimate(example)
    simulation = Simulator().simulate_relaxation(example, project, [0, 140, 300, 440])
    assert [(peak.demand, peak.time / 60) for peak in analyze(simulation.profiles).peaks] == [
        (3, 120)
    ]
    assert check(example, simulation.schedule) == []


def test_the_draws_have_the_contracts_distributions():
    cut = step("cut", "100s", cycle_cv=0.3, lot_cv=0.1, scrap=0.2, scrap_sd=0.05)
    example = plant(cut, lot_size=1000, orders=[order(start_quantity=2000)])
    draws = [draw_operations(example, 7, run)[0].lots for run in range(3000)]
    factors = [math.log(lots[0].work / 100_000) for lots in draws]
    variance = math.log(1.09) + math.log(1.01)
    assert (fmean(factors), stdev(factors)) == pytest.approx(
        (-variance / 2, variance**0.5), abs=0.015
    )
    between = [math.log(a.work / b.work) for a, b in draws]
    assert stdev(between) == pytest.approx((2 * math.log(1.01)) ** 0.5, rel=0.05)
    rates = [1 - lots[0].good / 1000 for lots in draws]
    assert (fmean(rates), stdev(rates)) == pytest.approx(
        (0.2, (0.05**2 + 0.1575 / 1000) ** 0.5), abs=0.003
    )
    assert NormalDist.from_samples(factors).inv_cdf(0.9) == pytest.approx(
        sorted(factors)[2700], abs=0.02
    )


def test_a_garbled_stream_loses_nothing(glass):
    events = list(Mes(*glass, 1).events())
    sent = list(garbled(iter(events), Faults(0.2, 0.2, 0.2), 1))
    assert set(sent) == set(events)
    assert 0.15 < sum(n == 2 for n in Counter(sent).values()) / len(events) < 0.25
    assert list(dict.fromkeys(sent)) != events == list(garbled(iter(events), Faults(), 1))
