"""Work for a resource, beside the most that the resource can supply by each time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from lotwise.plant.clock import Clock, worked
from lotwise.plant.levels import Level, levels_of
from lotwise.plant.limits import Limit
from lotwise.plant.model import Plant, Resource


class Duty(NamedTuple):
    """Work for a resource, which cannot begin before `head` and ends by `point`."""

    head: int
    seconds: int
    amount: int
    point: int


def _unit_seconds(duties: Iterable[Duty]) -> int:
    return sum(duty.seconds * duty.amount for duty in duties)


class Demand(NamedTuple):
    limits: list[Limit]
    duties: list[Duty]
    supply: Callable[[int], int]
    """The unit-seconds that there are up to a time."""
    clock: Clock
    """A duty's seconds pass only while this works."""
    spare: int = 0
    """Unit-seconds by which all duties together may turn out smaller."""
    total: Callable[[Sequence[Duty]], int] = _unit_seconds
    """The least that some of the duties take of the supply together."""


def teams_of(
    plant: Plant, resource: Resource, duties: Sequence[Duty], clock: Clock, spare: int = 0
) -> Iterator[Demand]:
    """Five workers make only two pairs, so count in teams of each size that is asked for."""
    capacity = plant.capacity(resource)
    absences = ((a.start, a.end, a.count) for a in plant.absences(resource))
    absent = levels_of(absences, most=capacity)
    for team in {1, *(duty.amount for duty in duties)} - {0}:
        for_teams = [duty for duty in duties if duty.seconds and duty.amount >= team]
        teams = [duty._replace(amount=duty.amount // team) for duty in for_teams]
        if teams:
            supply = partial(_team_seconds, clock, capacity, absent, team)
            yield Demand([Limit(*resource)], teams, supply, clock, -(-spare // team))


def machine_seconds(groups: Sequence[tuple[Clock, int]], time: int) -> int:
    return sum(worked(clock, time) * machines for clock, machines in groups)


def _team_seconds(
    clock: Clock, capacity: int, absent: Sequence[Level], team: int, time: int
) -> int:
    teams = capacity // team
    seconds = teams * worked(clock, time)
    for start, end, away in absent:
        lost = teams - (capacity - away) // team
        seconds -= lost * (worked(clock, min(end, time)) - worked(clock, min(start, time)))
    return seconds
