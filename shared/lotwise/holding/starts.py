"""The starts at which an operation is tried, from its soonest towards its lag δ^rs."""

from typing import NamedTuple

from lotwise.kernels.kernel import kernel
from lotwise.plant.clock import Clock, begin, next_open, worked

NO_MORE = -1
_STEPS = 4
_MOST_STRIDES = 8


class Choice(NamedTuple):
    clock: Clock
    soonest: int
    gap: int  # the working seconds from there to δ^rs
    grid: int  # round times are multiples of this; 0 if there are none


@kernel
def next_start(choice: Choice, step: int, tried: int) -> int:
    """The one for this step, from 1 on, after the one that was `tried` last."""
    clock, grid = choice.clock, choice.grid
    since = worked(clock, choice.soonest)
    if not grid:
        is_over = step > _STEPS or choice.gap <= 0
        return NO_MORE if is_over else begin(clock, since + choice.gap * step // _STEPS)
    if step == 1 and not is_round(choice):
        return _rounded_up(clock, tried, grid)
    if worked(clock, tried) >= since + choice.gap:
        return NO_MORE
    # Wider strides than the grid's keep a long hold from moving with each event.
    stride = 2 * grid
    while stride * _MOST_STRIDES < choice.gap:
        stride *= 2
    return _rounded_up(clock, tried + 1, stride)


@kernel
def is_round(choice: Choice) -> bool:
    """Whether the soonest start is on the grid, or at the start of working time."""
    clock, time = choice.clock, choice.soonest
    return (
        not choice.grid or time % choice.grid == 0 or worked(clock, time - 1) == worked(clock, time)
    )


@kernel
def _rounded_up(clock: Clock, time: int, grid: int) -> int:
    return next_open(clock, (time + grid - 1) // grid * grid)
