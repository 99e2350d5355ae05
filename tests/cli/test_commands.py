import json
import signal
import subprocess
import sys

import pytest

from lotwise import api
from tests.support.commands import (
    LOTWISE,
    await_first_plan,
    children_of,
    eventually,
    in_process,
    is_running,
    lotwise,
    saved,
)
from tests.support.floor import lot
from tests.support.plants import CASES, EXAMPLES, at, document, expected_cases, load, order, step

OVERLAP = CASES / "overlap-fast-successor.json"


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    in_process("plan", OVERLAP, "--out", path := tmp_path_factory.mktemp("plan") / "plan.json")
    return path


@pytest.mark.parametrize(("case", "makespan", "why"), expected_cases())
def test_the_worked_cases(tmp_path, case, makespan, why):
    done = in_process(
        "plan", CASES / f"{case}.json", "--out", out := tmp_path / "plan.json", expect=None
    )
    if makespan == "infeasible":
        assert (done.returncode, why in done.stderr, out.exists()) == (3, True, False)
    else:
        assert (done.returncode, load(out)["makespan_s"], load(out)["status"]) == (
            0,
            60 * int(makespan),
            "optimal",
        )


def test_check_names_each_violation_and_fails(tmp_path, plan):
    assert in_process("check", OVERLAP, plan).stdout.startswith("valid")
    strict = saved(tmp_path / "plant.json", {**load(OVERLAP), "orders": [order(deadline=at(300))]})
    assert (
        "deadline: A/grind at 2027-03-01T11:40:00+01:00"
        in lotwise("check", strict, plan, expect=1).stdout
    )


def test_bad_input_is_exit_2_and_loses_nothing(tmp_path):
    (out := tmp_path / "plan.json").write_text("precious")
    bad = saved(tmp_path / "bad.json", document(step("cut", "3"), orders=[order(product="x")]))
    errors = lotwise("plan", bad, "--out", out, expect=2).stderr
    assert "products.pane.route[0].cycle" in errors
    assert "orders[0].product" in errors
    assert out.read_text() == "precious"
    good = saved(tmp_path / "good.json", document())
    for arguments in (
        ("--out", good),
        ("--out", tmp_path / "no/plan.json"),
        ("--time-limit", "0"),
        ("--engine", "mip"),
    ):
        in_process("plan", good, *arguments, expect=2)
    assert load(good) == document()


def test_no_time_is_exit_4_and_no_stack_is_exit_1(tmp_path):
    file = EXAMPLES / "glass-mixed-140.json"
    lotwise("plan", file, "--method", "ssg", "--time-limit", "0.01", expect=4)
    assert "lotwise up" in lotwise("schedule", "x", "--data", tmp_path, expect=1).stderr


def test_ctrl_c_keeps_the_best_plan_and_leaves_no_worker(tmp_path):
    glass, out = EXAMPLES / "glass-mixed-140.json", tmp_path / "plan.json"
    with subprocess.Popen(
        [*LOTWISE, "plan", glass, "--out", out, "--time-limit", "600"], stderr=subprocess.PIPE
    ) as process:
        await_first_plan(process)
        workers = eventually(lambda: children_of(process.pid))
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
    assert not any(map(is_running, workers))
    in_process("check", glass, out)


@pytest.mark.slow
def test_one_seed_gives_one_plan_on_any_number_of_cores(tmp_path):
    for workers in (1, 2):
        options = "--reproducible", "--seed", 3, "--time-limit", 1, "--workers", workers
        in_process(
            "plan",
            EXAMPLES / "glass-plain-140.json",
            *options,
            "--out",
            tmp_path / f"{workers}.json",
        )
    assert load(tmp_path / "1.json") == load(tmp_path / "2.json")


def test_ssg_prints_the_papers_table():
    lines = in_process(
        "plan", CASES / "one-rack-two-orders.json", "--method", "ssg"
    ).stderr.splitlines()
    assert lines[0].split()[:2] == ["iteration", "makespan"]
    assert [line[-13:] for line in lines[1:3]] == ["2 of 1 (rack)", "1 of 1 (rack)"]


def test_solve(tmp_path):
    (path := tmp_path / "two.jss").write_text("2 2\n0 3 1 2\n1 4 0 1\n")
    answer = json.loads(in_process("solve", path, "--json").stdout)
    assert (answer["status"], answer["makespan"], answer["lower_bound"], answer["starts"][1:3]) == (
        "optimal",
        6,
        6,
        [4, 0],
    )
    (path := tmp_path / "none.rcp").write_text("1 1\n1\n4 2 0\n")
    assert json.loads(lotwise("solve", path, "--json", expect=3).stdout)["status"] == "infeasible"


def test_mes_replay_and_replan_offline(tmp_path, plan):
    in_process(
        "mes",
        OVERLAP,
        plan,
        "--out",
        events := tmp_path / "events.jsonl",
        "--duplicate",
        0.5,
        "--delay",
        0.5,
    )
    in_process("replay", OVERLAP, plan, events, "--out", out := tmp_path / "new.json")
    assert (load(out)["operations"], load(out)["events_applied"]) == (load(plan)["operations"], 12)
    events.write_text(f"junk\n\n{json.dumps(lot('cut', 1, 0, 80, good=15, scrap=5))}\n")
    done = in_process("replay", OVERLAP, plan, events, "--out", out, "--estimator", "paper")
    assert "line 1: rejected" in done.stderr
    assert load(out)["operations"][1]["start"] == f"{at(280)}:00+01:00"
    rush = saved(tmp_path / "rush.json", {**load(OVERLAP), "orders": [order(), order("B", 20)]})
    assert "2 new" in in_process("replan", rush, plan, events, "--out", out).stdout
    assert "frozen" in in_process("check", rush, out).stdout


@pytest.mark.parametrize("name", ["plant.yaml", "plant.json", "plant.xlsx", "plant"])
def test_the_starter_in_each_form(tmp_path, name):
    in_process("init", tmp_path / name)
    assert api.load(tmp_path / name).products == api.load(EXAMPLES / "starter.yaml").products
    in_process("init", tmp_path / name, expect=2)


def test_the_questions_read_well(tmp_path, plan):
    assert "100% (" in in_process("risk", OVERLAP, plan, "--runs", 10).stdout
    assert "lot 5 on GRIND-1" in in_process("explain", OVERLAP, plan).stdout
    assert (
        "-100 min"
        in in_process(
            "what-if", OVERLAP, plan, "--set", "products.pane.route.cut.cycle=2min"
        ).stdout
    )
    files = "--out", tmp_path / "quoted.json", "--plant-out", tmp_path / "plant.yaml"
    assert (
        "to Mon 2027-03-01 12:40"
        in in_process("quote", OVERLAP, plan, "--product", "pane", "--quantity", 20, *files).stdout
    )
    in_process("check", files[3], files[1])
    in_process("export", OVERLAP, plan, tmp_path / "lists")
    assert "A,pane,grind,2027-03-01 08:20" in (tmp_path / "lists/machine-GRIND-1.csv").read_text()


def test_the_python_api_needs_no_main_guard(tmp_path):
    (script := tmp_path / "script.py").write_text(
        f"from lotwise import api\nplant = api.load({str(OVERLAP)!r})\nplan = api.plan(plant)\n"
        "print(plan.makespan, api.check(plant, plan), api.risk(plant, plan, "
        "runs=4)['makespan_s']['p90'])"
    )
    assert subprocess.check_output([sys.executable, script], text=True) == "20400 [] 20400\n"


def test_no_command_writes_over_what_it_reads(tmp_path, plan):
    in_process("convert", OVERLAP, folder := tmp_path / "plant")
    before = {file: file.read_bytes() for file in (plan, *folder.iterdir())}
    for arguments in (
        ("plan", folder, "--out", folder / "steps.csv"),
        ("export", OVERLAP, plan, folder),
        ("export", OVERLAP, plan, folder / "orders.csv", "--orders", folder / "orders.csv"),
        ("quote", OVERLAP, plan, "--product", "pane", "--quantity", 1, "--plant-out", plan),
        ("mes", OVERLAP, plan, "--out", plan),
    ):
        in_process(*arguments, expect=2)
    assert {file: file.read_bytes() for file in before} == before
