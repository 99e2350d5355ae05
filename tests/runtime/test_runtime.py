import re
import threading

import pytest

from lotwise.errors import BadInput, Busy
from lotwise.plant.model import Breakdown, Plant
from lotwise.plant.tokens import token_of
from lotwise.requests.budget import Budget, granted_cores
from lotwise.runtime.calls import Slots, within_limit
from lotwise.runtime.settings import Settings
from lotwise.schedule.model import Schedule
from lotwise.v1 import plant_pb2, schedule_pb2
from lotwise.wire.codec import read, write
from tests.support.plants import ROOT


def test_names_become_distinct_subject_tokens():
    names = ["glass-1", "a.b *", "a b *", "Öfen 1", ">", "x" * 200, "x" * 199, "窯"]
    tokens = list(map(token_of, names))
    assert tokens[0] == "glass-1"
    assert len(set(tokens)) == len(names)
    assert all(re.fullmatch(r"[A-Za-z0-9_-]{1,64}", token) for token in tokens)


@pytest.mark.parametrize(
    ("files", "most"),
    [
        ({"cpu.max": "150000 100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ({"cpu.max": "max 100000"}, 9999),
    ],
)
def test_workers_follow_the_containers_cpu_limit(tmp_path, files, most):
    unlimited = granted_cores(tmp_path)
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert granted_cores(tmp_path) == min(most, unlimited)


def test_beyond_loopback_a_service_needs_accounts_or_leave():
    with pytest.raises(BadInput, match="without authentication"):
        Settings(host="0.0.0.0").require_safe()
    for settings in (
        Settings(),
        Settings(host="0.0.0.0", accounts="x"),
        Settings(host="0.0.0.0", allow_anonymous=True),
    ):
        settings.require_safe()


def test_settings_come_from_the_environment_and_are_all_documented():
    settings = Settings.from_environment({"LOTWISE_GRPC_PORT": "1", "LOTWISE_TOKEN": "a:secret"})
    assert (settings.grpc_port, "secret" in repr(settings)) == (1, False)
    with pytest.raises(BadInput, match="LOTWISE_GRPC_PORT"):
        Settings.from_environment({"LOTWISE_GRPC_PORT": "x"})
    guide = (ROOT / "docs/operations.md").read_text()
    assert [name for name in vars(settings) if f"LOTWISE_{name.upper()}" not in guide] == []


def test_a_full_queue_says_busy_at_once():
    slots, results = Slots("solver", 1), []

    def ask():
        try:
            with slots.taken():
                results.append("served")
        except Busy:
            results.append("busy")

    callers = [threading.Thread(target=ask) for _ in range(2)]
    with slots.taken():
        for caller in callers:
            caller.start()
        while not results:
            callers[0].join(0.01)
    for caller in callers:
        caller.join()
    assert results == ["busy", "served"]


@pytest.mark.parametrize("seconds", [3601, float("nan"), -1])
def test_a_time_limit_has_a_limit(seconds):
    with pytest.raises(BadInput, match="LOTWISE_MAX_TIME_LIMIT"):
        within_limit(Budget(seconds), Settings())


def test_plants_and_schedules_survive_the_wire(glass):
    example, plan = (
        glass[0].with_breakdowns([Breakdown("CUT-1", 0, 5)]),
        Schedule(glass[1].runs, 7, now=0),
    )
    back = read(Plant, write(plant_pb2.Plant, example))
    assert (back.file, back.breakdowns) == (example.file, example.breakdowns)
    assert read(Schedule, write(schedule_pb2.Schedule, plan)) == plan
