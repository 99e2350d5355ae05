"""What a simulation found, and what the conflict analyzer makes of it."""

from typing import NamedTuple

from lotwise.plant.model import Plant, Resource
from lotwise.project.model import Restriction
from lotwise.schedule.model import Schedule
from lotwise.timing.profiles import Profile
from lotwise.work.hold_rules import HoldRule


class Simulation(NamedTuple):
    schedule: Schedule
    profiles: tuple[Profile, ...]
    starved: int
    """Working seconds that machines waited for lots, on steps that may not pause."""


class Peak(NamedTuple):
    resource: Resource
    capacity: int
    demand: int
    time: int


class Conflict(NamedTuple):
    peak: Peak
    operations: tuple[int, ...]
    """The conflict set F: those of the peak's two largest users."""
    restriction: Restriction | None
    """None if a single order makes the peak."""


class Analysis(NamedTuple):
    peaks: tuple[Peak, ...]
    conflict: Conflict | None


class Outcome(NamedTuple):
    """One run with spread. The lists follow the plant's orders."""

    ends: tuple[int, ...]
    good: tuple[int, ...]
    needed: tuple[int, ...]
    """The fewest pieces to start that would have completed the order, at this run's scrap rates."""
    starved: int


class Replication(NamedTuple):
    plant: Plant
    schedule: Schedule
    seed: int
    first_run: int
    runs: int
    hold: HoldRule | None = None
    """The rule by which the floor is rescheduled, if it is."""
