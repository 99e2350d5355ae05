"""Which lots share a load, and when a load waits."""

import pytest

from lotwise.errors import Infeasible
from lotwise.files.plants import read_plant
from lotwise.requests.budget import Budget
from lotwise.requests.problem import Objective, Problem
from lotwise.schedule.checker import check
from lotwise.solver.core import Solver
from lotwise.solver.insertion.recipes import first_come_first_served
from lotwise.timing.retime import with_prompt_loads
from lotwise.work.loads import loads_of
from tests.solver.test_exact_machines import solved
from tests.solver.test_machines import annealed
from tests.support.furnaces import FIRE, kiln, loads, small_orders
from tests.support.plants import DAY_SHIFT, ROOT, at, expected_cases, order, planned, plant, step

pytestmark = pytest.mark.usefixtures("compiled")

CASES = ROOT / "tests/cases-furnaces"
FEASIBLE = [(case, int(end)) for case, end, _ in expected_cases(CASES) if end != "infeasible"]


@pytest.mark.parametrize(("case", "makespan"), FEASIBLE)
def test_each_engine_finds_the_worked_optimum(case, makespan):
    example = read_plant(CASES / f"{case}.json")
    exact, bound = solved(Problem(example), Budget(20, workers=1))
    for plan in (with_prompt_loads(example, annealed(example, 1000)), exact[-1], planned(example)):
        assert (check(example, plan), plan.makespan) == ([], 60 * makespan)
    assert Solver().bound(Problem(example)) <= bound == 60 * makespan


def test_a_lot_that_is_too_large_is_named():
    with pytest.raises(Infeasible, match=r"fire.*holds"):
        planned(read_plant(CASES / "lot-too-large.json"))


@pytest.mark.parametrize(
    ("arrival", "expected"),
    [
        (120, [(120, 420, "A1 B1")]),  # apart they would end at 600
        (400, [(0, 300, "A1"), (400, 700, "B1")]),  # A gains nothing by waiting
    ],
)
def test_a_load_waits_only_where_that_pays(arrival, expected):
    orders = [order("A", 20, due=at(420)), order("B", 20, release=at(arrival), due=at(420))]
    example = kiln(orders=orders)
    assert loads(example, planned(example, objective="tardiness")) == expected


@pytest.mark.parametrize(("racks", "makespan"), [(3, 60 + 300), (2, 2 * 320), (1, 3 * 320)])
def test_a_load_is_as_full_as_its_carriers_allow(racks, makespan):
    # Each lot keeps its rack from the start of its 20 min of cutting to the end of its firing.
    # With two racks, B is cut while A is fired alone, and C on A's rack after that.
    cut = step("cut", "1min", carrier={"type": "rack", "holds": 20}, may_pause=True)
    example = kiln(cut, FIRE, orders=small_orders("ABC"), carriers={"rack": {"count": racks}})
    assert planned(example).makespan == 60 * makespan


def test_fractions_of_space_add_up_exactly():
    example = kiln(step("fire", "5h", space=0.1), holds=6, orders=small_orders("ABC"))
    assert loads(example, planned(example)) == [(0, 300, "A1 B1 C1")]


def test_a_firing_runs_into_the_night_but_not_into_downtime():
    downtime = [{"machine": "FIRE-1", "from": at(540), "to": at(560)}]
    more = {"calendars": {"day": DAY_SHIFT}, "orders": [order("A", 80)]}
    night = kiln(centers={"fire": {"calendar": "day"}}, **more)
    stopped = kiln(centers={"fire": {"calendar": "day", "downtime": downtime}}, **more)
    assert planned(night).makespan == 600 * 60
    assert planned(stopped).makespan == (1440 + 300) * 60


def test_no_load_of_a_finished_plan_waits_for_nothing():
    releases = [0, 47, 133, 420, 500, 519, 1100]
    orders = [order(f"O{n}", 20 + 140 * (n % 2), release=at(t)) for n, t in enumerate(releases)]
    example, free = kiln(orders=orders, holds=100), 0
    for load in loads_of(example, planned(example, seconds=2).runs):
        arrival = max(example.orders[name].release for name in load.orders)
        assert load.start == max(free, arrival)
        free = load.end


def test_no_lot_is_put_off_to_the_last_second_of_its_shift():
    # The third lot ends the next day whatever the others do, and to start late saves waiting.
    route = step("cut", "1min"), step("fire", "15min", at_shift_end="run-on")
    centers = {"fire": {"calendar": "day"}}
    example = plant(*route, orders=[order("A", 60)], calendars={"day": DAY_SHIFT}, centers=centers)
    assert [lot.start / 60 for lot in planned(example).by_key["A", "fire"].lots] == [20, 320, 1440]


def test_the_bound_knows_that_no_firing_starts_at_night():
    # Five full loads take 25 h, and a day has 8 h of shift and 5 h of running on.
    shifts = {"calendars": {"day": DAY_SHIFT}, "centers": {"fire": {"calendar": "day"}}}
    example = kiln(orders=[order("A", 300)], **shifts)
    assert (24 + 12) * 3600 <= Solver().bound(Problem(example)) <= (48 + 5) * 3600


def test_first_come_first_served_takes_the_orders_as_they_are_listed():
    orders = [order("A", 60), order("B", 20, due=at(300)), order("C", 20)]
    example = kiln(orders=orders, objective="tardiness")
    plan = first_come_first_served(Problem(example, Objective.TARDINESS))
    assert loads(example, plan) == [(0, 300, "A1 A2 A3"), (300, 600, "B1 C1")]
