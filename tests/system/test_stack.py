import json
import os
import re
import signal
import stat
import subprocess
import sys
import threading
from itertools import islice
from types import SimpleNamespace

import grpc
import nats
import pytest
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

from lotwise.floor.release import Release
from lotwise.plant.validation import parse_plant
from lotwise.requests.budget import Budget
from lotwise.requests.planning import Request
from lotwise.requests.problem import Problem
from lotwise.schedule.checker import check
from tests.support.clients import answers, http
from tests.support.commands import (
    LOTWISE,
    children_of,
    eventually,
    in_process,
    is_running,
    lotwise,
    running_stack,
    saved,
)
from tests.support.floor import lot
from tests.support.plants import (
    CASES,
    EXAMPLES,
    at,
    document,
    inserted,
    load,
    minutes,
    order,
    plant,
    step,
)

pytestmark = pytest.mark.xdist_group("stack")


def released(stack, name, **more):
    example = plant(name=name, **more)
    stack.client.release(Release(example, inserted(example), "paper"))
    return example


def metric(stack, service, name):
    text = http(stack.endpoints["metrics"][service])[1].decode()
    return float(re.search(rf"^{name} (.+)$", text, re.MULTILINE)[1])


def test_each_service_is_a_process_with_health_reflection_and_metrics(stack):
    endpoints = stack.endpoints
    assert len(set(endpoints["pids"].values())) == 6
    assert stat.S_IMODE((stack.data / "endpoints.json").stat().st_mode) == 0o600
    for name, address in endpoints["services"].items():
        with grpc.insecure_channel(address) as channel:
            assert (
                HealthStub(channel).Check(HealthCheckRequest(), timeout=30).status
                == HealthCheckResponse.SERVING
            )
            assert (
                f"lotwise.v1.{name.title().replace('-', '')}Service"
                in ProtoReflectionDescriptorDatabase(channel).get_services()
            )
        assert b"lotwise_calls_total" in http(endpoints["metrics"][name])[1]
    assert "already runs" in lotwise("up", "--data", stack.data, "--free-ports", expect=2).stderr


def test_the_main_job_through_the_commands(stack, tmp_path):
    route = (
        step("cut", "3min", cycle_cv=0.3, scrap=0.1),
        step("grind", "2min", work_center="Öfen 1"),
    )
    file = saved(
        tmp_path / "plant.json",
        document(*route, name="a.b *", orders=[order("A"), order("<script>", 40)]),
    )
    data, plan, events = ("--data", stack.data), tmp_path / "plan.json", tmp_path / "events.jsonl"
    in_process("plan", file, "--out", plan, *data)
    in_process("schedule", "a.b *", *data, expect=2)
    in_process("release", file, plan, *data)
    with subprocess.Popen(
        [*LOTWISE, "watch", "a.b *", *data], stdout=subprocess.PIPE, text=True
    ) as watcher:
        assert "revision 0" in watcher.stdout.readline()
        in_process(
            "mes",
            file,
            plan,
            "--seed",
            1,
            "--out",
            events,
            "--duplicate",
            0.3,
            "--reorder",
            0.3,
            *data,
        )
        assert any(line.startswith("  A/grind on ÖFEN 1-1 starts") for line in watcher.stdout)
        watcher.terminate()
    stack.state_after("a.b *", len(set(events.read_text().splitlines())))
    in_process("schedule", "a.b *", "--out", tmp_path / "live.json", *data)
    in_process("replay", file, plan, events, "--out", tmp_path / "replayed.json")
    assert {**load(tmp_path / "live.json"), "revision": 0} == {
        **load(tmp_path / "replayed.json"),
        "revision": 0,
    }


def test_the_loop_and_its_refusals_cross_the_services(stack, tmp_path):
    data = "--data", stack.data
    assert (
        "2 of 1 (rack)"
        in in_process("plan", CASES / "one-rack-two-orders.json", "--method", "ssg", *data).stderr
    )
    assert (
        "night-crew" in in_process("plan", CASES / "no-common-hours.json", *data, expect=3).stderr
    )
    late = saved(
        tmp_path / "late.json", document(orders=[order(name, deadline=at(400)) for name in "AB"])
    )
    assert "deadline of order B" in in_process("plan", late, *data, expect=3).stderr


def test_each_question_has_the_same_answer_over_grpc(stack, tmp_path):
    file = saved(
        tmp_path / "plant.json",
        document(step("cut", "3min", cycle_cv=0.2, scrap=0.1), step("grind", "2min")),
    )
    in_process("plan", file, "--out", plan := tmp_path / "plan.json")
    for command, *options in (
        ("risk", "--runs", 30),
        ("explain",),
        ("quote", "--product", "pane", "--quantity", 5, "--runs", 10),
        ("what-if", "--set", "orders.A.quantity=20"),
    ):
        local, remote = (
            in_process(command, file, plan, "--json", *options, *data)
            for data in ((), ("--data", stack.data))
        )
        assert json.loads(local.stdout) == json.loads(remote.stdout)


async def test_subjects_carry_revisions_rejections_and_dispatch_lists(stack):
    async with await nats.connect(stack.endpoints["nats"]) as client:
        js = client.jetstream()
        await js.publish(
            "lotwise.subjects.mes.lot-completed",
            json.dumps(lot("cut", 1, 0, 80, good=15, scrap=5)).encode(),
        )
        revisions, rejected, lists = [
            await client.subscribe(f"lotwise.subjects.{topic}")
            for topic in ("schedule", "rejected", "dispatch.grind")
        ]
        await client.flush()
        released(stack, "subjects")
        assert json.loads((await revisions.next_msg(30)).data)["events_applied"] == 1
        [row] = json.loads((await lists.next_msg(30)).data)["operations"]
        assert (row["start"][:16], row["first_lot_arrives"][:16]) == (at(280), at(80))
        await js.publish("lotwise.subjects.mes.tick", b"\x00junk")
        await js.publish(
            "lotwise.subjects.mes.tick",
            json.dumps({"id": "t", "time": at(90)}).encode(),
            headers={"Lotwise-Correlation-Id": "trace-7"},
        )
        assert "not JSON" in json.loads((await rejected.next_msg(30)).data)["reason"]
        revision = await revisions.next_msg(30)
    assert (json.loads(revision.data)["events"], revision.headers["lotwise-correlation-id"]) == (
        ["t"],
        "trace-7",
    )
    eventually(lambda: "trace-7" in (stack.data / "logs/rescheduler.log").read_text())
    assert metric(stack, "rescheduler", 'lotwise_events_rejected_total{plant="subjects"}') == 1


def test_a_late_watcher_gets_the_state_and_then_every_revision(stack):
    released(stack, "watched")
    stack.post("watched", lot("cut", 1, 0, 80))
    stack.state_after("watched", 1)
    updates = stack.client.watch("watched", threading.Event())
    assert (state := next(updates)).events_applied == 1
    for number in (2, 3, 4):
        stack.post("watched", lot("cut", number, 80 * number - 80, 80 * number))
        stack.state_after("watched", number)
    assert [update["revision"] - state.revision for update in islice(updates, 3)] == [1, 2, 3]
    updates.close()


def test_replanning_changes_nothing_until_it_is_released(stack, tmp_path):
    released(stack, "replanned")
    stack.post("replanned", lot("cut", 1, 0, 60))
    before, data = stack.state_after("replanned", 1), ("--data", stack.data)
    rush = saved(
        tmp_path / "rush.json", document(name="replanned", orders=[order(), order("B", 20)])
    )
    in_process("replan", rush, "--out", plan := tmp_path / "plan.json", *data)
    assert stack.client.state("replanned").revision == before.revision
    in_process("release", rush, plan, *data)
    after = stack.client.state("replanned")
    assert (after.revision, after.events_applied, after.release.released_by) == (
        before.revision + 1,
        1,
        "planner",
    )
    assert (minutes(after.schedule, "B", "cut"), after.schedule.runs[0].done) == ((300, 360), (1,))
    assert (
        json.loads(in_process("risk", "replanned", "--runs", 5, "--json", *data).stdout)[
            "makespan_s"
        ]["max"]
        == 400 * 60
    )


def test_the_example_publisher_and_subscriber(stack):
    example = parse_plant({**load(CASES / "overlap-fast-successor.json"), "name": "examples"})
    stack.client.release(Release(example, inserted(example), "paper"))
    arguments = stack.endpoints["nats"], "examples"
    with subprocess.Popen(
        [sys.executable, "-u", EXAMPLES / "subscriber.py", *arguments],
        stdout=subprocess.PIPE,
        text=True,
    ) as subscriber:
        try:
            assert any("A/grind" in line and "08:20" in line for line in subscriber.stdout)
            subprocess.run(
                [sys.executable, EXAMPLES / "publisher.py", *arguments, EXAMPLES / "events.jsonl"],
                check=True,
            )
            assert any("A/grind" in line and "10:40" in line for line in subscriber.stdout)
        finally:
            subscriber.kill()


@pytest.mark.slow
def test_a_killed_solver_costs_a_retry_and_a_search_stops_when_its_caller_leaves(stack, glass):
    released(stack, "meanwhile")
    stop, iterations = threading.Event(), []
    for iteration in stack.client.plan(Request(Problem(glass[0]), Budget(300)), stop):
        iterations.append(iteration)
        if len(iterations) == 1:
            stack.kill("solver")
            stack.post("meanwhile", lot("cut", 1, 0, 80))
            stack.state_after("meanwhile", 1)
        elif iteration.makespan < iterations[0].makespan:
            # A plan may have been on its way from the solver that is gone.
            eventually(lambda: answers(stack.endpoints["metrics"]["solver"]))
            eventually(lambda: metric(stack, "solver", "lotwise_solves_running") == 1)
            stop.set()
    assert check(glass[0], iterations[-1].plan) == []
    eventually(lambda: not children_of(stack.endpoints["pids"]["solver"]))
    eventually(lambda: metric(stack, "solver", "lotwise_solves_running") == 0)


def test_no_secret_reaches_a_log_and_every_line_is_json(stack):
    with stack.paused("simulator"), pytest.raises(OSError):  # a probe that gives up
        stack.unready("simulator", seconds=0.1)
    eventually(lambda: not stack.unready("simulator"))
    http(f"{stack.endpoints['http']}/api/v1/plants", stack.endpoints["token"] + "x")
    secrets = [account["secret"] for account in load(stack.data / "accounts.json")["accounts"]]
    for log in (stack.data / "logs").iterdir():
        assert not any(secret in log.read_text() for secret in secrets)
        assert log.stem == "nats" or all(
            json.loads(line)["service"] == log.stem for line in log.read_text().splitlines()
        )


@pytest.fixture(scope="module")
def backed_up(tmp_path_factory):
    """The backup of a stack that has been through kills and has ended, and its plant's state."""
    folder = tmp_path_factory.mktemp("kills")
    backup = folder / "backup.gz"
    with running_stack(folder / "first") as first:
        released(first, "kept")
        first.post("kept", lot("cut", 1, 0, 80))
        first.post("unreleased", lot("cut", 1, 0, 70))
        before = first.state_after("kept", 1).document()
        for name in ("rescheduler", "nats", "gateway"):
            first.kill(name)
        after = first.client.state("kept").document()
        in_process("backup", backup, "--data", first.data)
        in_process("restore", backup, "--data", first.data, expect=2)
        pids = first.endpoints["pids"].values()
    return SimpleNamespace(stack=first, pids=pids, backup=backup, before=before, after=after)


def test_state_outlives_kills_and_nothing_is_left_running(backed_up):
    assert backed_up.after == backed_up.before
    assert backed_up.stack.process.returncode == 0
    assert not any(map(is_running, backed_up.pids))
    assert not (backed_up.stack.data / "endpoints.json").exists()


@pytest.mark.slow
def test_a_backup_restores_it_and_a_killed_stack_leaves_nothing_running(backed_up, tmp_path):
    with running_stack(tmp_path / "second") as second:
        assert second.restore(backed_up.backup, "kept").document() == backed_up.before
        released(second, "unreleased")
        second.state_after("unreleased", 1)
        pids = second.endpoints["pids"].values()
        if sys.platform == "linux":
            os.kill(second.process.pid, signal.SIGKILL)
            eventually(lambda: not any(map(is_running, pids)))
