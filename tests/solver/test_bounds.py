"""The bounds that follow the first plan: worked examples, and random plants against optima."""

import json
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from lotwise.errors import Mistakes
from lotwise.plant.clock import worked
from lotwise.plant.limits import Refuted
from lotwise.plant.validation import parse_plant
from lotwise.requests.budget import Budget
from lotwise.requests.problem import Objective, Problem
from lotwise.schedule.checker import check
from lotwise.schedule.document import parse_schedule, schedule_document
from lotwise.schedule.model import Schedule
from lotwise.solver import searches
from lotwise.solver.bounds import heads_of, lower_bound
from lotwise.solver.bounds.stays import stay_demands
from lotwise.solver.bounds.tardiness import tardiness_alone
from lotwise.solver.bounds.tight import tight_bounds
from lotwise.solver.bounds.windows import Windows
from lotwise.solver.core import Solver
from lotwise.solver.exact.relaxed import relaxed_bound
from lotwise.solver.exact.search import solve_exactly
from lotwise.solver.progress import Bound, TardinessBound
from lotwise.v1 import schedule_pb2
from lotwise.wire.codec import read, write
from tests.solver.sweeps import few_or_many, first_few
from tests.support.commands import in_process, saved
from tests.support.floor import Live, simulated_events
from tests.support.plants import (
    DAY_SHIFT,
    at,
    document,
    inserted,
    load,
    order,
    planned,
    plant,
    step,
)
from tests.support.random_plants import (
    furnace_document,
    random_document,
    random_plans,
    varied_document,
)

HOUR = 3600
RACK = {"type": "rack", "holds": 1}


def bounds(problem, plan):
    """As if the plan in hand were twice as long, so that it caps neither bound."""
    slow = replace(plan, runs=tuple(run._replace(end=2 * run.end + 1) for run in plan.runs))
    heads = heads_of(problem)
    found = list(tight_bounds(problem, heads, lower_bound(problem, heads), slow))
    makespan = max(item.value for item in found if isinstance(item, Bound))
    return makespan, sum(item.least for item in found if isinstance(item, TardinessBound))


def hours(example, objective=Objective.MAKESPAN):
    """The quick bound on the makespan, the tight one, and that on the tardiness."""
    problem = Problem(example, objective)
    quick = lower_bound(problem, heads_of(problem))
    return tuple(seconds / HOUR for seconds in (quick, *bounds(problem, inserted(example))))


def shop(**routes):
    """One order of one piece for each route."""
    steps = [each for route in routes.values() for each in route]
    content = document(*steps, orders=[order(name, 1, product=name) for name in routes])
    content["products"] = {name: {"lot_size": 1, "route": route} for name, route in routes.items()}
    return parse_plant(content)


def stays(example):
    """The hours of each lot's stay, and those that are spare."""
    problem = Problem(example)
    demand = next(stay_demands(problem, heads_of(problem), 500 * HOUR))
    return [duty.seconds / HOUR for duty in demand.duties], demand.spare / HOUR


def test_the_work_with_long_tails_bounds_one_machine_as_jacksons_schedule_does():
    # A and B take 4 h to cut, and the second has 5 h to go. C's cut can wait until then.
    example = shop(
        A=[step("cut", "2h"), step("fire", "5h")],
        B=[step("cut", "2h"), step("coat", "5h")],
        C=[step("cut", "3h")],
    )
    assert hours(example)[:2] == (7, 9)


def test_parallel_machines_cannot_all_start_with_the_first_order():
    # Two cutters have A's 4 h from the start, and 12 h more from hour 2. A can do 2 h before.
    orders = [order("A", 4), *(order(name, 2, release=at(120)) for name in "BCDEFG")]
    two = {"cut": {"machines": ["CUT-1", "CUT-2"]}}
    assert hours(plant(step("cut", "1h"), orders=orders, centers=two))[:2] == (8, 2 + 14 / 2)


def test_a_tail_counts_all_lots_and_the_calendar():
    # The second order is cut by hour 4, its first lot by hour 3. Packing that and the other lot
    # takes 6 h, of which the day shift leaves 5 on Monday.
    pack = {"calendar": "day"}
    content = document(
        step("cut", "1h"),
        step("pack", "3h"),
        lot_size=1,
        orders=[order("A", 2), order("B", 2)],
        centers={"pack": {"machines": ["PACK-1", "PACK-2"], **pack}},
        calendars={"day": DAY_SHIFT},
    )
    assert hours(parse_plant(content))[1] == 24 + 1


def racked(first, second, **more):
    route = step("cut", first, carrier=RACK), step("pack", second, **more.pop("pack", {}))
    more = {"orders": [order("A", 3)], "carriers": {"rack": {"count": 3}}, **more}
    return plant(*route, lot_size=1, **more)


def test_lots_of_a_slow_step_wait_until_a_quick_one_will_not_starve():
    # They are cut from hours 0, 3 and 6, and packed by hours 8, 9 and 10.
    assert stays(racked("3h", "1h")) == ([8, 6, 4], 0)


def test_lots_need_not_wait_for_a_step_that_may_pause():
    assert stays(racked("3h", "1h", pack={"may_pause": True})) == ([4, 4, 4], 0)


def test_lots_queue_before_a_slow_step():
    # They are cut from hours 0, 1 and 2, and packed by hours 4, 7 and 10.
    assert stays(racked("1h", "3h")) == ([4, 6, 8], 0)


def test_downtime_may_shorten_the_stays_of_one_operation():
    # Its 2 h count for each of three lots, and once more for the lot that it interrupts.
    down = {"pack": {"downtime": [{"machine": "PACK-1", "from": at(600), "to": at(720)}]}}
    assert stays(racked("3h", "1h", centers=down)) == ([8, 6, 4], 8)


def test_lots_that_wait_on_their_racks_bound_the_makespan():
    # Each of 6 orders has 18 rack hours of the 3 racks, though it works for only 12 of them.
    many = {name: {"machines": [f"{name}-{n}" for n in range(6)]} for name in ("cut", "pack")}
    example = racked("3h", "1h", orders=[order(name, 3) for name in "ABCDEF"], centers=many)
    quick, tight, _ = hours(example)
    assert quick == 6 * 12 / 3
    assert 6 * 18 / 3 <= tight <= inserted(example).makespan / HOUR


def test_only_one_state_is_the_first_on_a_machine():
    # No row fits a machine in no state, so the first ink is free and the other two take 2 h.
    inks = ["red", "green", "blue"]
    rows = [{"trait": "ink", "from": ink, "takes": "2h"} for ink in inks]
    orders = [order(ink, 1, traits={"ink": ink}) for ink in inks]
    example = plant(step("print", "1h"), orders=orders, centers={"print": {"changeovers": rows}})
    assert hours(example)[:2] == (7, 7)


def test_a_max_wait_ties_up_the_next_machine_but_for_the_shift_that_fits_into_it():
    # The oven is held for 47 h of each order's cutting, less the one shift within a day's wait.
    example = plant(
        step("cut", "1h", max_wait="24h"),
        step("fire", "1s", may_pause=True),
        lot_size=1,
        orders=[order(name, 48) for name in "ABC"],
        centers={"cut": {"machines": ["CUT-1", "CUT-2", "CUT-3"], "calendar": "day"}},
        calendars={"day": DAY_SHIFT},
    )
    # That is 3 * 39 h from Tuesday at 07:00: 7 h, 13 whole shifts, and 6 h on Monday in week 4.
    assert hours(example)[0] >= 21 * 24 + 6


def test_whole_operations_cannot_be_split_between_machines():
    # Two cutters would share three orders of 4 h in 6 h, but one of them must take two.
    orders = [order(name, 4) for name in "ABC"]
    example = plant(step("cut", "1h"), orders=orders, centers={"cut": {"machines": ["C-1", "C-2"]}})
    problem = Problem(example)
    relaxed = relaxed_bound(problem, heads_of(problem), 12 * HOUR, Budget(60))
    assert hours(example)[1] == 6
    assert 7.98 < relaxed.value / HOUR <= 8


def test_an_order_is_at_least_as_late_as_it_would_be_alone():
    orders = [order("A", 3, due=at(60), weight=2.5), order("B", 1, due=at(600))]
    problem = Problem(plant(step("cut", "1h"), orders=orders), Objective.TARDINESS)
    assert tardiness_alone(problem, heads_of(problem)) == Fraction(5, 2) * 2 * HOUR


def test_orders_that_share_a_machine_make_each_other_late():
    # Heaviest first, they are 0, 1 and 2 h late, which costs 2 + 2 h. Each alone is on time.
    orders = [
        order(name, 1, due=at(60), weight=w) for name, w in zip("ABC", (5, 2, 1), strict=True)
    ]
    tardiness = hours(plant(step("cut", "1h"), orders=orders), Objective.TARDINESS)[2]
    assert 3.8 < tardiness <= 4


def test_the_queues_of_two_machines_add_up():
    content = document(step("cut", "1h"), step("pack", "1h"))
    products = {name: {"lot_size": 1, "route": [step(name, "1h")]} for name in ("cut", "pack")}
    orders = [order(p + n, 1, product=p, due=at(60)) for p in products for n in "12"]
    example = parse_plant({**content, "products": products, "orders": orders})
    assert 1.9 < hours(example, Objective.TARDINESS)[2] <= 2


def holds_for(problem, plan):
    """Each part of the bounds by itself, since the largest would hide a fault in the others."""
    name, network, heads = problem.plant.name, problem.network, heads_of(problem)
    assert check(problem.plant, plan) == [], name
    times, windows = np.array(network.times_of(plan)), Windows(problem)
    assert np.all(windows.earliest(heads) <= times), name
    assert np.all(times <= windows.latest(plan.makespan)), name
    takes = {(hold.resource.name, hold.free): hold.take for hold in network.holds}
    for demand in stay_demands(problem, heads, plan.makespan):
        short = 0
        for _, seconds, amount, free in demand.duties:
            take = takes[demand.limits[0][1], free]
            stay = worked(demand.clock, times[free]) - worked(demand.clock, times[take])
            short += amount * max(0, seconds - stay)
        assert short <= demand.spare, name
    makespan, tardiness = bounds(problem, plan)
    assert makespan <= plan.makespan, name
    relaxed = relaxed_bound(problem, heads, 2 * plan.makespan, Budget(1))
    assert relaxed.value <= plan.makespan, name
    assert tardiness <= problem.tardiness(plan.completions), name


def with_tight_dues(example):
    orders = [{**o, "due": example.document["start"]} for o in example.document["orders"]]
    return parse_plant({**example.document, "orders": orders})


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("kind", [random_document, varied_document, furnace_document])
@pytest.mark.parametrize("number", first_few(2, 8))
def test_no_optimum_is_below_a_bound(kind, number):
    example, first = random_plans(number + 1, kind)[number]
    for problem in (
        Problem(example),
        Problem(with_tight_dues(example) if number % 2 else example, Objective.TARDINESS),
    ):
        found = []
        with suppress(Refuted):
            solve_exactly(found.append, problem, Budget(1, workers=1), heads_of(problem), first)
        best = min((item for item in found if isinstance(item, Schedule)), key=problem.cost)
        holds_for(problem, best)
        for proven in (item for item in found if isinstance(item, TardinessBound)):
            assert proven.least <= problem.tardiness(best.completions)


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("kind", [random_document, varied_document, furnace_document])
@pytest.mark.parametrize("count", few_or_many(4, 8))
def test_the_bounds_hold_with_work_that_has_begun(kind, count):
    replanned = 0
    for seed, (example, first) in enumerate(random_plans(count, kind)):
        events = simulated_events(example, first, seed)
        live = Live(example, first).send(*events[: len(events) // 3])
        problem = replace(live.problem(with_tight_dues(example)), objective=Objective.TARDINESS)
        if plan := Solver().insert(problem):
            holds_for(problem, plan)
            replanned += 1
    assert replanned >= count // 2


LATE = [order(name, 1, due=at(60), weight=0.1 * (n + 1)) for n, name in enumerate("AB")]


def test_the_least_tardiness_is_proven_and_shown(tmp_path):
    content = document(step("cut", "10h"), orders=LATE)
    out = tmp_path / "plan.json"
    done = in_process(
        "plan", saved(tmp_path / "plant.json", content), "--objective", "tardiness", "--out", out
    )
    # B goes first and is 9 h late, and A 19 h.
    assert "Weighted tardiness 3.7 h: optimal" in done.stdout
    assert "tardiness h" in done.stderr
    assert load(out)["tardiness_bound_s"] == (2 * 9 + 19) * HOUR / 10


def test_the_least_tardiness_is_proven_by_the_checkers_rules_too():
    cut = step("cut", "10h", setup="1h", setup_needs={"setter": 1}, may_pause=True)
    example = plant(cut, orders=LATE, pools={"setter": {"size": 1}})
    plan = planned(example, objective=Objective.TARDINESS)
    assert plan.tardiness_bound == (2 * 10 + 21) * HOUR / 10


def test_a_plan_for_the_makespan_has_no_bound_on_tardiness():
    example = plant(step("cut", "1h"), orders=LATE)
    assert "tardiness_bound_s" not in schedule_document(planned(example), example.timeline)


def test_the_bounds_are_made_up_for_when_the_first_search_is_dismissed():
    orders = [order("A", 4), *(order(name, 2, release=at(120)) for name in "BCDEFG")]
    example = plant(step("cut", "1h"), orders=orders, centers={"cut": {"machines": ["C-1", "C-2"]}})
    found = []
    searches.tighten(found.append, Problem(example), Budget(1), inserted(example))
    assert found == [Bound(9 * HOUR)]


@pytest.mark.parametrize("bound", [None, 0.0, 1234.5])
def test_files_and_messages_keep_the_bound(bound):
    example = plant()
    plan = replace(inserted(example), tardiness_bound=bound)
    content = json.loads(json.dumps(schedule_document(plan, example.timeline)))
    assert parse_schedule(content, example.timeline).tardiness_bound == bound
    assert read(Schedule, write(schedule_pb2.Schedule, plan)).tardiness_bound == bound


@pytest.mark.parametrize("bound", [-1, "soon", True, 10**400])
def test_a_bound_that_is_no_number_of_seconds_is_refused(bound):
    example = plant()
    content = schedule_document(inserted(example), example.timeline)
    with pytest.raises(Mistakes, match="tardiness_bound_s"):
        parse_schedule({**content, "tardiness_bound_s": bound}, example.timeline)
