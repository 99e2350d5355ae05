"""The turns on each machine with changeovers, as a circuit: each arc fixes a changeover."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

from ortools.sat.python import cp_model

from lotwise.plant.changeovers import Traits
from lotwise.plant.spans import Span
from lotwise.solver.exact.scope import Rules
from lotwise.solver.exact.variables import Time, Variables
from lotwise.work.turns import changeover_in

_NOW = 0
"""The node for a machine as it is now. The turns have those from 1 on."""


class _Turn(NamedTuple):
    op: int
    traits: Traits
    changeover: Time
    """A number for one that is kept, or has none whatever runs before it."""
    chosen: cp_model.IntVar | None
    """None for one that is kept."""
    may_be_instant: bool


def add_changeovers(v: Variables, reach: Span) -> None:
    """If j follows i on a machine: start[j] >= end[i], and changeover[j] = between(i, j)."""
    plant, network = v.problem.plant, v.network
    free: dict[str, list[_Turn]] = defaultdict(list)
    for op, options in v.options.items():
        if not network.operations[op].lots:
            continue
        for way, chosen in options:
            machine = way.machines[0]
            if machine in plant.changeovers:
                traits, changeover = _traits(v, op), v.changeover.get(op, 0)
                free[machine].append(_Turn(op, traits, changeover, chosen, not way.operation.work))
    for machine, turns in free.items():
        state, kept = _kept_near(v, machine, reach)
        _circuit(v, machine, state, [*kept, *turns])


def _traits(v: Variables, op: int) -> Traits:
    operation = v.network.operations[op]
    return v.problem.plant.traits(operation.order, operation.step)


def _kept_near(v: Variables, machine: str, reach: Span) -> tuple[Traits, list[_Turn]]:
    """The machine's state before the free turns, and the kept turns up to the first after them."""
    plant, state, turns = v.problem.plant, v.problem.states[machine], list[_Turn]()
    since, until = reach
    runs = {op: r for op, r in v.scope.kept.items() if r.machine == machine and r.awaits_setup}
    for op in sorted(runs, key=lambda op: (runs[op].ahead, runs[op].end, op)):
        run = runs[op]
        if run.end < since and not turns:
            state = _traits(v, op)
            continue
        changeover = changeover_in(plant, v.network.operations[op].step, run)
        turns.append(_Turn(op, _traits(v, op), changeover, None, run.ahead == run.end))
        if run.ahead > until:
            break
    return state, turns


def _circuit(v: Variables, machine: str, state: Traits, turns: Sequence[_Turn]) -> None:
    """A turn that runs elsewhere loops on itself."""
    model, table = v.model, v.problem.plant.changeovers[machine]
    arcs: list[tuple[int, int, cp_model.LiteralT]] = []
    is_unused = model.new_bool_var("")
    arcs.append((_NOW, _NOW, is_unused))
    for node, turn in enumerate(turns, 1):
        if turn.chosen is None:
            model.add(is_unused == 0)
        else:
            arcs.append((node, node, ~turn.chosen))
            model.add_implication(turn.chosen, ~is_unused)
        is_first = model.new_bool_var("")
        model.add(turn.changeover == table.between(state, turn.traits)).only_enforce_if(is_first)
        arcs += [(_NOW, node, is_first), (node, _NOW, model.new_bool_var(""))]
    for (i, before), (j, after) in permutations(enumerate(turns, 1), 2):
        seconds = table.between(before.traits, after.traits)
        if _can_follow(v, before, after, seconds, is_next=j == i + 1):
            follows = model.new_bool_var("")
            model.add(after.changeover == seconds).only_enforce_if(follows)
            if before.chosen is not None or after.chosen is not None:
                for constraint in _in_turn(v, before, after):
                    constraint.only_enforce_if(follows)
            arcs.append((i, j, follows))
    model.add_circuit(arcs)


def _can_follow(v: Variables, before: _Turn, after: _Turn, seconds: int, *, is_next: bool) -> bool:
    if isinstance(after.changeover, int) and after.changeover != seconds:
        return False
    if before.chosen is None and after.chosen is None:
        return is_next
    return v.scope.earliest[v.network.start(before.op)] <= v.scope.latest[v.network.start(after.op)]


def _in_turn(v: Variables, before: _Turn, after: _Turn) -> Iterator[cp_model.Constraint]:
    """Turns go by their starts, then by their ends, and then in the order of the plant."""
    model, network = v.model, v.network
    start, end = (v.time[point] for point in (network.start(before.op), network.end(before.op)))
    next_start, next_end = v.time[network.start(after.op)], v.time[network.end(after.op)]
    if v.rules is Rules.OF_THE_FLOOR or not after.may_be_instant:
        # One that has a length has the machine alone, so it cannot start within the turn before.
        yield model.add(next_start >= end)
        if before.may_be_instant and after.may_be_instant and before.op > after.op:
            yield model.add(next_end > start)
        return
    is_later = model.new_bool_var("")
    yield model.add(next_start >= start + is_later)
    yield model.add(next_end >= end + (before.op > after.op)).only_enforce_if(~is_later)
