"""A plan in the making, and the times of one operation on one of its machines."""

from typing import NamedTuple

from lotwise.kernels.arrays import Ints
from lotwise.kernels.kernel import kernel
from lotwise.plant.clock import Clock, after, clock_at, worked
from lotwise.plant.spans import NEVER
from lotwise.solver.shop.firings import Firings
from lotwise.solver.shop.profiles import Profiles, book, stage
from lotwise.solver.shop.tables import NONE, Shop
from lotwise.solver.shop.turns import Turns
from lotwise.timing.layout import Points, lay_out
from lotwise.timing.network import FIRST_LOT, NEXT_LOT
from lotwise.timing.unbroken import Hours, lay_unbroken

EARLY, LATE, STAY, NEAR = range(4)
"""Where an operation is put: as early as it fits, pulled late, or no earlier than it is now.

One that is to STAY keeps its changeover too, trusting that the work before it will be there.
"""


class Sketch(NamedTuple):
    points: Points
    profiles: Profiles
    turns: Turns
    firings: Firings
    elapsed: Ints  # for each point: working seconds since its operation's first lot began
    # For each operation
    pace: Ints  # the one that its points have, or NONE
    option: Ints
    changeover: Ints
    placing: Ints
    wish: Ints  # the option that it is to take, or NONE for the best
    gathering: Ints  # how long a lot that opens a load may wait for the operation's next ones
    lingering: Ints  # how long such a load then waits for other orders, if it has room left


@kernel
def clock_for(shop: Shop, option: int) -> Clock:
    return clock_at(shop.clocks, shop.options.clock[option])


@kernel
def setup_clock_for(shop: Shop, option: int) -> Clock:
    return clock_at(shop.clocks, shop.options.setup_clock[option])


@kernel
def lot_clock_for(shop: Shop, option: int) -> Clock:
    own = shop.options.lot_clock[option]
    return clock_at(shop.clocks, shop.options.clock[option] if own == NONE else own)


@kernel
def start_of(shop: Shop, op: int) -> int:
    return shop.operations.first[op]


@kernel
def end_of(shop: Shop, op: int) -> int:
    return shop.operations.first[op + 1] - 1


@kernel
def lot_count(shop: Shop, op: int) -> int:
    return (end_of(shop, op) - start_of(shop, op) - FIRST_LOT) // NEXT_LOT


@kernel
def own_setup(shop: Shop, option: int) -> int:
    return shop.work[shop.options.pace[option]]


@kernel
def book_claims(shop: Shop, sketch: Sketch, job: int, sign: int) -> None:
    claims, profiles = shop.claims, sketch.profiles
    for claim in range(claims.first[job], claims.first[job + 1]):
        amount = sign * claims.amount[claim]
        count = stage(profiles, 0, claims.start[claim], claims.end[claim], amount)
        book(profiles, claims.resource[claim], count)


@kernel
def assign(shop: Shop, sketch: Sketch, op: int, option: int, changeover: int) -> None:
    """Gives the operation the work that it has on that machine after that changeover."""
    first, pace = start_of(shop, op), shop.options.pace[option]
    if sketch.pace[op] != pace:
        sketch.pace[op] = pace
        elapsed = 0
        for point in range(first + FIRST_LOT, end_of(shop, op) + 1):
            sketch.elapsed[point] = elapsed
            sketch.points.work[point] = shop.work[pace + point - first]
            elapsed += sketch.points.work[point]
    sketch.option[op] = option
    sketch.changeover[op] = changeover
    sketch.points.work[first] = own_setup(shop, option) + changeover
    sketch.elapsed[first] = -sketch.points.work[first]


@kernel
def lay(shop: Shop, sketch: Sketch, op: int) -> None:
    """Sets its earliest times as it is assigned, whatever else is booked. Not for a chamber."""
    points, first, last = sketch.points, start_of(shop, op), end_of(shop, op)
    option = sketch.option[op]
    clock, setting = clock_for(shop, option), setup_clock_for(shop, option)
    pausing, pin = shop.operations.pausing[op], shop.operations.pin[op]
    if shop.options.lot_clock[option] == NONE:
        lay_out(clock, setting, points, first, last, pausing, -NEVER)
    else:
        hours = Hours(clock, lot_clock_for(shop, option), setting)
        lay_unbroken(hours, points, first, last, 0, -NEVER)
    if pin != NONE and points.not_before[first] == pin and lot_count(shop, op):
        # It may start off shift, and wait after its setup if it may pause.
        ready = worked(clock, after(setting, pin, points.work[first]))
        if pausing or points.clocked[first + FIRST_LOT] == ready:
            points.time[first] = pin
