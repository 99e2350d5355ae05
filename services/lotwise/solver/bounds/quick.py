"""The bound on the makespan that is ready before the first plan, and what it refutes."""

from bisect import bisect_left
from collections.abc import Sequence

from lotwise.plant.clock import after
from lotwise.plant.limits import Limit, Refuted, machine_limit
from lotwise.plant.spans import NEVER
from lotwise.plant.units import REACH
from lotwise.requests.problem import Problem
from lotwise.solver.bounds.demands import Demands
from lotwise.solver.bounds.supply import Duty
from lotwise.solver.clashes import refute_pins
from lotwise.timing.alone import Relaxation, filling_arcs, pacing_arcs

_THRESHOLDS = 6


def heads_of(problem: Problem) -> list[int]:
    """The earliest time of each point, were each order alone in the plant but for its links."""
    network = problem.network
    relaxation = Relaxation(network, problem.ways)
    timing, count = relaxation.timing, len(network.operations)
    for op in range(count):
        timing.not_before[network.start(op)] = problem.earliest(op)
    for point, time in network.fixed_times.items():
        timing.fact[point], timing.given[point] = 1, time
    relaxation.hold_back(network.not_before)
    pacing = () if problem.known else pacing_arcs(network)
    arcs = relaxation.table([*network.arcs, *pacing, *filling_arcs(network, problem.ways)])
    # Times only rise towards the least solution, so they are bounds even if the visits run out.
    heads = relaxation.heads(timing.settle(arcs, visits=1000 + 6 * count))
    for point, time in network.fixed_times.items():
        heads[point] = time
    return heads


def lower_bound(problem: Problem, heads: Sequence[int]) -> int:
    bound, _ = _bottleneck(problem, heads)
    return bound


def refute(problem: Problem, heads: Sequence[int], bound: int) -> None:
    """Raises Refuted if pins clash, or more work than fits is due by the horizon or a deadline."""
    plant = problem.plant
    if bound > max([plant.horizon, *(run.end for run in problem.fixed.values())]):
        _, scarce = _bottleneck(problem, heads)
        raise Refuted((Limit("horizon"), *scarce), bound)
    refute_pins(problem, heads)
    deadlines = {o.id: o.deadline for o in plant.orders.values() if o.deadline is not None}
    for order, end in problem.network.completions(heads).items():
        is_open = problem.network.routes[order][-1] not in problem.fixed
        if is_open and end > deadlines.get(order, NEVER):
            raise Refuted((Limit("deadline", order), *_pins_of(problem, order)), end)
    dates = sorted(set(deadlines.values())) if not problem.known else []
    binding = plant.changed(pins=tuple(problem.pins.values())) if dates and plant.pins else plant
    for date in dates[:: len(dates) // _THRESHOLDS + 1]:
        orders = [order for order, deadline in deadlines.items() if deadline <= date]
        # A pinned operation may lie in the frozen window, which a part does not have.
        part = Problem(binding.only(orders), not_before=0 if plant.pins else problem.not_before)
        is_whole = len(orders) == len(plant.orders) and not problem.current
        earliest, scarce = _bottleneck(part, heads_of(part), is_whole=is_whole)
        if earliest > date:
            raise Refuted((*(Limit("deadline", order) for order in orders), *scarce), earliest)


def _pins_of(problem: Problem, order: str) -> list[Limit]:
    pins = (problem.pins.get(op) for op in problem.network.routes[order])
    return [Limit("pin", pin.operation) for pin in pins if pin]


def _bottleneck(
    problem: Problem, heads: Sequence[int], *, is_whole: bool = True
) -> tuple[int, list[Limit]]:
    """The latest head, or else the time that a resource needs for its work, and that resource.

    The changeovers of some orders alone are no bound, since another between them may shorten one.
    """
    bound, scarce = max(heads, default=0), _behind_latest(problem, heads)
    demands = Demands(problem, heads)
    for demand in demands.all(with_changeovers=is_whole):
        duties, supply = sorted(demand.duties), demand.supply
        for first in sorted({len(duties) * i // _THRESHOLDS for i in range(_THRESHOLDS)}):
            later = duties[first:]
            needed = supply(later[0].head) + demand.total(later) - demand.spare
            done = bisect_left(range(REACH + 1), needed, lo=later[0].head, key=supply)
            end = _least_tail(problem, demands.work, later, done, bound)
            if end > bound:
                bound, scarce = end, demand.limits
    return bound, scarce


def _behind_latest(problem: Problem, heads: Sequence[int]) -> list[Limit]:
    """The pins of the order that ends last, and its machines if they never get through."""
    if not heads:
        return []
    network = problem.network
    order = network.operations[network.owner[heads.index(max(heads))]].order
    endless = [op for op in network.routes[order.id] if heads[network.end(op)] > REACH]
    steps = (network.operations[op].step for op in endless[:1])
    limits = (machine_limit(problem.plant, order.product, step) for step in steps)
    return [*filter(None, limits), *_pins_of(problem, order.id)]


def _least_tail(
    problem: Problem, work: Sequence[int], duties: Sequence[Duty], done: int, known: int
) -> int:
    """One of the duties ends at `done` or later, and its lot still has the rest of its route."""
    network, least = problem.network, NEVER
    for duty in duties:
        op, time = network.owner[duty.point], done
        operation = network.operations[op]
        lot = network.lot_number(duty.point) or max(network.lot_points[op], default=0)
        for later in range(op + 1, network.routes[operation.order.id].stop):
            if lot not in network.lot_points[later] or time >= least:
                break
            time += network.operations[later - 1].step.min_wait
            seconds = work[network.lot_points[later][lot]]
            ends = (after(way.lot_clock, time, seconds) for way in problem.ways[later])
            time = min(ends, default=time)
        least = min(least, time)
        if least <= known:
            break
    return least
