"""Tests a project's schedule, apart from any search."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

from lotwise.project.model import Project, outage_steps


def faults(project: Project, starts: Sequence[int]) -> Iterator[str]:
    ends = project.ends(starts)
    for index, (_, release, deadline) in enumerate(project.activities):
        if starts[index] < max(0, release) or (deadline is not None and ends[index] > deadline):
            yield f"activity {index} lies outside its time window"
    for source, target, length in project.lags:
        if starts[target] - starts[source] < length:
            yield f"the lag from activity {source} to {target} is below {length}"
    for index, renewable in enumerate(project.renewables):
        uses = [(starts[i], ends[i], amount) for i, amount in renewable.demands]
        uses += outage_steps(renewable)
        taken = [(start, amount) for start, _, amount in uses]
        freed = [(end, -amount) for _, end, amount in uses]
        if _peak(taken + freed) > renewable.capacity:
            yield f"renewable resource {index} is over capacity"
    for index, stock in enumerate(project.stocks):
        taken = [(starts[i], amount) for i, amount, _ in stock.changes]
        added = [(ends[i], -amount) for i, _, amount in stock.changes]
        if _peak(taken + added) > stock.opening:
            yield f"stock {index} goes below zero"
    for first, last, other_first, other_last in project.restrictions:
        if ends[last] > starts[other_first] and ends[other_last] > starts[first]:
            yield f"activities {first} to {last} overlap {other_first} to {other_last}"


def _peak(changes: Iterable[tuple[int, int]]) -> int:
    net: Counter[int] = Counter()
    for time, change in changes:
        net[time] += change
    return max(accumulate(net[time] for time in sorted(net)), default=0)
