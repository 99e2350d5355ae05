"""What happens in a planner's week, with answers worked out on paper: offline and live."""

import json
from datetime import UTC, datetime
from pathlib import Path

import pytest

from tests.support.commands import in_process
from tests.support.plants import expected_cases, load

WEEKS = Path(__file__).with_name("cases")


def each_week(quick=None):
    """Those that `quick` does not name are slow. By default it names all."""
    weeks = []
    for week, command, ends, alerts, *_ in expected_cases(WEEKS):
        marks = () if quick is None or week in quick else pytest.mark.slow
        weeks.append(pytest.param(week, command, ends, alerts, id=week, marks=marks))
    return pytest.mark.parametrize(("week", "command", "ends", "alerts"), weeks)


def assert_answer(schedule, ends, alerts):
    found = {}
    for run in schedule["operations"]:
        end = datetime.fromisoformat(run["end"]).astimezone(UTC).strftime("%Y-%m-%dT%H:%M")
        found[run["order"]] = max(end, found.get(run["order"], end))
    assert dict(pair.split("=") for pair in ends.split()).items() <= found.items()
    kinds = {alert["kind"] for alert in schedule.get("alerts", [])}
    for alert in alerts.split():
        assert (alert[1:] in kinds) == (alert[0] == "+")


@each_week()
def test_offline(tmp_path, week, command, ends, alerts):
    plant, changed, events = (WEEKS / week / n for n in ("plant.json", "next.json", "events.jsonl"))
    plan, new = tmp_path / "plan.json", tmp_path / "new.json"
    in_process("plan", plant, "--out", plan)
    if command == "replan":
        in_process("replan", changed, plan, events, "--freeze", "0h", "--out", new)
        plant, plan = changed, new
    if command != "replay":
        assert_answer(load(plan), ends, "")
    if command != "plan":  # it checks the plan first
        replay = in_process("replay", plant, plan, events, "--json")
        assert "rejected" not in replay.stderr
        assert_answer(json.loads(replay.stdout), ends, alerts)


@each_week(quick=["go-live", "wrong-month-reversed", "machine-replaced", "start-rolls-on"])
def test_through_a_stack(stack, tmp_path, week, command, ends, alerts):
    plant, changed, events = (WEEKS / week / n for n in ("plant.json", "next.json", "events.jsonl"))
    plan, data = tmp_path / "plan.json", ("--data", stack.data)
    where = data if command == "plan" else ()
    in_process("plan", plant, "--out", plan, *where)
    in_process("release", plant, plan, *data)
    if command != "plan":
        assert stack.post(week, events.read_bytes())[0] == 202
        stack.state_after(week, len(events.read_text().splitlines()))
    if command == "replan":
        in_process("replan", changed, "--freeze", "0h", "--out", plan, *data)
        assert "warning" not in in_process("release", changed, plan, *data).stderr
        assert stack.client.state(week).document()["operations"] == load(plan)["operations"]
    assert_answer(stack.client.state(week).document(), ends, alerts)
