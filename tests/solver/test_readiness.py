import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from lotwise.solver.readiness import WarmUp
from tests.support.commands import eventually
from tests.support.plants import ROOT


def gated(_emit):
    """Stands for compiling, and ends as the file says once that is there."""
    gate = Path(os.environ["GATE"])
    gate.with_suffix(".reached").touch()
    while not (gate.exists() and gate.read_text()):
        time.sleep(0.02)
    if gate.read_text() == "crash":
        os._exit(1)


@pytest.fixture
def gate(tmp_path, monkeypatch):
    monkeypatch.setenv("GATE", str(tmp_path / "gate"))
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    return tmp_path / "gate"


@pytest.mark.parametrize("ending", ["done", "crash"])
def test_a_solver_is_unready_until_compiling_has_ended(gate, ending):
    warm_up = WarmUp(gated, patience=600)
    thread = threading.Thread(target=warm_up.run, args=(lambda: False,), daemon=True)
    thread.start()
    eventually(gate.with_suffix(".reached").exists)
    assert not warm_up.is_over()
    gate.write_text(ending)
    thread.join(60)
    assert warm_up.is_over()


def test_compiling_that_never_ends_holds_up_neither_readiness_nor_stopping(gate):
    warm_up, stop = WarmUp(gated, patience=0), threading.Event()
    thread = threading.Thread(target=warm_up.run, args=(stop.is_set,), daemon=True)
    thread.start()
    eventually(warm_up.is_over)
    assert thread.is_alive()
    stop.set()
    thread.join(60)
    assert not thread.is_alive()


def test_a_damaged_cache_is_passed_over(tmp_path):
    (script := tmp_path / "doubling.py").write_text(
        "from typing import NamedTuple\n"
        "from lotwise.kernels.kernel import Kernel\n"
        "State = NamedTuple('State', [('n', int)])\n"
        "def double(state: State): return 2 * state.n\n"
        "(kernel := Kernel(double)).compile()\n"
        "print(kernel(State(21)))\n"
    )

    def output():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, script], env=environment, text=True)

    assert output() == "42\n"
    [index] = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    assert output() == "42\n"
