"""Lower bounds on the makespan that hold for every valid plan."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from lotwise.plant.clock import Clock, after, clock_of, worked
from lotwise.plant.limits import Limit, Refuted
from lotwise.plant.model import Plant, Resource
from lotwise.plant.spans import NEVER, common, union, without
from lotwise.plant.units import REACH
from lotwise.project.model import Renewable, outage_steps
from lotwise.schedule.problem import Problem
from lotwise.timing.alone import pacing_arcs
from lotwise.timing.settle import Timing, arc_table

_THRESHOLDS = 6


class _Load(NamedTuple):
    """Work for a resource, which cannot begin before `head` and ends at `point`."""

    head: int
    seconds: int
    amount: int
    point: int


def heads_of(problem: Problem) -> list[int]:
    """The earliest time of each point, were each order alone in the plant but for its links.

    Downtime can help an order as well as hinder it, by pausing a fast step. So operations that
    may meet any are let pause anywhere, and nothing pulls them later.
    """
    network, plant = problem.network, problem.plant
    timing = Timing(network, [None] * len(network.operations))
    timing.patience, timing.loose = NEVER, True
    down = {plant.work_center_of[m] for m in plant.work_center_of if plant.downtime(m)}
    steady = [operation.step.work_center not in down for operation in network.operations]
    for op in range(len(steady)):
        timing.floor[network.start(op)] = problem.earliest(op)
        timing.pausing[op] |= not steady[op]
    for point, time in network.fixed_times.items():
        timing.fact[point], timing.given[point] = 1, time

    def is_lot_end(point: int) -> bool:
        offset = point - network.start(network.owner[point])
        return offset > 0 and offset % 2 == 0

    for point, time in network.floors.items():
        if steady[network.owner[point]] or not is_lot_end(point):
            timing.floor[point] = max(timing.floor[point], time)
    arcs = [*network.arcs, *([] if problem.known else pacing_arcs(network))]
    arcs = [arc for arc in arcs if steady[network.owner[arc.target]] or not is_lot_end(arc.target)]
    # Times only rise towards the least solution, so they are bounds even if the visits run out.
    heads: list[int] = timing.settle(arc_table(arcs), visits=1000 + 6 * len(steady)).time.tolist()
    for point, time in network.fixed_times.items():
        heads[point] = time
    return heads


def lower_bound(problem: Problem, heads: Sequence[int]) -> int:
    return _bottleneck(problem, heads)[0]


def refute(problem: Problem, heads: Sequence[int], bound: int) -> None:
    """Raises Refuted if there is more work than fits before the horizon or some deadline."""
    plant = problem.plant
    if bound > max([plant.horizon, *(run.end for run in problem.fixed.values())]):
        raise Refuted((Limit("horizon"), *_bottleneck(problem, heads)[1]), bound)
    deadlines = {o.id: o.deadline for o in plant.orders.values() if o.deadline is not None}
    for order, route in problem.network.routes.items():
        end = max(heads[problem.network.end(op)] for op in route)
        if route[-1] not in problem.fixed and end > deadlines.get(order, NEVER):
            raise Refuted((Limit("deadline", order),), end)
    dates = sorted(set(deadlines.values())) if not problem.known else []
    for date in dates[:: len(dates) // _THRESHOLDS + 1]:
        orders = [order for order, deadline in deadlines.items() if deadline <= date]
        part = Problem(plant.only(orders), not_before=problem.not_before)
        earliest, scarce = _bottleneck(part, heads_of(part))
        if earliest > date:
            raise Refuted((*(Limit("deadline", order) for order in orders), *scarce), earliest)


def _bottleneck(problem: Problem, heads: Sequence[int]) -> tuple[int, list[Limit]]:
    """The latest head, or else the time that a resource needs for its work, and that resource."""
    bound, scarce = max(heads, default=0), []
    for limit, loads, supply in _demands(problem, heads):
        loads.sort()
        for first in sorted({len(loads) * i // _THRESHOLDS for i in range(_THRESHOLDS)}):
            later = loads[first:]
            needed = supply(later[0].head) + sum(load.seconds * load.amount for load in later)
            done = bisect_left(range(REACH + 1), needed, lo=later[0].head, key=supply)
            if (end := _least_tail(problem, later, done, bound)) > bound:
                bound, scarce = end, [limit]
    return bound, scarce


def _least_tail(problem: Problem, loads: Sequence[_Load], done: int, known: int) -> int:
    """One of the loads ends at `done` or later, and its lot still has the rest of its route."""
    network, least = problem.network, NEVER
    for load in loads:
        op, time = network.owner[load.point], done
        operation = network.operations[op]
        lot = network.lot_number(load.point) or max(network.lot_points[op], default=0)
        for later in range(op + 1, network.routes[operation.order.id].stop):
            if lot not in network.lot_points[later] or time >= least:
                break
            clock = problem.plant.clock(network.operations[later].step)
            time += network.operations[later - 1].step.min_wait
            time = after(clock, time, network.work[network.lot_points[later][lot]])
        if (least := min(least, time)) <= known:
            break
    return least


def _demands(
    problem: Problem, heads: Sequence[int]
) -> Iterator[tuple[Limit, list[_Load], Callable[[int], int]]]:
    """For each resource, its loads and the unit-seconds that it can supply up to a time."""
    network, plant = problem.network, problem.plant
    centers: dict[str, list[_Load]] = defaultdict(list)
    held: dict[Resource, list[_Load]] = defaultdict(list)
    for op, operation in enumerate(network.operations):
        if op not in problem.fixed and operation.work:
            load = _Load(heads[network.start(op)], operation.work, 1, network.end(op))
            centers[operation.step.work_center].append(load)
            for pool, count in plant.claims(operation.step.needs).items():
                held[Resource("pool", pool)].append(load._replace(amount=count))
    for resource, take, free, amount in network.holds:
        first, last = network.owner[take], network.owner[free]
        if resource.kind == "carrier" and first not in problem.fixed:
            lot = network.lot_number(take) or 0
            work = sum(network.work[network.lot_points[op][lot]] for op in range(first, last + 1))
            held[resource].append(_Load(heads[take], work, amount, free))

    def hours(loads: Sequence[_Load] | None) -> list[tuple[int, int]]:
        """When any of these loads, or any work at all, can go on."""
        ops = [network.owner[load.point] for load in loads] if loads else network.index.values()
        return _open_hours(plant, {plant.calendars_of(network.operations[op].step) for op in ops})

    for center, loads in centers.items():
        spans, groups = hours(loads), plant.machine_groups(center)
        clocks = [(clock_of(without(spans, plant.downtime(g[0]))), len(g)) for g in groups]
        yield Limit("work_center", center), loads, partial(_machine_seconds, clocks)
    for (center, calendars), loads in _tethered(problem, heads).items():
        machines = len(plant.work_centers[center].machines)
        yield (
            Limit("work_center", center),
            loads,
            partial(_machine_seconds, [(clock_of(_open_hours(plant, {calendars})), machines)]),
        )
    for resource, loads in held.items():
        clock = clock_of(hours(loads if resource.kind == "pool" else None))
        absences = tuple((a.start, a.end, a.count) for a in plant.absences(resource))
        supply = Renewable(plant.capacity(resource), (), absences)
        # Five workers make only two pairs, so count in teams of each size that is asked for.
        for team in {1, *(load.amount for load in loads)} - {0}:
            teams = [x._replace(amount=x.amount // team) for x in loads if x.amount >= team]
            if teams := [load for load in teams if load.seconds]:
                yield Limit(*resource), teams, partial(_team_seconds, clock, supply, team)


def _tethered(
    problem: Problem, heads: Sequence[int]
) -> dict[tuple[str, frozenset[str | None]], list[_Load]]:
    """After a max_wait, a machine is held from the first lot's arrival to the last one's.

    That is the work of the step before, less the wait, on the calendars of that step.
    """
    network, loads = problem.network, defaultdict(list)
    for route in network.routes.values():
        for op in route[:-1]:
            step, moving = network.operations[op].step, network.transfers(op)
            if step.max_wait is not None and moving and op not in problem.fixed:
                seconds = sum(network.work[moving[0][0] : moving[-1][0]]) - step.max_wait
                key = network.operations[op + 1].step.work_center, problem.plant.calendars_of(step)
                if seconds > 0:
                    loads[key].append(_Load(heads[moving[0][0]], seconds, 1, moving[-1][0]))
    return loads


def _open_hours(plant: Plant, choices: set[frozenset[str | None]]) -> list[tuple[int, int]]:
    spans = []
    for calendars in choices:
        together = [(0, REACH)]
        for calendar in calendars:
            together = common(plant.open_time(calendar), together)
        spans += together
    return union(spans)


def _machine_seconds(groups: Sequence[tuple[Clock, int]], time: int) -> int:
    return sum(worked(clock, time) * machines for clock, machines in groups)


def _team_seconds(clock: Clock, supply: Renewable, team: int, time: int) -> int:
    teams = supply.capacity // team
    return teams * worked(clock, time) - sum(
        (teams - (supply.capacity - absent) // team)
        * (worked(clock, min(end, time)) - worked(clock, min(start, time)))
        for start, end, absent in outage_steps(supply)
    )
