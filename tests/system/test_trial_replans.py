import json
import threading

import pytest

from lotwise.floor.release import Release, State
from tests.support.commands import eventually, in_process, running_stack, saved
from tests.support.floor import event
from tests.support.plants import at, document, inserted, order, plant, step

ROUTE = (step("cut", "5min"),)
PARTS = {
    "centers": {"cut": {"machines": ["CUT-1", "CUT-2"]}},
    "orders": [order("A", 20, release=at(600), due=at(800))],
}


@pytest.mark.slow
def test_a_replan_that_pays_raises_one_alert_and_releases_nothing(tmp_path):
    example = plant(*ROUTE, **PARTS)
    settings = {"LOTWISE_TRIAL_INTERVAL": "2", "LOTWISE_TRIAL_TIME_LIMIT": "5"}
    with running_stack(tmp_path / "stack", **settings) as stack:
        released = stack.client.release(Release(example, inserted(example))).state.release.id
        down = event("machine-down", 10, machine="CUT-1", until=at(3000))
        stack.post("test", json.dumps(down).encode())
        stop = threading.Event()
        (patience := threading.Timer(90, stop.set)).start()
        updates = stack.client.watch("test", stop)
        told = next(u for u in updates if isinstance(u, State) and u.advice)
        stop.set()
        patience.cancel()
        assert told.advice.message.startswith("a replan would bring 1 order back on time (A)")
        assert (told.release.id, told.schedule.runs[0].machine) == (released, "CUT-1")
        kinds = [alert["kind"] for alert in stack.get("plants/test/board")["alerts"]]
        assert kinds.count("replan-pays") == 1

        stack.kill("gateway")
        assert eventually(lambda: stack.client.state("test").advice) == told.advice

        file, new = saved(tmp_path / "plant.json", document(*ROUTE, **PARTS)), tmp_path / "new.json"
        in_process("replan", file, "--data", stack.data, "--out", new)
        in_process("release", file, new, "--data", stack.data, "--hold", "never")
        state = stack.client.state("test")
        assert (state.advice, state.release.hold, state.schedule.makespan) == (None, "never", 42000)
        risk = in_process("risk", "test", "--data", stack.data, "--runs", 2, "--json")
        assert json.loads(risk.stdout)["hold"] == "never"
