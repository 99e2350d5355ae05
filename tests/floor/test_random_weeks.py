"""Random plants through weeks of bookings and edits."""

import random
from collections import Counter

import pytest

from lotwise.floor.release import Release
from lotwise.plant.clock import worked
from lotwise.plant.validation import parse_plant
from lotwise.requests.problem import Problem
from lotwise.schedule.checker import check
from lotwise.schedule.document import parse_schedule, schedule_document
from lotwise.schedule.model import Schedule
from lotwise.solver.insertion.recipes import inserted
from lotwise.solver.keeping import kept_plan
from lotwise.solver.progress import LastResort
from tests.support.floor import Live
from tests.support.random_plants import (
    furnace_document,
    random_document,
    random_plans,
    varied_document,
)
from tests.support.sequences import wandering
from tests.support.sweeps import sweep
from tests.support.weeks import bookings, edited

pytestmark = pytest.mark.usefixtures("compiled")

WEEKS = 3


def times(schedule):
    return [
        (
            *run[:5],
            run.resumes,
            run.done,
            run.awaits_setup and run.setup,
            [(*lot[:5], lot.resumes) for lot in run.lots],
        )
        for run in schedule.runs
    ]


def quick_plans(problem):
    """All placed anew, all kept that can be, and one with single operations moved."""
    anew, kept = inserted(problem), kept_plan(problem)
    plans = [anew, kept.plan if isinstance(kept, LastResort) else kept]
    plans += wandering(problem, anew, stops=1) if anew else []
    return [plan for plan in plans if isinstance(plan, Schedule)]


def assert_in_working_time(plant, plan):
    plant = plant.with_breakdowns(plan.breakdowns)
    for run in plan.runs:
        [step] = [s for s in plant.route(plant.orders[run.order]) if s.name == run.step]
        step, clock = plant.step_on(step, run.machine), plant.lot_clock(step, run.machine)
        speed = 1 if step.has_a_set_pace else run.speed or 1
        for lot in run.open_lots:
            least = step.cycles(lot.pieces - lot.booked) * step.cycle * speed
            assert worked(clock, lot.end) - worked(clock, lot.ahead) >= least - 1
            assert lot.end >= (plan.now or 0)


def assert_counted_once(plant, schedule, events):
    reversed_ = {event["event"] for event in events if event["type"] == "reversed"}
    good, scrap, seen = Counter(), Counter(), set()
    for event in sorted(events, key=lambda e: (plant.timeline.seconds(e["time"]), e["id"])):
        order, key = plant.orders.get(event.get("order")), (event.get("order"), event.get("step"))
        if not order or "good" not in event or event["id"] in reversed_:
            continue
        if order.done and plant.timeline.seconds(event["time"]) <= 0:
            continue
        if (name := (*key, event.get("lot", event["id"]))) not in seen:
            seen.add(name)
            good[key] += event["good"]
            scrap[key] += event["scrap"]
    for run in schedule.runs:
        if not plant.orders[run.order].done:
            assert (run.good or 0, run.scrap) == (good[run.key], scrap[run.key])
            through = sum(x.pieces if x.lot in run.done else x.booked for x in run.lots)
            assert through >= good[run.key] + scrap[run.key]


def run_weeks(seed, plant, plan):
    """Returns whether every replan had a plan."""
    rng, estimator, events = random.Random(seed), ("weighted", "paper")[seed % 4 == 0], []
    floor = Live(plant, plan, estimator)
    for week in range(WEEKS):
        fresh = bookings(plant, floor.schedule, rng, f"w{week}")
        events += fresh
        plant = parse_plant(edited(plant, floor.send(*fresh).schedule, rng, week))
        plans = quick_plans(floor.problem(plant, rng.choice([0, 0, 4 * 3600, 30 * 3600])))
        if not plans:
            return False
        for plan in rng.sample(plans, len(plans)):
            assert check(plant, plan) == []
            plan = parse_schedule(schedule_document(plan, plant.timeline), plant.timeline)
            assert_in_working_time(plant, plan)
            assert_counted_once(plant, plan, events)
            replay = Live(plant, plan, estimator).send(*rng.sample(events * 2, 2 * len(events)))
            assert times(replay.schedule) == times(plan)
        floor.journal.release(Release(plant, plan, floor.state.release.estimator))
        assert floor.state.document() == replay.state.document()
    return True


@pytest.mark.parametrize(
    ("count", "document"),
    [
        *sweep(20, 70, random_document),
        *sweep(15, 70, varied_document),
        *sweep(15, 70, furnace_document),
    ],
)
def test_each_replan_is_valid_and_equals_its_replay_in_any_order(count, document):
    unplanned = 0
    for seed, (plant, plan) in enumerate(random_plans(count, document)):
        try:
            unplanned += not run_weeks(seed, plant, plan)
        except Exception as error:
            error.add_note(f"with seed {seed}")
            raise
    # An edit can leave a plant with no plan, or none by insertion. Among few, that may bunch.
    assert unplanned <= max(3, count // 10)


def test_a_load_gives_up_its_turn_to_the_one_that_it_waits_for():
    """A late lot of the first firing needs a place, which only the second firing frees."""
    plant = parse_plant(furnace_document(437))
    assert run_weeks(329, plant, inserted(Problem(plant)))
