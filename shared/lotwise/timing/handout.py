"""New chains for a floor that has left the released ones, in one forward pass.

The pass walks the points in the released order, and hands each unit that comes free to the work
whose turn it is. Work that has begun keeps what it has. So the sequences stay wherever they can,
and where all that is left waits in a circle, the mildest way out is taken. If an operation that it
has started is to blame, it begins again, a few times at most. The result is arcs with no cycle.
Any times that keep them keep the capacities, unless the only way was to overbook.
"""

from typing import NamedTuple

import numpy as np

from lotwise.kernels.arrays import Array, zeros
from lotwise.plant.units import REACH
from lotwise.timing import walk
from lotwise.timing.arcs import ArcTable, arcs_between
from lotwise.timing.network import Rule
from lotwise.timing.walk import NONE, WALK, Walk

_MOST_TRIES = 4


class Claims(NamedTuple):
    """The holds that are not over: resource by resource, each in the order of their turns."""

    resource: Array
    take: Array
    free: Array
    amount: Array
    is_held: Array
    """It has its units already."""


class Supplies(NamedTuple):
    capacity: Array
    is_machine: Array


class Course(NamedTuple):
    """The points to walk, and what each waits for apart from units."""

    first: Array
    """Of each operation."""
    is_open: Array
    rank: Array
    """Where there is a choice, the lowest is passed first."""
    time: Array
    """About when each point will be. A claim gets the units that come free first."""
    flows: ArcTable
    """Arcs that always hold."""
    gates: ArcTable
    """Arcs that hold unless they close a circle."""


class Handout(NamedTuple):
    arcs: ArcTable
    highest_unit: Array
    """For each claim, counted within its resource."""
    given_up: list[int]
    """The starts of the operations that have let their machines go."""


def hand_out(course: Course, claims: Claims, supplies: Supplies) -> Handout:
    state, tries = _state(course, claims, supplies), _MOST_TRIES
    while not WALK(state):
        gate = _undoing(state, claims) if tries else None
        if gate is not None:
            course = course._replace(gates=course.gates.plus(gate))
        state = _state(course, claims, supplies)._replace(may_overbook=int(gate is None))
        tries -= 1
    count, resources = state.counts.found[0], state.resources
    sources, targets = np.asarray(state.found.source), np.asarray(state.found.target)
    had_a_machine = (claims.is_held & supplies.is_machine[claims.resource]) == 1
    has_lost_it = had_a_machine & (np.asarray(resources.holder)[claims.resource] == NONE)
    return Handout(
        arcs_between(sources[:count], targets[:count], Rule.SEQUENCE),
        np.asarray(state.holds.highest_unit) - np.asarray(resources.first_unit)[claims.resource],
        claims.take[has_lost_it].tolist(),
    )


def _undoing(state: Walk, claims: Claims) -> ArcTable | None:
    """For a stuck walk: a gate that lets work with a lot at hand start before its blocker."""
    points, idle = state.points, np.asarray(state.resources.idle)
    progress, first_lot = np.asarray(points.state), np.asarray(points.first_lot)[claims.take]
    is_served = np.asarray(state.holds.is_served) == 1
    has_a_lot = (first_lot != NONE) & (np.asarray(points.missing)[first_lot] == 1)
    is_ready = has_a_lot & (progress[claims.take] == walk.PARKED)
    blocked = np.flatnonzero(is_ready & ~is_served & (idle[claims.resource] < claims.amount))
    if not len(blocked):
        return None
    rank = np.asarray(points.rank)[claims.take]
    claim = blocked[np.argmin(rank[blocked])]
    is_in_use = is_served & (progress[claims.free] != walk.PASSED)
    blockers = np.flatnonzero(is_in_use & (claims.resource == claims.resource[claim]))
    blocker = blockers[np.argmax(rank[blockers])]
    return arcs_between(claims.take[[claim]], claims.take[[blocker]], Rule.SEQUENCE)


def compile_handout() -> None:
    WALK.compile()


def _nothing(size: int) -> Array:
    return np.full(size, NONE, np.int64)


def _state(course: Course, claims: Claims, supplies: Supplies) -> Walk:
    size, holds = len(course.is_open), len(claims.resource)
    is_start = zeros(size + 1)
    is_start[course.first] = 1
    open_points = np.flatnonzero(course.is_open)
    owner = np.cumsum(is_start)[open_points]
    is_within = owner[:-1] == owner[1:]
    within = arcs_between(open_points[:-1][is_within], open_points[1:][is_within], Rule.FLOW)
    flows = within.plus(_open_arcs(course.flows, course.is_open))
    arcs = flows.plus(_open_arcs(course.gates, course.is_open))
    first_lot = _nothing(size)
    first_lot[within.source] = np.where(is_start[within.source], within.target, NONE)
    resources = _resources(claims, supplies)
    unit_count = int(np.sum(np.asarray(resources.idle)))
    most_arcs = int(claims.amount.sum()) + 2 * holds
    return Walk(
        points=_points(course, open_points, first_lot),
        arcs=walk.Arcs(arcs.source, arcs.target, zeros(arcs.size)),
        holds=walk.Holds(
            resource=claims.resource,
            take=claims.take,
            free=claims.free,
            amount=claims.amount,
            is_served=claims.is_held.copy(),
            next_take=zeros(holds),
            next_free=zeros(holds),
            first_unit=_nothing(holds),
            highest_unit=_nothing(holds),
        ),
        resources=resources,
        units=walk.Units(np.arange(unit_count), _nothing(unit_count), _nothing(unit_count)),
        counts=walk.Counts(zeros(1), zeros(1), zeros(1)),
        found=walk.Arcs(zeros(most_arcs), zeros(most_arcs), zeros(0)),
        point_count=size,
        flow_count=flows.size,
        arc_count=arcs.size,
        hold_count=holds,
        unit_count=unit_count,
        may_overbook=0,
    )


def _open_arcs(arcs: ArcTable, is_open: Array) -> ArcTable:
    return arcs.where((is_open[arcs.source] & is_open[arcs.target]) == 1)


def _points(course: Course, open_points: Array, first_lot: Array) -> walk.Points:
    size = len(course.is_open)
    ranked = open_points[np.argsort(course.rank[open_points], kind="stable")]
    rank = zeros(size)
    rank[ranked] = np.arange(len(ranked))
    return walk.Points(
        state=np.where(course.is_open, walk.AHEAD, walk.PASSED),
        missing=zeros(size),
        gated=zeros(size),
        rank=rank,
        ranked=ranked,
        time=np.clip(course.time, 1, REACH),
        first_lot=first_lot,
        first_arc=_nothing(size),
        first_take=_nothing(size),
        first_free=_nothing(size),
        queue=zeros(size),
        parked=zeros(size),
        is_listed=zeros(size),
    )


def _resources(claims: Claims, supplies: Supplies) -> walk.Resources:
    count = len(supplies.capacity)
    wanted, held = (
        np.bincount(claims.resource, amounts, count).astype(np.int64)
        for amounts in (claims.amount, claims.amount * claims.is_held)
    )
    units = np.maximum(np.minimum(supplies.capacity, wanted), held)
    edges = np.searchsorted(claims.resource, np.arange(count + 1))
    return walk.Resources(
        is_machine=supplies.is_machine,
        turn=edges[:-1].copy(),
        stop=edges[1:].copy(),
        first_unit=np.cumsum(units) - units,
        idle=units,
        surplus=np.maximum(0, held - supplies.capacity),
        cleared_by=_nothing(count),
        holder=_nothing(count),
    )
