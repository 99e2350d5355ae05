"""When a machine is down, from what has been reported about it."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from lotwise.plant.spans import Span
from lotwise.plant.units import HOUR
from lotwise.work.events import Event, Kind

_REPAIR_GUESS = 4 * HOUR


def outages(events: Iterable[Event], starts: Sequence[int], now: int) -> Iterator[Span]:
    """`starts` are the times at which reported work began on the machine.

    It is down until it is reported up, or else until the latest `until`. With neither, work that
    begins on it shows that it is back.
    """
    since: int | None = None
    until: int | None = None

    def end(since: int, default: int) -> int:
        return min((t for t in starts if t > since), default=default) if until is None else until

    in_order = sorted(events, key=lambda event: event.rank)
    for time, group in groupby(in_order, key=lambda event: event.time):
        # In one instant, a machine that is down comes up first, and one that is up goes down first.
        first = Kind.MACHINE_DOWN if since is None or end(since, time) < time else Kind.MACHINE_UP
        for event in sorted(group, key=lambda event: event.type != first):
            if event.type == Kind.MACHINE_UP:
                if since is not None:
                    back = min(time, end(since, time)) if until is None else time
                    yield since, back
                since = None
                continue
            if since is not None and end(since, time) < time:
                yield since, end(since, time)
                since = None
            if since is None:
                since = time
            until = event.until
    if since is not None:
        guesses = (now - since) // _REPAIR_GUESS + 1  # each time one runs out, another follows
        yield since, end(since, since + guesses * _REPAIR_GUESS)
