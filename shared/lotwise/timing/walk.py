"""The kernel of the forward pass that `handout` describes."""

from typing import NamedTuple

from lotwise.kernels.arrays import Ints
from lotwise.kernels.kernel import Kernel, kernel

NONE = -1
AHEAD, QUEUED, PARKED, PASSED = range(4)
"""The states of a point. A parked one has had its flows, and waits for a gate, a turn or units."""

# The ways out when every point waits, the mildest first.
_GIVE_UP_MACHINE = 0  # by an operation that holds it while it waits for an earlier step
_OUT_OF_TURN = 1  # on a crew, a carrier or a place
_OVERTAKE = 2  # on a machine
_UNGATE = 3
_START_EMPTY = 4  # an operation starts out of turn before any of its lots is there
_OVERBOOK = 5
_OVERBOOK_MACHINE = 6
_NO_WAY = 7


class Points(NamedTuple):
    state: Ints
    missing: Ints  # flows from points that have not been passed
    gated: Ints  # the same for gates
    rank: Ints
    ranked: Ints
    time: Ints
    first_lot: Ints  # at an operation's start
    first_arc: Ints
    first_take: Ints
    first_free: Ints
    queue: Ints  # a heap of ranks
    parked: Ints  # those that have been parked with no gate since the last look
    is_listed: Ints  # among those


class Arcs(NamedTuple):
    source: Ints
    target: Ints
    following: Ints  # the next from the same point


class Holds(NamedTuple):
    resource: Ints
    take: Ints
    free: Ints
    amount: Ints
    is_served: Ints
    next_take: Ints  # at the same point
    next_free: Ints
    first_unit: Ints
    highest_unit: Ints


class Resources(NamedTuple):
    is_machine: Ints
    turn: Ints  # its first hold that is not served
    stop: Ints  # after its last hold
    first_unit: Ints
    idle: Ints  # how many units
    surplus: Ints  # units that are held beyond its capacity, and go when they come free
    cleared_by: Ints  # the latest point that has freed such units
    holder: Ints  # of a machine: the hold that had it at the outset, until it gives it up


class Units(NamedTuple):
    idle: Ints  # for each resource a heap, of the time it came free × `unit_count` + the unit
    freed_by: Ints
    following: Ints  # the next of the same hold


class Counts(NamedTuple):
    """One entry each."""

    queued: Ints
    parked: Ints
    found: Ints


class Walk(NamedTuple):
    points: Points
    arcs: Arcs  # the flows, and then the gates
    holds: Holds
    resources: Resources
    units: Units
    counts: Counts
    found: Arcs
    point_count: int
    flow_count: int
    arc_count: int
    hold_count: int
    unit_count: int
    may_overbook: int


def _walk(w: Walk) -> int:
    """Returns whether it has passed every point."""
    _prepare(w)
    while True:
        if w.counts.queued[0]:
            point = w.points.ranked[_pop(w.points.queue, 0, w.counts.queued[0])]
            w.counts.queued[0] -= 1
            if w.points.gated[point] or _jumps_the_queue(w, point) or not _fits(w, point):
                _park(w, point)
                continue
        else:
            point, way = _way_out(w)
            if way == _NO_WAY:
                return 1
            if way >= _OVERBOOK and not w.may_overbook:
                return 0
            if way == _GIVE_UP_MACHINE:
                _give_up(w, _idle_holder(w, point))
                continue
        _pass(w, point)


@kernel
def _prepare(w: Walk) -> None:
    points, holds = w.points, w.holds
    for arc in range(w.arc_count):
        source, target = w.arcs.source[arc], w.arcs.target[arc]
        w.arcs.following[arc], points.first_arc[source] = points.first_arc[source], arc
        if arc < w.flow_count:
            points.missing[target] += 1
        else:
            points.gated[target] += 1
    for hold in range(w.hold_count):
        take, free = holds.take[hold], holds.free[hold]
        holds.next_take[hold], points.first_take[take] = points.first_take[take], hold
        holds.next_free[hold], points.first_free[free] = points.first_free[free], hold
        if holds.is_served[hold]:
            _serve(w, hold)
            if w.resources.is_machine[holds.resource[hold]]:
                w.resources.holder[holds.resource[hold]] = hold
    for point in range(w.point_count):
        if points.state[point] == AHEAD and not points.missing[point]:
            _enqueue(w, point)


@kernel
def _enqueue(w: Walk, point: int) -> None:
    _push(w.points.queue, 0, w.counts.queued[0], w.points.rank[point])
    w.counts.queued[0] += 1
    w.points.state[point] = QUEUED


@kernel
def _park(w: Walk, point: int) -> None:
    w.points.state[point] = PARKED
    if not w.points.is_listed[point] and not w.points.gated[point]:
        w.points.parked[w.counts.parked[0]], w.points.is_listed[point] = point, 1
        w.counts.parked[0] += 1


@kernel
def _fits(w: Walk, point: int) -> bool:
    holds, hold = w.holds, w.points.first_take[point]
    while hold != NONE:
        if (
            not holds.is_served[hold]
            and w.resources.idle[holds.resource[hold]] < holds.amount[hold]
        ):
            return False
        hold = holds.next_take[hold]
    return True


@kernel
def _jumps_the_queue(w: Walk, point: int) -> int:
    """0 if it is its turn everywhere, and otherwise the way out that would let it go."""
    holds, hold, way = w.holds, w.points.first_take[point], 0
    while hold != NONE:
        resource = holds.resource[hold]
        if not holds.is_served[hold] and w.resources.turn[resource] != hold:
            way = max(way, _OVERTAKE if w.resources.is_machine[resource] else _OUT_OF_TURN)
        hold = holds.next_take[hold]
    return way


@kernel
def _pass(w: Walk, point: int) -> None:
    points, holds = w.points, w.holds
    points.state[point] = PASSED
    hold = points.first_take[point]
    while hold != NONE:
        if not holds.is_served[hold]:
            _serve(w, hold)
        hold = holds.next_take[hold]
    hold = points.first_free[point]
    while hold != NONE:
        _take_back(w, hold, point)
        hold = holds.next_free[hold]
    arc = points.first_arc[point]
    while arc != NONE:
        target = w.arcs.target[arc]
        if arc < w.flow_count:
            points.missing[target] -= 1
        else:
            points.gated[target] -= 1
        if not points.missing[target] and points.state[target] in (AHEAD, PARKED):
            _enqueue(w, target)
        arc = w.arcs.following[arc]


@kernel
def _serve(w: Walk, hold: int) -> None:
    """With the units that have been free the longest, or with as many as there are."""
    holds, resources, resource = w.holds, w.resources, w.holds.resource[hold]
    last_source = NONE
    for _ in range(min(holds.amount[hold], resources.idle[resource])):
        key = _pop(w.units.idle, resources.first_unit[resource], resources.idle[resource])
        resources.idle[resource] -= 1
        unit = key % w.unit_count
        w.units.following[unit], holds.first_unit[hold] = holds.first_unit[hold], unit
        holds.highest_unit[hold] = max(holds.highest_unit[hold], unit)
        if w.units.freed_by[unit] != last_source:
            last_source = w.units.freed_by[unit]
            _note_arc(w, last_source, holds.take[hold])
    _note_arc(w, resources.cleared_by[resource], holds.take[hold])
    holds.is_served[hold] = 1
    turn = resources.turn[resource]
    while turn < resources.stop[resource] and holds.is_served[turn]:
        turn += 1
    resources.turn[resource] = turn
    _wake(w, resource)


@kernel
def _note_arc(w: Walk, source: int, target: int) -> None:
    if source != NONE:
        count = w.counts.found[0]
        w.found.source[count], w.found.target[count] = source, target
        w.counts.found[0] = count + 1


@kernel
def _take_back(w: Walk, hold: int, point: int) -> None:
    """`point` is NONE if the units were never used."""
    resources, resource, unit = w.resources, w.holds.resource[hold], w.holds.first_unit[hold]
    time = 0 if point == NONE else w.points.time[point]
    while unit != NONE:
        if resources.surplus[resource]:
            resources.surplus[resource] -= 1
            latest = resources.cleared_by[resource]
            if latest == NONE or w.points.time[latest] <= time:
                resources.cleared_by[resource] = point
        else:
            key = time * w.unit_count + unit
            _push(w.units.idle, resources.first_unit[resource], resources.idle[resource], key)
            resources.idle[resource] += 1
            w.units.freed_by[unit] = point
        unit = w.units.following[unit]
    w.holds.first_unit[hold] = NONE
    _wake(w, resource)


@kernel
def _wake(w: Walk, resource: int) -> None:
    turn = w.resources.turn[resource]
    if turn < w.resources.stop[resource] and w.points.state[w.holds.take[turn]] == PARKED:
        _enqueue(w, w.holds.take[turn])


@kernel
def _way_out(w: Walk) -> tuple[int, int]:
    """The parked point with the mildest way out and then the best rank, and that way."""
    points, kept = w.points, 0
    best, best_way = NONE, _NO_WAY
    for index in range(w.counts.parked[0]):
        point = points.parked[index]
        if points.state[point] != PARKED:
            points.is_listed[point] = 0
            continue
        points.parked[kept] = point
        kept += 1
        way = _way_for(w, point)
        if way < best_way or (way == best_way and points.rank[point] < points.rank[best]):
            best, best_way = point, way
    w.counts.parked[0] = kept
    # Most parked points are gated, and their ways are harsh, so they are seldom looked at.
    if best_way < _UNGATE:
        return best, best_way
    for gate in range(w.arc_count - 1, w.flow_count - 1, -1):
        point = w.arcs.target[gate]
        way = _way_for(w, point) if points.state[point] == PARKED else _NO_WAY
        if way < best_way or (way == best_way < _NO_WAY and points.rank[point] < points.rank[best]):
            best, best_way = point, way
    return best, best_way


@kernel
def _way_for(w: Walk, point: int) -> int:
    points, lot = w.points, w.points.first_lot[point]
    if not points.gated[point] and _idle_holder(w, point) != NONE:
        return _GIVE_UP_MACHINE
    if not _fits(w, point):
        return _OVERBOOK if lot == NONE else _OVERBOOK_MACHINE
    if lot != NONE and points.missing[lot] > 1:
        return _START_EMPTY
    return _UNGATE if points.gated[point] else max(_OUT_OF_TURN, _jumps_the_queue(w, point))


@kernel
def _idle_holder(w: Walk, point: int) -> int:
    """The hold that has the machine which this point wants, if it cannot go on itself."""
    holds, hold = w.holds, w.points.first_take[point]
    while hold != NONE:
        holder = w.resources.holder[holds.resource[hold]]
        if holder not in (NONE, hold) and w.points.state[holds.take[holder]] != PASSED:
            return holder
        hold = holds.next_take[hold]
    return NONE


@kernel
def _give_up(w: Walk, hold: int) -> None:
    """It takes its released turn again."""
    resource = w.holds.resource[hold]
    w.holds.is_served[hold], w.resources.holder[resource] = 0, NONE
    w.resources.turn[resource] = min(w.resources.turn[resource], hold)
    _take_back(w, hold, NONE)


@kernel
def _push(heap: Ints, first: int, size: int, key: int) -> None:
    place = size
    while place:
        parent = (place - 1) // 2
        if heap[first + parent] <= key:
            break
        heap[first + place] = heap[first + parent]
        place = parent
    heap[first + place] = key


@kernel
def _pop(heap: Ints, first: int, size: int) -> int:
    least, key, place = heap[first], heap[first + size - 1], 0
    while 2 * place + 1 < size - 1:
        child = 2 * place + 1
        if child + 1 < size - 1 and heap[first + child + 1] < heap[first + child]:
            child += 1
        if heap[first + child] >= key:
            break
        heap[first + place] = heap[first + child]
        place = child
    heap[first + place] = key
    return least


WALK = Kernel(_walk)
