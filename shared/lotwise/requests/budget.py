"""What a search may spend."""

import math
import os
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

_LONGEST_FIRST_PLAN = 3600


@dataclass(frozen=True)
class Budget:
    seconds: float
    seed: int = 0
    workers: int = 0
    """0 for all the cores that the solver is granted."""
    reproducible: bool = False
    """Counts work rather than time, so that one seed always gives the same result."""
    began: float = field(default_factory=time.monotonic)
    background: bool = False
    """Nobody waits for it, so it runs at low priority."""

    @property
    def spent(self) -> float:
        return time.monotonic() - self.began

    @property
    def left(self) -> float:
        """Where work is counted, the clock takes nothing off."""
        return self.seconds if self.reproducible else self.seconds - self.spent

    @property
    def is_spent(self) -> bool:
        return self.left <= 0

    @property
    def deadline(self) -> float:
        """Seconds after which a call with this budget has surely gone wrong."""
        return 60 + self.seconds * (10 if self.reproducible else 1.2)

    @property
    def planning_deadline(self) -> float:
        """The same for a plant, whose first plan is waited for however slow the machine is."""
        return self.deadline + _LONGEST_FIRST_PLAN

    @property
    def cores(self) -> int:
        return min(self.workers, granted_cores()) or granted_cores()

    def part(self, seconds: float) -> "Budget":
        """Starts now, and ends no later than this one."""
        return replace(self, seconds=max(0, min(seconds, self.left)), began=time.monotonic())

    def share(self, index: int, shares: Sequence[float]) -> "Budget":
        """For one of several rounds in a row. It makes up for those before it that ran over."""
        rounds = shares if self.reproducible else shares[index:]
        return self.part(self.left * shares[index] / sum(rounds))

    def less(self, seconds: float) -> "Budget":
        """Ends so much sooner, to leave time for what follows. Counted work stays as it is."""
        return self if self.reproducible else replace(self, seconds=max(0, self.seconds - seconds))


def granted_cores(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """The cores that this process may use, under its affinity and its container's CPU limit."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        try:
            quota, period = map(int, " ".join((cgroup / n).read_text() for n in names).split())
        except (OSError, ValueError):  # no such control group, or the quota "max"
            continue
        if quota > 0:
            return max(1, min(cores, math.floor(quota / period)))
    return cores
