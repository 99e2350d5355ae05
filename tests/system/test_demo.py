"""The demo's story holds, on real services."""

import re

import pytest

from tests.support.commands import lotwise
from tests.support.plants import EXAMPLES


@pytest.mark.slow
def test_the_plan_beats_the_queue_and_the_replan_recovers(tmp_path):
    told = lotwise("demo", "--out", tmp_path, "--time-limit", 6).stdout

    def numbers(pattern):
        return [float(number) for number in re.search(pattern, told).groups()]

    unplanned, planned = numbers(r"hours late, in all +([\d.]+) +([\d.]+)")
    lag, planned_lag = numbers(r"at least ([\d.]+) h after cut,\s+not ([\d.]+) h")
    broken_down, *replanned = map(int, re.findall(r"(\d+) orders? will be late", told))
    assert planned < unplanned
    assert lag > planned_lag
    assert sum(replanned) < broken_down
    assert len(told.splitlines()) <= 30
    lotwise("check", EXAMPLES / "glassworks.yaml", tmp_path / "plan.json")
