"""The rules between operations, one function for each family."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python import cp_model

from lotwise.plant.clock import Clock, after, windows
from lotwise.plant.levels import levels_of
from lotwise.plant.model import Resource
from lotwise.schedule.model import Run
from lotwise.solver.exact.changeovers import add_changeovers
from lotwise.solver.exact.loads import add_loads
from lotwise.solver.exact.scope import Rules
from lotwise.solver.exact.variables import Variables

Taken = tuple[int, int, int]
"""From, to, and the amount that fixed work or an absence takes."""


class _User(NamedTuple):
    interval: cp_model.IntervalVar
    amount: int
    clock: Clock | None = None


def add_constraints(v: Variables) -> None:
    _arcs(v)
    _pins(v)
    _machines(v)
    if v.problem.plant.changeovers and v.rules is not Rules.AMONG_OTHERS:
        add_changeovers(v, _reach(v))
    add_loads(v, _reach(v))
    _pools(v)
    _carriers_and_storages(v)


def _arcs(v: Variables) -> None:
    """time[target] >= time[source] + lag, for flow, maximum waits and links."""
    owner = v.network.owner
    for source, target, lag, _ in v.network.arcs:
        if owner[source] in v.options or owner[target] in v.options:
            v.model.add(v.time[target] >= v.time[source] + lag)
    for point, not_before in v.network.not_before.items():
        v.model.add(v.time[point] >= not_before)


def _pins(v: Variables) -> None:
    """A pinned start is met exactly. A pinned machine is the operation's only option."""
    for op, pin in v.problem.pins.items():
        if op in v.options and pin.start is not None:
            v.model.add(v.time[v.network.start(op)] == pin.start)


def _machines(v: Variables) -> None:
    """No more operations at a time than their group has machines."""
    users: dict[tuple[str, ...], list[_User]] = defaultdict(list)
    for op, options in v.options.items():
        for option in options:
            if option.way.machines[0] not in v.problem.plant.shared_machines:
                users[option.way.machines].append(_User(v.turn(op, option), 1))
    for group, using in users.items():
        ops = [op for op, run in v.scope.kept.items() if run.machine in group]
        _limit(v, using, len(group), [(*_span(v, op), 1) for op in ops])


def _pools(v: Variables) -> None:
    """In working time, crews at work and at setups plus absences <= the pool's size."""
    plant = v.problem.plant
    for pool, using in _pool_users(v).items():
        taken = [(a.start, a.end, a.count) for a in plant.absences(Resource("pool", pool))]
        taken += (span for op, run in v.scope.kept.items() for span in _staff(v, op, run, pool))
        size = plant.capacity(Resource("pool", pool))
        for clocks, spans in _shifts(v, {id(u.clock): u.clock for u in using if u.clock}).items():
            # Outside these spans the users are not all at work, so the limit is lifted there.
            working = [user for user in using if id(user.clock) in clocks]
            slack = max(0, sum(user.amount for user in working) - size)
            during = [
                (max(a, since), min(b, until), amount)
                for since, until, amount in levels_of(taken, most=size)
                for a, b in spans
            ]
            _limit(v, working, size + slack, [*((a, b, slack) for a, b in spans), *during])


def _pool_users(v: Variables) -> dict[str, list[_User]]:
    plant = v.problem.plant
    users: dict[str, list[_User]] = defaultdict(list)
    for op, options in v.options.items():
        step = v.network.operations[op].step
        if step.needs:
            for option in options:
                interval = v.turn(op, option)
                for pool, parts in plant.claims(step.needs).items():
                    users[pool].append(_User(interval, parts, option.way.clock))
        if op in v.setups:
            for option in options:
                interval = v.setting_up(op, option)
                for pool, parts in plant.claims(step.setup_needs).items():
                    users[pool].append(_User(interval, parts, option.way.setting))
    return users


def _staff(v: Variables, op: int, run: Run, pool: str) -> Iterator[Taken]:
    """What an operation that is kept takes of a pool."""
    plant, step = v.problem.plant, v.network.operations[op].step
    if pool in step.needs and (parts := plant.claims(step.needs).get(pool)):
        spans = windows(plant.clock(step, run.machine), *_span(v, op))
        yield from ((*span, parts) for span in spans)
    if pool not in step.setup_needs or not run.setup or run.is_finished:
        return
    setting, lots = plant.setup_clock(step, run.machine), run.open_lots
    is_set_up = run.is_running and run.has_made_pieces
    if v.rules is Rules.OF_THE_FLOOR and lots and not is_set_up:
        until = lots[0].ahead
    else:
        until = after(setting, run.ahead, run.setup if run.awaits_setup else 0)
    parts = plant.claims(step.setup_needs).get(pool, 0)
    yield from ((*span, parts) for span in windows(setting, run.ahead, until))


def _shifts(v: Variables, clocks: dict[int, Clock]) -> dict[frozenset[int], list[tuple[int, int]]]:
    """The times at which exactly each set of clocks is open."""
    changes: dict[int, set[int]] = defaultdict(set)
    for identity, clock in clocks.items():
        for window in windows(clock, *_reach(v)):
            for edge in window:
                changes[edge] ^= {identity}
    shifts: dict[frozenset[int], list[tuple[int, int]]] = defaultdict(list)
    running: frozenset[int] = frozenset()
    for start, end in pairwise(sorted(changes)):
        running ^= changes[start]
        if running:
            shifts[running].append((start, end))
    return shifts


def _carriers_and_storages(v: Variables) -> None:
    """What lots hold at a time <= the count or the places."""
    users: dict[Resource, list[_User]] = defaultdict(list)
    taken: dict[Resource, list[Taken]] = defaultdict(list)
    for resource, take, free, amount in v.network.holds:
        if resource.kind == "pool":
            continue
        if v.network.owner[take] in v.options or v.network.owner[free] in v.options:
            users[resource].append(_User(v.interval(take, free), amount))
        else:
            taken[resource].append((v.scope.earliest[take], v.scope.earliest[free], amount))
    for resource, start, free, amount in v.network.carried:
        size = v.model.new_int_var(0, max(0, v.scope.latest[free] - start), "")
        interval = v.model.new_interval_var(start, size, v.time[free], "")
        users[resource].append(_User(interval, amount))
    for resource, start, end, amount in v.network.standing:
        taken[resource].append((start, end, amount))
    for resource, using in users.items():
        _limit(v, using, v.problem.plant.capacity(resource), taken[resource])


def _limit(v: Variables, users: Sequence[_User], capacity: int, taken: Iterable[Taken]) -> None:
    since, until = _reach(v)
    levels = (level for level in levels_of(taken, most=capacity) if level.amount)
    near = [level for level in levels if level.end > since and level.start < until]
    most_taken = max((level.amount for level in near), default=0)
    if sum(user.amount for user in users) + most_taken > capacity:
        fixed = [v.model.new_fixed_size_interval_var(a, b - a, "") for a, b, _ in near]
        intervals = [*(user.interval for user in users), *fixed]
        amounts = [*(user.amount for user in users), *(level.amount for level in near)]
        v.model.add_cumulative(intervals, amounts, capacity)


def _span(v: Variables, op: int) -> tuple[int, int]:
    return v.scope.earliest[v.network.start(op)], v.scope.earliest[v.network.end(op)]


def _reach(v: Variables) -> tuple[int, int]:
    """The time that the free operations and their lots can touch."""
    network, scope = v.network, v.scope
    near = {n for op in scope.free for n in network.routes[network.operations[op].order.id]}
    starts = [scope.earliest[network.start(op)] for op in near]
    since = min([*starts, *(hold.start for hold in network.carried)])
    return since, max(scope.latest[network.end(op)] for op in near)
