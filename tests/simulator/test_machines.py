"""The simulated floor with changeovers, unlike machines, setters, shares of workers and pins."""

import pytest

from lotwise.errors import BadInput
from lotwise.plant.operations import Key
from lotwise.plant.validation import parse_plant
from lotwise.requests.planning import Method
from lotwise.schedule.checker import check
from lotwise.simulator.core import Simulator
from lotwise.simulator.mes import Mes
from tests.support.floor import Live, simulated_events
from tests.support.plants import ROOT, at, load, minutes, order, planned, plant, step
from tests.support.random_plants import furnace_document, random_plans, varied_document
from tests.support.turns import in_turn

pytestmark = pytest.mark.usefixtures("compiled")


def case(name):
    return parse_plant(load(ROOT / f"tests/cases-machines/{name}.json"))


@pytest.fixture(scope="module", params=["few", pytest.param("many", marks=pytest.mark.slow)])
def share(request):
    return {"few": 0.25, "many": 1}[request.param]


@pytest.fixture(scope="module", params=["varied", "furnaces"])
def varied(request, share):
    if request.param == "furnaces":
        return random_plans(int(70 * share), furnace_document)
    plants = (parse_plant(varied_document(seed)) for seed in range(int(200 * share)))
    pairs = ((example, in_turn(example)) for example in plants)
    valid = [(example, plan) for example, plan in pairs if plan and not check(example, plan)]
    assert len(valid) > 40 * share
    return [*valid, *random_plans(int(100 * share), varied_document)]


def test_at_mean_values_a_valid_plan_runs_as_it_stands(varied):
    for example, plan in varied:
        simulation = Simulator().simulate(example, plan)
        assert (simulation.schedule.runs, simulation.starved) == (plan.runs, 0), example.name


def test_with_spread_nothing_deadlocks_or_starts_early(varied):
    for seed, (example, plan) in enumerate(varied):
        runs = Simulator().simulate(example, plan, seed).schedule.runs
        assert all(run.start >= plan.by_key[run.key].start for run in runs), example.name


def test_from_a_revised_schedule_it_goes_on_from_the_facts(varied):
    for seed, (example, plan) in enumerate(varied[::3]):
        events = simulated_events(example, plan, seed)
        revised = Live(example, plan).send(*events[: len(events) // 2]).schedule
        for run in Simulator().simulate(example, revised, seed).schedule.runs:
            known = revised.by_key[run.key]
            assert {lot for lot in known.lots if lot.lot in known.done} <= set(run.lots)
            assert run.start == known.start if known.started else run.start >= known.start


@pytest.mark.parametrize(
    ("name", "machines", "makespan"),
    [
        ("light-before-dark", {}, 3 * 60 + 10 + 90),
        ("slow-machine-helps", {"C": "SLOW"}, 150),
        ("one-setter", {"B": "M2", "C": "M3"}, 3 * 60 + 300),
        ("half-a-worker", {"B": "M2", "C": "M3"}, 120),
        ("outside-coating", {}, 180 + 48 * 60),
    ],
)
def test_draws_keep_the_machines_times_and_the_changeovers(name, machines, makespan):
    example = case(name)
    drawn = Simulator().simulate(example, in_turn(example, **machines), seed=1).schedule
    assert (drawn.makespan / 60, check(example, drawn)) == (makespan, [])


def test_a_late_setup_waits_for_the_setters_next_shift():
    example = plant(
        step("cut", "1min", setup="1h", setup_needs={"setter": 1}),
        calendars={"early": {"shifts": [{"from": "06:00", "to": "08:00"}]}},
        pools={"setter": {"size": 1, "calendar": "early"}},
    )
    mes = Mes(example, in_turn(example), None)
    mes.obey({Key("A", "cut"): 90 * 60})
    # Half of the setup is done by 08:00, and the other half at 06:30 the next day.
    assert minutes(mes.model.run(), "A", "cut") == (90, 24 * 60 + 30 + 100)


def test_nothing_starts_before_its_pin():
    example = plant(step("cut", "1min"), pins=[{"operation": "A/cut", "start": at(60)}])
    mes = Mes(example, in_turn(example), None)
    mes.obey({Key("A", "cut"): 0})
    assert minutes(mes.model.run(), "A", "cut") == (60, 160)


def test_an_operation_that_no_lot_reaches_leaves_its_changeover_to_the_next():
    example = plant(
        step("cut", "1min", scrap=0.4),
        step("print", "1min"),
        centers={"print": {"changeovers": [{"trait": "ink", "takes": "1h"}]}},
        orders=[
            order("A", 1, start_quantity=2, traits={"ink": "red"}),
            order("B", 1, start_quantity=20, traits={"ink": "red"}),
        ],
    )
    plan, setups = in_turn(example), set()
    for seed in range(40):
        runs = Simulator().simulate(example, plan, seed).schedule.by_key
        setups.add((bool(runs["A", "print"].lots), runs["B", "print"].setup))
    assert setups == {(True, 0), (False, 3600)}


@pytest.mark.parametrize(("name", "makespan"), [("half-a-worker", 120), ("outside-coating", 3060)])
def test_ssg_takes_shares_of_workers_and_outside_work(name, makespan):
    assert planned(case(name), method=Method.SSG).makespan / 60 == makespan


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("light-before-dark", "work_centers.print.changeovers"),
        ("slow-machine-helps", "products.pane.route[0].machines"),
        ("one-setter", "products.pane.route[0].setup_needs"),
        ("pinned-start", "pins"),
    ],
)
def test_ssg_refuses_the_rest_by_name(name, place):
    with pytest.raises(BadInput, match="use the default method") as refusal:
        planned(case(name), method=Method.SSG)
    assert f"\n  {place}: " in str(refusal.value)
