"""Every command, in a Python that lacks what Windows lacks and whose default is not UTF-8."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from lotwise.cli.commands import app
from tests.support.commands import LOTWISE, saved
from tests.support.plants import document, load, order

pytestmark = [pytest.mark.xdist_group("stack"), pytest.mark.usefixtures("compiled")]

NAME = "Łódź 🏭"
OFFLINE = [
    "init starter.xlsx",
    "convert plant.json tables",
    "convert tables plant.xlsx",
    "convert plant.xlsx plant.yaml",
    "plan plant.yaml --out plan.json --report plan.html",
    "check plant.xlsx plan.json",
    "export tables plan.json plan.csv",
    "solve two.jss",
    "risk plant.json plan.json --runs 4",
    "explain plant.json plan.json",
    "what-if plant.json plan.json --set products.pane.lot_size=10",
    "quote plant.json plan.json --product pane --quantity 5 --runs 0",
    "mes plant.json plan.json --mean --until 70min --out events.jsonl",
    "replay plant.json plan.json events.jsonl --out now.json",
    "replan plant.json plan.json events.jsonl --out now.json",
    "schema",
    "account someone --dir accounts --role operator",
    "compile",
]
REMOTE = [
    "release plant.json plan.json",
    "mes plant.json plan.json --mean --until 70min",
    "schedule no-posix --out live.json",
    "backup backup.gz",
]
REFUSED = ["up --data stack --free-ports", "demo", "serve solver"]
IN_ONE_PROCESS = """
import sys, time
from lotwise.cli import main, options
for command in sys.argv[1:]:
    sys.argv[1:], options.STARTED = command.split(), time.monotonic()
    try:
        main.main()
    except SystemExit as end:
        print("exit code", end.code, "of", command)
"""


def environment():
    paths = [str(Path(__file__).with_name("like_windows")), os.environ.get("PYTHONPATH")]
    return os.environ | {
        "PYTHONPATH": os.pathsep.join(filter(None, paths)),
        "PYTHONTZPATH": "",
        "PYTHONIOENCODING": "cp1252",
        "PYTHONUTF8": "0",
        "PYTHONCOERCECLOCALE": "0",
        "LC_ALL": "C",
    }


def run(folder, commands):
    done = subprocess.run(
        [sys.executable, "-c", IN_ONE_PROCESS, *commands],
        cwd=folder,
        env=environment(),
        capture_output=True,
        encoding="cp1252",
        timeout=400,
    )
    assert "Traceback" not in done.stderr, done.stderr
    lines = done.stdout.splitlines()
    return [int(line.split()[2]) for line in lines if line.startswith("exit code")], done


def test_no_command_is_left_out():
    tried = {command.split()[0] for command in [*OFFLINE, *REMOTE, *REFUSED]}
    tried |= {"confine", "restore", "watch"}
    assert tried == {command.name for command in app.registered_commands}


@pytest.mark.slow
def test_commands_that_run_no_services_work(tmp_path, stack):
    saved(tmp_path / "plant.json", document(name="no-posix", orders=[order(NAME)]))
    (tmp_path / "two.jss").write_text("2 2\n0 3 1 2\n1 4 0 1\n")
    remote = [f"{command} --data {stack.data}" for command in [*REMOTE, "restore backup.gz"]]
    confine = f"confine moved --dir {stack.data} --nats {stack.endpoints['nats'].split('@')[1]}"
    codes, done = run(tmp_path, [*OFFLINE, confine, *remote])
    assert codes == [0] * len([*OFFLINE, confine, *REMOTE]) + [2], done.stderr
    assert "the store already has plant" in done.stderr
    assert load(tmp_path / "plan.json")["makespan_s"] == 20400
    assert NAME in (tmp_path / "plan.csv").read_text(encoding="utf-8")
    assert load(tmp_path / "live.json")["progress"][0]["done"] == [1]

    watch = [*LOTWISE, "watch", "no-posix", "--json", "--data", stack.data]
    with subprocess.Popen(watch, env=environment(), stdout=subprocess.PIPE) as watching:
        state = watching.stdout.readline()
        watching.terminate()
    assert (json.loads(state)["operations"][0]["order"], watching.returncode) == (NAME, 0)
    _, done = run(tmp_path, ["replay plant.json plan.json events.jsonl --json"])
    assert json.loads(done.stdout.splitlines()[0])["operations"][0]["order"] == NAME


def test_commands_that_run_services_refuse_before_they_write_anything(tmp_path):
    codes, done = run(tmp_path, REFUSED)
    assert codes == [1] * len(REFUSED)
    assert done.stderr.count("need Linux or macOS") == len(REFUSED)
    assert not any(tmp_path.iterdir())
