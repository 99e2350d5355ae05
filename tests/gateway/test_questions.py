import math
import os
import signal
import threading
from statistics import NormalDist

import pytest

from lotwise.api.local import local_planner
from lotwise.errors import Infeasible, LotwiseError, NoPlan
from lotwise.files.changes import changed
from lotwise.planning.statistics import chance, quantile
from lotwise.plant.validation import parse_plant
from lotwise.requests.budget import Budget
from lotwise.requests.planning import Method, Request
from lotwise.requests.problem import Problem
from lotwise.requests.questions import AssessRisk, Compare, QuoteOrder, Variant
from lotwise.schedule.checker import check
from tests.support.commands import children_of
from tests.support.floor import Live, lot
from tests.support.plants import CASES, DAY_SHIFT, at, inserted, load, order, plant, step

GO = threading.Event()


@pytest.fixture(scope="module")
def planner():
    with local_planner() as local:
        yield local


def risk(planner, example, runs, schedule=None, **options):
    *_, answer = planner.assess_risk(
        AssessRisk(example, schedule or inserted(example), runs, **options), GO
    )
    return answer


def test_intervals_match_the_textbook():
    assert chance([True] * 8 + [False] * 2) == (0.8, [0.4902, 0.9433])
    assert quantile(range(1, 101), 0.5) == (50, [41, 61])


def test_the_makespan_of_one_operation_is_lognormal(planner):
    example = plant(step("cut", "10h", cycle_cv=0.3), orders=[order(quantity=1, due=at(600))])
    answer, sigma = risk(planner, example, 4000), math.log(1.09) ** 0.5
    for percent in (10, 50, 90):
        exact = 36_000 * math.exp(sigma * NormalDist().inv_cdf(percent / 100) - sigma**2 / 2)
        assert answer["makespan_s"][f"p{percent}"] == pytest.approx(
            exact, rel=0.025
        )  # 3 standard errors
    assert answer["orders"][0]["on_time"] == pytest.approx(NormalDist().cdf(sigma / 2), abs=0.025)


def test_completeness_is_binomial(planner):
    def complete(started):
        return sum(
            math.comb(started, good) * 0.9**good * 0.1 ** (started - good)
            for good in range(45, started + 1)
        )

    [row] = risk(
        planner,
        plant(step("cut", "1s", scrap=0.1), orders=[order(quantity=45)]),
        4000,
        service_level=0.9,
    )["orders"]
    assert row["full_quantity_ci"][0] <= complete(50) <= row["full_quantity_ci"][1]
    assert complete(row["start_quantity"] - 1) < 0.9 <= complete(row["start_quantity"])


def test_with_no_spread_every_run_equals_the_plan(planner):
    example = parse_plant(load(CASES / "racks-pace-the-cutter.json"))
    makespan = risk(planner, example, 20)["makespan_s"]
    assert makespan["min"] == makespan["max"] == 260 * 60


def test_the_live_state_keeps_its_facts(planner):
    example = plant(step("cut", "3min", lot_cv=0.5), orders=[order(quantity=40)])
    floor = Live(example, inserted(example)).send(lot("cut", 1, 0, 500, good=19, scrap=1))
    answer = risk(planner, example, 50, floor.schedule)
    assert answer["orders"][0]["full_quantity"] == 0
    assert 500 * 60 < answer["makespan_s"]["min"] < answer["makespan_s"]["max"]


def test_an_invalid_plan_is_not_simulated(planner):
    with pytest.raises(LotwiseError, match="violation"):
        risk(planner, plant(step("cut", "4min"), step("grind", "2min")), 5, inserted(plant()))


@pytest.fixture(params=["small", pytest.param("glass", marks=pytest.mark.slow)])
def uncertain(request):
    """A plant with spread, its plan, and so many runs that one worker has several batches."""
    if request.param == "glass":
        return *request.getfixturevalue("glass"), 50
    example = plant(step("cut", "3min", cycle_cv=0.3, scrap=0.1), orders=[order(quantity=20)])
    return example, inserted(example), 2500


def test_one_seed_gives_one_answer_for_any_workers_even_if_one_dies(planner, uncertain):
    example, plan, runs = uncertain
    question, before = AssessRisk(example, plan, runs, seed=5), set(children_of(os.getpid()))
    with local_planner(workers=1) as single:
        updates = single.assess_risk(question, GO)
        next(updates)
        [worker] = set(children_of(os.getpid())) - before
        os.kill(worker, signal.SIGKILL)
        *_, answer = updates
    assert answer == list(planner.assess_risk(question, GO))[-1]
    assert answer != risk(planner, example, runs, plan, seed=6) | {"seed": 5}


def compared(planner, base, *variants, seconds=60):
    named = tuple(Variant(str(n), parse_plant(content)) for n, content in enumerate(variants))
    *_, answer = planner.compare(Compare(base, None, named, Budget(seconds)), GO)
    return answer["variants"]


def test_makespan_against_racks(planner):
    base = parse_plant(load(CASES / "one-rack-two-orders.json"))
    rows = compared(
        planner, base, *(changed(base.document, f"carriers.rack.count={n}") for n in (0, 2, 3))
    )
    assert [(row["status"], row.get("change_s")) for row in rows] == [
        ("optimal", 0),
        ("infeasible", None),
        ("optimal", -600),
        ("optimal", -600),
    ]
    assert "rack" in rows[1]["note"]


def test_a_saturday_shift_helps_and_a_harmful_shift_is_left_unused(planner):
    day = {"calendars": {"day": DAY_SHIFT}, "centers": {"cut": {"calendar": "day"}}}
    base = plant(step("cut", "41h"), orders=[order(quantity=1)], **day)
    saturday = changed(
        base.document, "calendars.day.shifts={days: sat, from: 06:00, to: 14:00}", add=True
    )
    assert compared(planner, base, saturday)[1]["change_s"] == -48 * 3600
    # One of two workers is away in the overtime, and neither operation may idle through it.
    evening = {"from": at(480), "to": at(540)}
    base = plant(
        step("cut", "9h", needs={"p": 1}),
        orders=[order("A", 1), order("B", 1)],
        pools={"p": {"size": 2, "absences": [{**evening, "count": 1}]}},
        calendars=day["calendars"],
        centers={"cut": {"calendar": "day", "machines": ["CUT-1", "CUT-2"]}},
    )
    longer = {**base.document, "calendars": {"day": {**DAY_SHIFT, "overtime": [evening]}}}
    row = compared(planner, base, longer)[1]
    assert (row["change_s"], "unused" in row["note"]) == (0, True)


@pytest.mark.slow
def test_more_racks_never_show_as_worse_however_short_the_search(planner, glass):
    base = glass[0]
    rows = compared(
        planner,
        base,
        *(changed(base.document, f"carriers.rack.count=+{n}") for n in (1, 2)),
        seconds=9,
    )
    makespans = [row["makespan_s"] for row in rows]
    assert makespans == sorted(makespans, reverse=True)


def quoted(planner, base, plan, new, runs=0):
    larger = parse_plant({**base.document, "orders": [*base.document["orders"], new]})
    together, *_, answer = planner.quote(QuoteOrder(larger, plan, runs), GO)
    assert check(larger, together) == []
    assert together.runs[: len(plan.runs)] == plan.runs
    return answer


def test_a_quote_fills_a_gap_or_goes_last(planner):
    base = plant(step("cut", "3min", cycle_cv=0.2), orders=[order(release=at(100))])
    assert quoted(planner, base, inserted(base), order("Q", 20))["end_s"] == 60 * 60
    answer = quoted(planner, base, inserted(base), order("Q", 40), runs=50)
    assert (answer["end_s"], answer["end_p90"] > answer["end"]) == (520 * 60, True)
    with pytest.raises(NoPlan):
        quoted(planner, base, inserted(base), order("Q", 40, deadline=at(200)))
    with pytest.raises(Infeasible, match="deadline"):
        quoted(planner, base, inserted(base), order("Q", 40, deadline=at(100)))


def test_a_quote_on_the_large_plant_passes_the_checker(planner, glass):
    assert quoted(planner, *glass, order("Q", 100, product="panel-55"))["end_s"] > 0


@pytest.mark.parametrize("engine", ["cp-sat", "mip"])
def test_the_papers_loop_breaks_up_the_peak(planner, engine):
    example = parse_plant(load(CASES / "one-rack-two-orders.json"))
    iterations = list(planner.plan(Request(Problem(example), Budget(120), Method.SSG, engine), GO))
    assert [(i.makespan / 60, i.peaks[0].demand, bool(i.plan)) for i in iterations] == [
        (110, 2, False),
        (120, 1, True),
    ]
    assert iterations[-1].plan.lower_bound <= 120 * 60


def test_a_robust_plan_comes_with_its_p90(planner):
    example = plant(
        step("cut", "3min", cycle_cv=0.3),
        step("grind", "2min"),
        orders=[order("A"), order("B", 40)],
    )
    *_, chosen = planner.plan(Request(Problem(example), Budget(60), robust=True), GO)
    assert check(example, chosen.plan) == []
    assert (
        chosen.p90
        == risk(planner, example, 400, chosen.plan)["makespan_s"]["p90"]
        > chosen.makespan
    )
