"""Whether the floor's now can be trusted as the real one."""

from lotwise.plant.model import Plant
from lotwise.plant.units import DAY


def lag_warning(plant: Plant, now: int | None, wall: float) -> str | None:
    """`wall` is in seconds since 1970. Before the plant's start nothing can be behind."""
    behind = wall - plant.timeline.zero - (now or 0)
    if behind <= DAY:
        return None
    what = "with no events, now is the plant's start:" if now is None else "the last event is from"
    return (
        f"{what} {plant.timeline.spoken(now or 0)}, "
        f"{behind / DAY:,.1f} days behind the wall clock, so work may be put into the past; "
        "send a tick, move `start`, or set `clock: wall`"
    )
