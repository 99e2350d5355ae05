"""The first release's own commands, against today's services on that release's store."""

import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from tests.support.commands import lotwise, running_stack
from tests.support.plants import ROOT, load

FIRST_RELEASE = "0ae028b"
STORED = Path(__file__).parent / "format-1"
PROGRAM = """
from lotwise import api

plant = api.load("plant.json")
plan = api.plan(plant, time_limit=10, objective="makespan", method="auto", seed=1)
api.save_schedule("api.json", plant, plan)
assert api.check(plant, api.load_schedule("api.json", plant)) == []
assert api.risk(plant, plan, runs=3, seed=1, service_level=0.9)["makespan_s"]["p90"] > 0
print(plant.timeline.iso(plan.makespan), plan.status, plan.runs[0].lots[0].good)
"""

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("the first release's client needs the repository's history")
    folder = tmp_path_factory.mktemp("first-release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


def environment_of(source):
    return os.environ | {"PYTHONPATH": f"{source / 'shared'}{os.pathsep}{source / 'services'}"}


def test_it_is_the_old_code_that_runs(source):
    where = [sys.executable, "-c", "import lotwise.cli.main as main; print(main.__file__)"]
    assert str(source) in subprocess.check_output(where, env=environment_of(source), text=True)


def test_its_commands_work_on_todays_stack(source, tmp_path):
    data, plant = tmp_path / "stack", STORED / "plant.json"
    with tarfile.open(STORED / "jetstream.tar.gz") as archive:
        archive.extractall(data, filter="data")

    def old(*arguments):
        return lotwise(*arguments, "--data", data, cwd=tmp_path, env=environment_of(source)).stdout

    def old_json(*arguments):
        return json.loads(old(*arguments, "--json"))

    with running_stack(data) as stack:
        stored = load(STORED / "schedule.json")
        assert old_json("schedule", "starter")["operations"] == stored["operations"]
        assert old_json("risk", "starter", "--runs", 3)["makespan_s"]["p90"] > 0
        assert old_json("explain", "starter", "--order", "A-101")["orders"][0]["chain"]
        assert "QUOTE" in old("quote", "starter", "--product", "pane", "--quantity", 9, "--runs", 0)
        more_racks = ("--set", "carriers.rack.count=+2", "--time-limit", 4)
        assert "carriers.rack.count" in old("what-if", plant, STORED / "plan.json", *more_racks)
        assert "Makespan" in old("plan", plant, "--time-limit", 4)

        old("replan", plant, "--out", "new.json", "--time-limit", 4)
        assert "Released starter" in old("release", plant, "new.json")
        old("mes", plant, "new.json", "--seed", 1)
        finished = stack.client.state("starter")
        assert not any(run.open_lots for run in finished.schedule.runs)
        old("backup", "old.gz")

    with running_stack(tmp_path / "other") as stack:
        lotwise("restore", tmp_path / "old.gz", "--data", tmp_path / "other")
        assert stack.client.state("starter").schedule.runs == finished.schedule.runs


def test_a_program_for_its_python_api_runs_on_todays(source, tmp_path):
    (tmp_path / "plant.json").write_bytes((STORED / "plant.json").read_bytes())
    program = [sys.executable, "-c", PROGRAM]
    then = subprocess.check_output(program, cwd=tmp_path, env=environment_of(source), text=True)
    assert subprocess.check_output(program, cwd=tmp_path, text=True) == then
