"""Lets others go first while an operation waits, as a foreman would.

With fixed turns, a delay leaves machines and crews idle all along its way, and nearly every move
would look bad. These rules change turns during a trial, on rough times.
"""

from lotwise.kernels.kernel import kernel
from lotwise.plant.spans import NEVER
from lotwise.solver.sequencing.crews import room_from
from lotwise.solver.sequencing.relocating import Trail, relocate, shift
from lotwise.solver.sequencing.sequences import is_head
from lotwise.solver.sequencing.timetable import Timetable, end_at, muster, start_at, wake
from lotwise.solver.shop.sketch import start_of
from lotwise.solver.shop.tables import NONE
from lotwise.timing.network import FIRST_LOT

_LOOKAHEAD = 20  # places in the list
_UNDER_WAY = 4
"""An operation is well under way after one part in so many."""


@kernel
def yield_machine(t: Timetable, trail: Trail, op: int) -> bool:
    """Goes behind those on its machine that will be well under way before its lots come."""
    sequences, last_passed = t.sequences, NONE
    ready, passed = _arrival(t, op, sequences.place[op]), sequences.after[op]
    while not is_head(sequences, passed):
        start = start_at(t, passed)
        if start + (end_at(t, passed) - start) // _UNDER_WAY >= ready:
            break
        last_passed, passed = passed, sequences.after[passed]
    if last_passed != NONE:
        shift(t, trail, op, sequences.place[last_passed], sequences.seat[op])
    return last_passed != NONE


@kernel
def yield_crew(t: Timetable, trail: Trail, op: int, least_gain: int) -> bool:
    """If its crew would wait for it, another that can start sooner by so much takes its place."""
    sequences, place, best = t.sequences, t.sequences.place[op], NONE
    soonest, room = _ready(t, op, place) - least_gain, _crew_free(t, op)
    for ahead in range(place + 1, min(sequences.size, place + _LOOKAHEAD)):
        if soonest <= room:
            break
        ready = _ready(t, sequences.listed[ahead], place)
        if ready < soonest:
            best, soonest = sequences.listed[ahead], ready
    if best != NONE:
        wake(t, op)
        relocate(t, trail, best, place, sequences.seat[best])
    return best != NONE


@kernel
def _crew_free(t: Timetable, op: int) -> int:
    muster(t, t.sequences.place[op])
    needs, free = t.shop.needs, 0
    for need in range(needs.first[op], needs.first[op + 1]):
        room, _ = room_from(t.crews, needs.pool[need], needs.wanted[need])
        free = max(free, room)
    return free


@kernel
def _ready(t: Timetable, op: int, place: int) -> int:
    """When it could start if it had that place in the list, and a crew."""
    sequences, arrival = t.sequences, _arrival(t, op, place)
    if arrival == NEVER:
        return NEVER
    before = sequences.before[op]
    while not is_head(sequences, before) and sequences.place[before] >= place:
        before = sequences.before[before]
    return arrival if is_head(sequences, before) else max(arrival, end_at(t, before))


@kernel
def _arrival(t: Timetable, op: int, place: int) -> int:
    """The same on a free machine. NEVER if it would pass one that it waits for."""
    ties, elapsed, first = t.incoming, t.sketch.elapsed, start_of(t.shop, op)
    arrival = t.not_before[first]
    for tie in range(ties.first[op], ties.first[op + 1]):
        giver, target = t.sequences.place[ties.other[tie]], ties.target[tie]
        if place <= giver < t.sequences.place[op]:
            return NEVER
        if giver < place and (target <= first + FIRST_LOT or not t.shop.operations.pausing[op]):
            needed = t.sketch.points.time[ties.source[tie]] + ties.lag[tie]
            arrival = max(arrival, needed - (elapsed[target] - elapsed[first]))
    return arrival
