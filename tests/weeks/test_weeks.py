"""What happens in a planner's week, with answers worked out on paper: offline and live."""

import json
from datetime import UTC, datetime
from pathlib import Path

import pytest

from tests.support.commands import in_process as lotwise
from tests.support.plants import expected_cases, load

WEEKS = Path(__file__).with_name("cases")
each_week = pytest.mark.parametrize(
    ("week", "command", "ends", "alerts"),
    [row[:4] for row in expected_cases(WEEKS)],
    ids=[row[0] for row in expected_cases(WEEKS)],
)


def assert_answer(schedule, ends, alerts):
    found = {}
    for run in schedule["operations"]:
        end = datetime.fromisoformat(run["end"]).astimezone(UTC).strftime("%Y-%m-%dT%H:%M")
        found[run["order"]] = max(end, found.get(run["order"], end))
    assert dict(pair.split("=") for pair in ends.split()).items() <= found.items()
    kinds = {alert["kind"] for alert in schedule.get("alerts", [])}
    for alert in alerts.split():
        assert (alert[1:] in kinds) == (alert[0] == "+")


@each_week
def test_offline(tmp_path, week, command, ends, alerts):
    plant, changed, events = (WEEKS / week / n for n in ("plant.json", "next.json", "events.jsonl"))
    plan, new = tmp_path / "plan.json", tmp_path / "new.json"
    lotwise("plan", plant, "--out", plan)
    if command == "replan":
        lotwise("replan", changed, plan, events, "--freeze", "0h", "--out", new)
        plant, plan = changed, new
    if command != "replay":
        assert_answer(load(plan), ends, "")
    if command != "plan":  # it checks the plan first
        replay = lotwise("replay", plant, plan, events, "--json")
        assert "rejected" not in replay.stderr
        assert_answer(json.loads(replay.stdout), ends, alerts)


@each_week
def test_through_a_stack(stack, tmp_path, week, command, ends, alerts):
    plant, changed, events = (WEEKS / week / n for n in ("plant.json", "next.json", "events.jsonl"))
    plan, data = tmp_path / "plan.json", ("--data", stack.data)
    lotwise("plan", plant, "--out", plan, *data if command == "plan" else ())
    lotwise("release", plant, plan, *data)
    if command != "plan":
        assert stack.post(week, events.read_bytes())[0] == 202
        stack.state_after(week, len(events.read_text().splitlines()))
    if command == "replan":
        lotwise("replan", changed, "--freeze", "0h", "--out", plan, *data)
        assert "warning" not in lotwise("release", changed, plan, *data).stderr
        assert stack.client.state(week).document()["operations"] == load(plan)["operations"]
    assert_answer(stack.client.state(week).document(), ends, alerts)
