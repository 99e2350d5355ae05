"""Inserts one job among those already booked.

Its operations are placed in turn, each as early as it fits. When a rule that looks back is
broken (a maximum wait, a link, too few carriers), the earlier operation is pushed just past the
trouble and placing resumes there.
"""

from lotwise.kernels.kernel import kernel
from lotwise.plant.clock import begin
from lotwise.plant.spans import NEVER
from lotwise.solver.insertion.bookings import (
    CLEAR,
    book_operation,
    book_queue,
    find_crowding,
)
from lotwise.solver.insertion.choosing import place
from lotwise.solver.insertion.pulling import latest_lot, pull_late
from lotwise.solver.shop.sketch import (
    LATE,
    NEAR,
    STAY,
    Sketch,
    book_claims,
    clock_for,
    end_of,
    start_of,
)
from lotwise.solver.shop.tables import Shop
from lotwise.timing.network import FIRST_LOT

_PATIENCE = 300  # laps back, before nudging begins
_NUDGE = 600  # seconds
_NUDGES = 600


@kernel
def insert(shop: Shop, sketch: Sketch, job: int) -> int:
    """Places and books the job. Returns the operations placed on the way, or 0 if it cannot."""
    first, stop = shop.slots.first[job], shop.slots.first[job + 1]
    any_late = False
    for slot in range(first, stop):
        op = shop.slots.op[slot]
        is_anchored = sketch.placing[op] == STAY or sketch.placing[op] == NEAR
        for point in range(start_of(shop, op), end_of(shop, op) + 1):
            anchor = shop.marks.anchor[point] if is_anchored else 0
            sketch.points.not_before[point] = max(shop.marks.not_before[point], anchor)
        any_late = any_late or sketch.placing[op] == LATE
    book_claims(shop, sketch, job, -1)
    effort = _place_all(shop, sketch, first, stop)
    if effort and any_late:
        moved = stop
        for slot in range(stop - 1, first - 1, -1):
            op = shop.slots.op[slot]
            _hold_queues(shop, sketch, op, -1, True)
            if sketch.placing[op] == LATE and pull_late(shop, sketch, op):
                moved = slot
        for slot in range(first, stop):
            if moved == stop:
                _hold_queues(shop, sketch, shop.slots.op[slot], 1, True)
            elif shop.operations.shares[shop.slots.op[slot]]:
                book_operation(shop, sketch, shop.slots.op[slot], -1)
        if moved < stop:
            again = _place_all(shop, sketch, first, stop)
            effort = effort + again if again else 0
    if effort:
        for slot in range(first, stop):
            _hold(shop, sketch, shop.slots.op[slot], 1, False)
    else:
        book_claims(shop, sketch, job, 1)
    return effort


@kernel
def _hold(shop: Shop, sketch: Sketch, op: int, sign: int, shared: bool) -> None:
    """Books what the job itself may compete for, or else all the rest, which can wait."""
    if (shop.operations.shares[op] != 0) == shared:
        book_operation(shop, sketch, op, sign)
    _hold_queues(shop, sketch, op, sign, shared)


@kernel
def _hold_queues(shop: Shop, sketch: Sketch, op: int, sign: int, shared: bool) -> None:
    for queue in range(shop.queues.first[op], shop.queues.first[op + 1]):
        if (shop.queues.is_shared[queue] != 0) == shared:
            book_queue(shop, sketch, queue, sign)


@kernel
def _place_all(shop: Shop, sketch: Sketch, first: int, stop: int) -> int:
    slot, effort, laps = first, 0, 0
    opening = shop.slots.op[first]
    patience = _PATIENCE + start_of(shop, opening + 1) - start_of(shop, opening)
    while slot < stop:
        op = shop.slots.op[slot]
        effort += 1
        fits = place(shop, sketch, op) and laps < patience + _NUDGES
        # Rules that chase each other by seconds are nudged on to where the calendar differs.
        nudge = max(0, laps - patience) * _NUDGE
        back = _look_back(shop, sketch, op, nudge) if fits else first
        if back == CLEAR:
            if shop.operations.shares[op]:
                book_operation(shop, sketch, op, 1)
            slot += 1
            continue
        laps += 1
        while slot > back:
            slot -= 1
            _hold(shop, sketch, shop.slots.op[slot], -1, True)
        if not fits:
            return 0
    return effort


@kernel
def _look_back(shop: Shop, sketch: Sketch, op: int, extra: int) -> int:
    """The slot at which placing must resume, or CLEAR with the operation's shared holds booked."""
    points, arcs, back = sketch.points, shop.pulls, NEVER
    for arc in range(arcs.first[op], arcs.first[op + 1]):
        target, least = arcs.target[arc], points.time[arcs.source[arc]] + arcs.lag[arc]
        if least > points.time[target]:
            points.not_before[target] = max(points.not_before[target], least + extra)
            back = min(back, shop.marks.slot[target])
    if back != NEVER:
        return back
    first = shop.queues.first[op]
    for queue in range(first, shop.queues.first[op + 1]):
        back = CLEAR if shop.queues.is_taken[queue] else _relieve(shop, sketch, queue, extra)
        if back != CLEAR:
            for passed in range(first, queue):
                if shop.queues.is_shared[passed]:
                    book_queue(shop, sketch, passed, -1)
            return back
        if shop.queues.is_shared[queue]:
            book_queue(shop, sketch, queue, 1)
    return CLEAR


@kernel
def _relieve(shop: Shop, sketch: Sketch, queue: int, extra: int) -> int:
    """Delays lots if the queue is crowded, and returns the slot to resume at, or CLEAR."""
    taker = shop.marks.slot[shop.holds.take[shop.holds.first[queue]]]
    if shop.queues.follows_filling[queue]:
        # The step before fills the same store. Delaying this one would only keep those lots
        # there longer, so that step first gives up its head start.
        op = shop.slots.op[taker - 1]
        lot, latest = start_of(shop, op) + FIRST_LOT, latest_lot(shop, sketch, op)
        if sketch.points.clocked[lot] < latest < NEVER:
            if not find_crowding(shop, sketch, queue, NEVER):
                return CLEAR
            sketch.points.not_before[lot] = begin(clock_for(shop, sketch.option[op]), latest)
            return taker - 1
    return taker if find_crowding(shop, sketch, queue, extra) else CLEAR
