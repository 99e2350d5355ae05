"""The real command, and a real stack."""

import io
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest import mock

from lotwise.cli.commands import app
from lotwise.cli.wiring import Where
from lotwise.errors import LotwiseError
from tests.support.clients import http
from tests.support.namespaces import with_mount

LOTWISE = [sys.executable, "-m", "lotwise.cli"]


def lotwise(*arguments, expect=0, program=LOTWISE, **options):
    done = subprocess.run(
        [*program, *map(str, arguments)], capture_output=True, text=True, timeout=400, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert expect is None or done.returncode == expect, done.stdout + done.stderr
    return done


def in_process(*arguments, expect=0):
    """The same without a second's start-up, for tests that give many commands."""
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch("lotwise.cli.options.STARTED", time.monotonic()),
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        try:
            code = app([*map(str, arguments)], standalone_mode=False) or 0
        except LotwiseError as error:
            code = error.exit_code
            err.write(str(error))
    assert expect is None or code == expect, out.getvalue() + err.getvalue()
    return subprocess.CompletedProcess(arguments, code, out.getvalue(), err.getvalue())


def await_first_plan(process):
    """Of `lotwise plan`, with its standard error in a pipe. Notes may come before its table."""
    return any(line.startswith(b"iteration") for line in process.stderr)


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

    @property
    def floor_token(self):
        return self.endpoints["nats"].removeprefix("nats://").partition("@")[0]

    @property
    def service_url(self):
        token = (self.data / "service-token").read_text().strip()
        return f"nats://{token}@{self.endpoints['nats'].rpartition('@')[2]}"

    def unready(self, name, seconds=120):
        """The cause that a service gives, or nothing if it is ready."""
        url = self.endpoints["metrics"][name].replace("metrics", "readyz")
        status, text = http(url, seconds=seconds)
        return "" if status == 200 else text.decode()

    def get(self, path):
        status, body = http(f"{self.endpoints['http']}/api/v1/{path}", self.endpoints["token"])
        assert status == 200, body
        return json.loads(body)

    def signal(self, name, number):
        os.kill(self.endpoints["pids"][name], getattr(signal, number))

    @contextmanager
    def paused(self, name):
        self.signal(name, "SIGSTOP")
        try:
            yield
        finally:
            self.signal(name, "SIGCONT")

    def kill(self, name):
        """Returns when it has been restarted."""
        pid = self.endpoints["pids"][name]
        os.kill(pid, signal.SIGKILL)
        eventually(lambda: self.endpoints["pids"][name] != pid)

    def post(self, plant, events):
        return http(
            f"{self.endpoints['http']}/api/v1/plants/{plant}/events", self.floor_token, events
        )

    def restore(self, backup, plant):
        """Returns the plant's state."""
        in_process("restore", backup, "--data", self.data)
        return self.client.state(plant)

    def state_after(self, plant, events):
        def state_if_there():
            state = self.client.state(plant)
            return state.events_applied >= events and state

        return eventually(state_if_there)


@contextmanager
def running_stack(data, command=LOTWISE, disk_mib=0, **environment):
    """With `disk_mib`, the data is on a disk of that size, and its notes are in a file beside."""
    command = [*command, "up", "--data", str(data), "--free-ports"]
    output = None
    if disk_mib:
        data.mkdir()
        command = [*with_mount("-t", "tmpfs", "-o", f"size={disk_mib}m", "tmpfs", data), *command]
        output = data.with_suffix(".txt").open("w")
    process = subprocess.Popen(command, env=os.environ | environment, stderr=output)
    if output:
        output.close()
        data = Path(f"/proc/{process.pid}/root{data}")
    try:
        eventually(lambda: (data / "endpoints.json").exists() or process.poll() is not None, 120)
        yield RunningStack(data, process)
    finally:
        process.terminate()
        process.wait(30)
