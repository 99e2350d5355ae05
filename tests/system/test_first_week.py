"""The walk-through's commands, as they stand in the manual."""

import re
import shlex
from contextlib import ExitStack

import pytest

from tests.support.commands import lotwise, running_stack
from tests.support.plants import ROOT


@pytest.mark.slow
def test_each_command_works_in_its_turn(tmp_path):
    page = (ROOT / "docs/first-week.md").read_text()
    commands = [shlex.split(line) for line in re.findall(r"^lotwise (.*)", page, re.MULTILINE)]
    with ExitStack() as running:
        for arguments in commands:
            if arguments[0] == "up":
                stack = running.enter_context(running_stack(tmp_path / arguments[-1]))
            else:
                lotwise(*arguments, cwd=tmp_path)
        state = stack.client.state("starter")
    assert state.events_applied > 0
    assert state.release.plan.based_on  # it is the replan
    assert {"plan.html", "lists.xlsx", "friday.gz"} <= {file.name for file in tmp_path.iterdir()}
