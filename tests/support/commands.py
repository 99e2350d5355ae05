"""The real command, and a real stack."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

from lotwise.cli.wiring import Where

LOTWISE = [sys.executable, "-m", "lotwise.cli"]


def lotwise(*arguments, expect=0, **options):
    done = subprocess.run(
        [*LOTWISE, *map(str, arguments)], capture_output=True, text=True, timeout=400, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert expect is None or done.returncode == expect, done.stdout + done.stderr
    return done


def saved(path, content):
    path.write_text(json.dumps(content))
    return path


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never came about"
        time.sleep(0.05)
    return result


def is_running(pid):
    state = subprocess.run(
        ["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True
    ).stdout
    return bool(state.strip()) and not state.startswith("Z")


def children_of(pid):
    return [
        *map(int, subprocess.run(["pgrep", "-P", str(pid)], capture_output=True).stdout.split())
    ]


class RunningStack:
    def __init__(self, data, process):
        self.data, self.process = data, process
        self.client = Where(data).client(patience=30)

    @property
    def endpoints(self):
        return json.loads((self.data / "endpoints.json").read_text())

    def kill(self, name):
        """Returns when it has been restarted."""
        pid = self.endpoints["pids"][name]
        os.kill(pid, signal.SIGKILL)
        eventually(lambda: self.endpoints["pids"][name] != pid)

    def state_after(self, plant, events):
        return eventually(lambda: (s := self.client.state(plant)).events_applied >= events and s)


@contextmanager
def running_stack(data, command=LOTWISE, **environment):
    process = subprocess.Popen(
        [*command, "up", "--data", str(data), "--free-ports"], env=os.environ | environment
    )
    try:
        eventually(lambda: (data / "endpoints.json").exists() or process.poll() is not None, 120)
        yield RunningStack(data, process)
    finally:
        process.terminate()
        process.wait(30)
