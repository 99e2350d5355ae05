"""Against outside material: a second checker, reference plans and published bounds.

Set REFERENCE to a folder with verify_schedule.py, shop_to_plant.py, cases/, cases-machines/,
cases-furnaces/, plants/, plants-varied/, plans/ and public/.
"""

import csv
import json
import os
import random
import runpy
import threading
from collections import Counter
from pathlib import Path

import pytest

from lotwise.errors import Infeasible, NoPlan
from lotwise.files.benchmarks import read_benchmark, read_project
from lotwise.files.plants import read_plant, read_schedule, write_plant
from lotwise.jobshop.plants import plant_of
from lotwise.plant.validation import parse_plant
from lotwise.project.checker import faults
from lotwise.project.model import Engine
from lotwise.requests.budget import Budget
from lotwise.schedule.checker import check
from lotwise.schedule.document import schedule_document
from lotwise.solver.core import Solver
from lotwise.solver.job_shops import checked_answer
from tests.benchmarks.projects import published_bounds
from tests.support.commands import lotwise
from tests.support.damage import damaged_plan
from tests.support.plants import expected_cases, inserted, load, planned
from tests.support.random_plants import (
    furnace_document,
    random_document,
    random_plans,
    varied_document,
)

if not os.environ.get("REFERENCE"):
    pytest.skip("the reference checks need REFERENCE set", allow_module_level=True)

REFERENCE = Path(os.environ["REFERENCE"])
PLANTS = sorted(REFERENCE.glob("plants/*.json"))
VARIED = sorted(REFERENCE.glob("plants-varied/*.json"))
CASES = [
    pytest.param(REFERENCE / folder / f"{case}.json", makespan, why, id=case)
    for folder in ("cases", "cases-machines", "cases-furnaces")
    for case, makespan, why in expected_cases(REFERENCE / folder)
]
SHOPS = REFERENCE / "public/shops"
VARIED_SHOPS = [
    row
    for row in csv.DictReader((SHOPS / "bounds.tsv").read_text().splitlines(), delimiter="\t")
    if row["file"].endswith(".fjs") or "changeovers" in row["options"]
]
BOUNDS = published_bounds(REFERENCE / "public")
verify = runpy.run_path(str(REFERENCE / "verify_schedule.py"))["verify"]
read_shop = runpy.run_path(str(REFERENCE / "shop_to_plant.py"))["read"]
shop_to_plant = runpy.run_path(str(REFERENCE / "shop_to_plant.py"))["plant"]


def name(path):
    return path.stem


@pytest.mark.parametrize(("file", "makespan", "why"), CASES)
def test_cases(tmp_path, file, makespan, why):
    out = tmp_path / "plan.json"
    done = lotwise("plan", file, "--out", out, expect=3 if makespan == "infeasible" else 0)
    if makespan == "infeasible":
        assert why in done.stderr
    else:
        assert (verify(load(file), load(out))[0], load(out)["makespan_s"]) == (
            [],
            60 * int(makespan),
        )


@pytest.mark.parametrize("file", PLANTS + VARIED, ids=name)
def test_plants(tmp_path, file):
    lotwise(
        "plan",
        file,
        "--out",
        out := tmp_path / "plan.json",
        "--time-limit",
        20 if "1400" in file.stem else 6,
    )
    assert verify(load(file), load(out))[0] == []


@pytest.mark.parametrize("row", VARIED_SHOPS, ids=lambda row: f"{row['file']} {row['options']}")
def test_shops_with_flexible_machines_or_changeovers(row):
    plant = parse_plant(content := shop_to_plant(SHOPS / row["file"], *row["options"].split()))
    plan = inserted(plant)
    assert verify(content, schedule_document(plan, plant.timeline))[0] == []
    assert plan.makespan >= 60 * int(row["lower"])


def test_the_papers_method(tmp_path):
    file = REFERENCE / "plants/glass-plain-56.json"
    lotwise(
        "plan", file, "--method", "ssg", "--time-limit", 180, "--out", out := tmp_path / "plan.json"
    )
    assert verify(load(file), load(out))[0] == []


@pytest.mark.parametrize("file", sorted(REFERENCE.glob("plans/*.json")), ids=name)
def test_the_checker_passes_the_reference_plans(file):
    plant = read_plant(REFERENCE / "plants" / file.name)
    assert check(plant, read_schedule(file, plant)) == []


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDS", 40))))
@pytest.mark.parametrize("document", [random_document, varied_document, furnace_document])
def test_random_plants(document, seed):
    plant = parse_plant(content := document(seed))
    try:
        plan = planned(plant, seconds=4)
    except Infeasible as error:
        assert ": " in str(error)
    except NoPlan:
        pytest.skip("neither a plan nor a proof in four seconds")
    else:
        assert verify(content, schedule_document(plan, plant.timeline))[0] == []


def test_the_checkers_agree_on_damaged_plans_with_chambers():
    verdicts = Counter()
    for seed, (plant, plan) in enumerate(random_plans(80, furnace_document)):
        rng = random.Random(seed)
        for _ in range(10):
            damaged = damaged_plan(plant, plan, rng)
            theirs = verify(plant.document, schedule_document(damaged, plant.timeline))[0]
            ours = check(plant, damaged)
            assert bool(ours) == bool(theirs), (plant.name, ours, theirs)
            verdicts.update({violation.rule for violation in ours} or ["valid"])
    assert min(verdicts[rule] for rule in ("valid", "load", "capacity", "calendar")) >= 10


@pytest.mark.parametrize("form", ["plant.xlsx", "plant", "plant.yaml"])
def test_round_trips(tmp_path, form):
    for file in (*PLANTS, *REFERENCE.glob("cases/*.json")):
        write_plant(tmp_path / form, read_plant(file).document)
        assert read_plant(tmp_path / form).document == load(file)


SMALL = ("ubo10/", "j30/", "consprod/", "jobshop/ft06", "jobshop/la01")


@pytest.mark.parametrize("file", [file for file in BOUNDS if file.startswith(SMALL)])
def test_published_bounds(file):
    project, (lower, upper) = read_project(REFERENCE / "public" / file), BOUNDS[file]
    *_, answer = Solver().solve_project(project, Budget(60), Engine.CP_SAT, threading.Event())
    if upper == "infeasible":
        assert answer.status == "infeasible"
    else:
        assert not any(faults(project, answer.starts))
        assert answer.lower_bound <= int(upper)
        assert (
            answer.makespan == int(upper) if lower == upper else answer.makespan >= int(lower or 0)
        )


@pytest.mark.parametrize("file", ["jobshop/ft06.jss", "jobshop/la01.jss"])
def test_solve_proves_small_job_shops(file):
    path, best = REFERENCE / "public" / file, int(BOUNDS[file][1])
    answer = json.loads(lotwise("solve", path, "--json").stdout)
    assert (answer["status"], answer["makespan"], answer["lower_bound"]) == ("optimal", best, best)
    assert not any(faults(read_project(path), answer["starts"]))


@pytest.mark.parametrize("file", sorted([*SHOPS.glob("*.jss"), *SHOPS.glob("*.fjs")]), ids=name)
def test_published_shops_are_read_as_the_reference_reads_them(file):
    shop, (jobs, machines, matrices) = read_benchmark(file), read_shop(file)
    first, count = shop.machines[0], len(shop.operations)
    assert len(shop.machines) == machines
    assert [[{m - first: t for m, t in op.items()} for op in job] for job in shop.jobs] == jobs
    assert bool(shop.setups) == bool(matrices)
    for (machine, before, after), time in shop.setups.items():
        assert matrices[(machine - first) * count + before][after] == time


@pytest.mark.parametrize(
    "row", [row for row in VARIED_SHOPS if not row["options"]], ids=lambda row: row["file"]
)
def test_the_plan_of_a_flexible_shop_is_a_schedule_for_it(row):
    shop = read_benchmark(SHOPS / row["file"])
    plan = inserted(plant_of(shop))
    assert checked_answer(shop, plan).solution.makespan == plan.makespan >= int(row["lower"])
