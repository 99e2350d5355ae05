"""Installed outside the checkout, as a user would. It downloads packages, so it runs on request."""

import os
import subprocess
import sys

import pytest

from tests.support.commands import running_stack
from tests.support.plants import CASES, ROOT, load

pytestmark = pytest.mark.skipif(
    not os.environ.get("INSTALL"), reason="the installation tests need INSTALL=1"
)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_plan_up_and_the_demo(tmp_path, source):
    def run(*command):
        return subprocess.run(
            command, check=True, cwd=tmp_path, stdout=subprocess.PIPE, text=True
        ).stdout

    run(sys.executable, "-m", "venv", "venv")
    pip, lotwise, target = (
        tmp_path / "venv/bin/pip",
        tmp_path / "venv/bin/lotwise",
        f"git+{ROOT.as_uri()}",
    )
    if source == "wheel":
        run(pip, "wheel", "--no-deps", ROOT)
        [target] = tmp_path.glob("*.whl")
    run(pip, "install", target)
    [packages] = tmp_path.glob("venv/lib/*/site-packages")
    assert [
        name for name in ("shared", "services", "lotwise/py.typed") if (packages / name).exists()
    ] == ["lotwise/py.typed"]
    run(lotwise, "plan", CASES / "one-rack-two-orders.json", "--out", "plan.json")
    assert load(tmp_path / "plan.json")["makespan_s"] == 7200
    assert "lots are done" in run(lotwise, "demo", "--time-limit", "10")
    with running_stack(tmp_path / "data", [lotwise]) as stack:
        assert stack.client.plants() == []
