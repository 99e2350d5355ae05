import random
from collections import defaultdict

import pytest

from lotwise.floor.release import Release
from lotwise.plant.validation import parse_plant
from lotwise.schedule.checker import check
from lotwise.solver.core import Solver
from lotwise.timing.network import with_setups
from tests.support.floor import Live, event, lot, simulated_events, unreported_overloads
from tests.support.plants import at, inserted, minutes, order, plant
from tests.support.random_plants import (
    furnace_document,
    random_document,
    random_plans,
    varied_document,
)
from tests.support.sweeps import sweep

pytestmark = pytest.mark.usefixtures("compiled")

KINDS = pytest.mark.parametrize(
    ("count", "document"),
    [
        *sweep(30, 120, random_document),
        *sweep(18, 50, varied_document),
        *sweep(18, 50, furnace_document),
    ],
)


def policy(seed):
    """The estimator and the hold rule."""
    return ("paper", "weighted")[seed % 2], ("priced", "always", "never")[seed % 3]


def essence(schedule):
    return [(*run[:6], run.setup) for run in schedule.runs]


def messy(example, plan, rng):
    """Part of a run, with gaps, wrong bookings, reversals, odd quantities and a breakdown."""
    events = simulated_events(example, plan, rng.randrange(1000))
    events = [e for e in events[: rng.randint(1, len(events))] if rng.random() < 0.85] or events[:1]
    for number, picked in enumerate(rng.choices(events, k=4)):
        machine, name = rng.choice(list(example.work_center_of)), f"x{number}"
        oddities = [
            {"id": name, "type": "reversed", "time": picked["time"], "event": picked["id"]},
            {
                "id": name,
                "type": rng.choice(["machine-down", "machine-up"]),
                "time": picked["time"],
                "machine": machine,
            },
            {**picked, "id": name, "good": rng.randint(0, 9), "machine": machine},
            {**picked, "id": name, "lot": 20 + number, "started": None},
        ]
        events.append(rng.choice(oddities))
    return events


@KINDS
def test_any_order_and_duplication_gives_the_same_schedule_live_or_replayed(count, document):
    for seed, (example, plan) in enumerate(random_plans(count, document)):
        rng = random.Random(seed)
        events = messy(example, plan, rng)
        replayed, stepwise = (
            Live(example, plan, *policy(seed)).send(*events),
            Live(example, plan, *policy(seed)),
        )
        for item in rng.sample(events * 2, 2 * len(events)):
            stepwise.send(item).journal.revise(1)
        assert stepwise.state.document() == replayed.state.document(), example.name


@KINDS
@pytest.mark.parametrize("with_starts", [True, False])
def test_events_as_planned_move_nothing(count, document, with_starts):
    for seed, (example, plan) in enumerate(random_plans(count, document)):
        floor = Live(example, plan, "weighted", policy(seed + with_starts)[1])
        lags, kinds = floor.state.lags, {alert.kind for alert in floor.state.alerts}
        for item in simulated_events(example, plan, None):
            if with_starts or item.pop("started", None):
                assert floor.send(item).journal.revise(1)["changed"] == [], example.name
                assert essence(floor.schedule) == essence(plan), example.name
        assert floor.state.lags == lags
        assert kinds <= {"order-late", "order-short"}


def sequences(schedule, keep):
    machines = defaultdict(list)
    for run in sorted(schedule.runs, key=lambda run: run.start):
        if run.key in keep:
            machines[run.machine].append(run.key)
    return machines


def assert_runnable(example, plan, floor, by_lots=False):
    schedule = floor.schedule
    waiting = {
        r.key
        for r in schedule.runs
        if r.machine not in example.shared_machines
        and not r.started
        and r.start < r.end
        and plan.by_key[r.key].start < plan.by_key[r.key].end
    }
    is_overtaken = any("goes before" in alert.message for alert in floor.alerts("off-plan"))
    assert is_overtaken or sequences(schedule, waiting) == sequences(plan, waiting), example.name
    assert all(run.started or run.start >= plan.by_key[run.key].start for run in schedule.runs)
    assert all(
        x.lot in run.done or x.end >= (schedule.now or 0) for run in schedule.runs for x in run.lots
    )
    assert with_setups(example, schedule.runs, schedule.set_up_for) == schedule.runs, example.name
    named = " ".join(alert.message for alert in floor.alerts("over-capacity"))
    overloads = unreported_overloads(example, schedule, by_lots)
    assert all(str(resource) in named for resource in overloads), example.name
    broken = check(example, schedule) if example.chambers else []
    assert [v for v in broken if v.rule == "load" or "is firing" in v.detail] == [], example.name
    return bool(named) or is_overtaken


@KINDS
def test_sequences_stay_and_unreported_work_keeps_every_capacity(count, document):
    stuck = 0
    for seed, (example, plan) in enumerate(random_plans(count, document)):
        floor = Live(example, plan, *policy(seed))
        events = simulated_events(example, plan, seed)
        stuck += sum(assert_runnable(example, plan, floor.send(item)) for item in events) > 0
    # Extra pieces can leave no way to keep both the sequences and the carriers.
    assert stuck <= min(4, count // 10)


def test_the_large_plant_stays_runnable(glass):
    floor, events = Live(*glass, "weighted"), simulated_events(*glass, 1)
    for start in range(0, len(events), 400):
        assert not assert_runnable(*glass, floor.send(*events[start : start + 400]), by_lots=True)


@KINDS
def test_a_messy_floor_still_gets_times_that_it_can_follow(count, document):
    for seed, (example, plan) in enumerate(random_plans(count, document)):
        assert_runnable(
            example,
            plan,
            Live(example, plan, *policy(seed)).send(*messy(example, plan, random.Random(seed))),
        )


def replanned(floor, example, window=0):
    return Solver().insert(floor.problem(example, window))


def test_replanning_moves_work_off_a_broken_machine_and_carries_progress_over():
    centers = {"grind": {"machines": ["GRIND-1", "GRIND-2"]}}
    floor = Live(example := plant(centers=centers), inserted(example))
    floor.send(
        first := lot("cut", 1, 0, 60), event("machine-down", 70, machine="GRIND-1", until=at(2000))
    )
    rush = plant(centers=centers, orders=[order("A"), order("B", 20)])
    plan = replanned(floor, rush)
    assert check(rush, plan) == []
    assert [(run.machine, run.start / 60, run.frozen) for run in plan.runs[:3]] == [
        ("CUT-1", 0, True),
        ("GRIND-2", 140, False),
        ("CUT-1", 300, False),
    ]
    assert minutes(floor.schedule, "A", "grind") == (2000, 2200)
    floor.journal.release(Release(rush, plan))
    assert [run[:6] for run in floor.send(first).schedule.runs] == [run[:6] for run in plan.runs]
    assert floor.state.events_applied == 2


@pytest.mark.parametrize("broken", [None, "ACL-1", "GRD-1"])
def test_a_replan_of_the_large_plant_is_valid_and_holds_when_released(glass, broken):
    example, plan = glass
    floor = Live(example, plan, "weighted").send(*simulated_events(example, plan, 2)[:500])
    if broken:
        now = example.timeline.iso(floor.schedule.now)
        floor.send({**event("machine-down", 0, machine=broken, until=at(40 * 1440)), "time": now})
    undated = [{k: v for k, v in o.items() if k != "deadline"} for o in example.document["orders"]]
    larger = parse_plant(
        {**example.document, "orders": [*undated, order("RUSH", 60, product="panel-32")]}
    )
    new, done = replanned(floor, larger, 4 * 3600), [run.done for run in floor.schedule.runs]
    assert check(larger, new) == []
    floor.journal.release(Release(larger, new))
    assert [run.done for run in floor.schedule.runs][: len(done)] == done
    assert not assert_runnable(larger, new, floor)
    assert [run[:5] for run in floor.schedule.runs] == [run[:5] for run in new.runs]
