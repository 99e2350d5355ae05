"""From demand profiles to the order restriction that breaks up the worst peak."""

from collections import Counter
from collections.abc import Sequence

from lotwise.plant.spans import levels
from lotwise.project.model import Restriction
from lotwise.requests.demand import Analysis, Conflict, Peak
from lotwise.timing.profiles import Profile


def analyze(profiles: Sequence[Profile]) -> Analysis:
    peaks = tuple(map(peak_of, profiles))
    over = [index for index, peak in enumerate(peaks) if peak.demand > peak.capacity]
    if not over:
        return Analysis(peaks, None)
    worst = max(over, key=lambda index: peaks[index].demand)
    return Analysis(peaks, _conflict(peaks[worst], profiles[worst]))


def peak_of(profile: Profile) -> Peak:
    """The highest demand, and when it is first reached."""
    highest = when = 0
    for time, _, level in levels((use.start, use.end, use.amount) for use in profile.uses):
        if level > highest:
            highest, when = level, time
    return Peak(profile.resource, profile.capacity, highest, when)


def _conflict(peak: Peak, profile: Profile) -> Conflict:
    """A user is a run of operations, from the one that takes to the last that frees."""
    shares: Counter[int] = Counter()
    last: dict[int, int] = {}
    for use in profile.uses:
        last[use.first] = max(use.last, last.get(use.first, 0))
        if use.start <= peak.time < use.end:
            shares[use.first] += use.amount
    largest, *others = (range(first, last[first] + 1) for first, _ in shares.most_common())
    # Runs that share an operation cannot follow one another.
    second = next((run for run in others if not set(run) & set(largest)), None)
    if second is None:
        return Conflict(peak, tuple(sorted({op for run in (largest, *others) for op in run})), None)
    restriction = Restriction(largest[0], largest[-1], second[0], second[-1])
    return Conflict(peak, (*largest, *second), restriction)
