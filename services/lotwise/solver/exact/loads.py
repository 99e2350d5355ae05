"""The loads of each chamber: a lot either opens one, or joins that of a lot listed before it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ortools.sat.python import cp_model

from lotwise.plant.chambers import Program, Spaces, program_of
from lotwise.plant.spans import Span, union
from lotwise.solver.exact.variables import Time, Variables


class _Range(NamedTuple):
    """Of a start."""

    earliest: int
    latest: int


class _Lot(NamedTuple):
    start: Time
    within: _Range
    program: Program
    space: int
    is_there: cp_model.IntVar


class _Load(NamedTuple):
    start: Time
    within: _Range
    program: Program
    room: int
    """That is left beside the lot which opens it, or beside those that are kept."""
    is_open: cp_model.IntVar | None
    """None for one that is kept."""
    guests: list[cp_model.LinearExpr]


def add_loads(v: Variables, reach: Span) -> None:
    plant, network = v.problem.plant, v.network
    spaces, lots = Spaces(plant), defaultdict[str, list[_Lot]](list)
    for op, options in v.options.items():
        for way, chosen in options:
            machine = way.machines[0]
            if not way.step.is_fired or machine in plant.unlimited:
                continue
            program = program_of(plant, way.operation.order, way.step, machine)
            for point, pieces in zip(network.lot_starts(op), network.open_pieces(op), strict=True):
                within = _Range(v.scope.earliest[point], v.scope.latest[point])
                space = spaces.within(machine, way.step, pieces)
                lots[machine].append(_Lot(v.time[point], within, program, space, chosen))
    for machine, own in lots.items():
        _add_chamber(v, spaces.holds(machine), own, _kept_loads(v, spaces, machine, reach))


def _add_chamber(v: Variables, holds: int, lots: Sequence[_Lot], kept: Sequence[_Load]) -> None:
    """No two loads overlap, and the space of a load's lots <= holds."""
    model, loads = v.model, list(kept)
    taken = union(
        (load.within.earliest, load.within.earliest + load.program.cycle) for load in kept
    )
    firings = [model.new_fixed_size_interval_var(start, end - start, "") for start, end in taken]
    for lot in lots:
        opens = model.new_bool_var("")
        joins = [_joining(v, lot, load) for load in loads if _may_join(lot, load)]
        model.add(opens + sum(joins) == lot.is_there)
        firings.append(
            model.new_optional_fixed_size_interval_var(lot.start, lot.program.cycle, opens, "")
        )
        loads.append(_Load(lot.start, lot.within, lot.program, holds - lot.space, opens, []))
    for load in loads:
        if load.guests:
            model.add(sum(load.guests) <= load.room * (1 if load.is_open is None else load.is_open))
    model.add_no_overlap(firings)
    # It follows from the above, and lets the search see sooner that a time is too short.
    stays = [
        model.new_optional_fixed_size_interval_var(lot.start, lot.program.cycle, lot.is_there, "")
        for lot in lots
    ]
    model.add_cumulative(stays, [lot.space for lot in lots], holds)


def _may_join(lot: _Lot, load: _Load) -> bool:
    ours, theirs = lot.within, load.within
    can_meet = ours.earliest <= theirs.latest and theirs.earliest <= ours.latest
    return can_meet and lot.program == load.program and lot.space <= load.room


def _joining(v: Variables, lot: _Lot, load: _Load) -> cp_model.IntVar:
    joins = v.model.new_bool_var("")
    v.model.add(lot.start == load.start).only_enforce_if(joins)
    if load.is_open is not None:
        v.model.add_implication(joins, load.is_open)
    load.guests.append(lot.space * joins)
    return joins


def _kept_loads(v: Variables, spaces: Spaces, machine: str, reach: Span) -> list[_Load]:
    plant, loads = v.problem.plant, dict[int, _Load]()
    since, until = reach
    for op, run in v.scope.kept.items():
        if run.machine != machine:
            continue
        operation = v.network.operations[op]
        for lot in run.open_lots:
            if lot.end > max(since, v.problem.now) and lot.ahead < until:
                program = program_of(plant, operation.order, operation.step, machine)
                start = lot.ahead
                empty = _Load(start, _Range(start, start), program, spaces.holds(machine), None, [])
                load = loads.get(start, empty)
                space = spaces.within(machine, operation.step, lot.pieces - lot.booked)
                loads[start] = load._replace(room=load.room - space)
    return list(loads.values())
