"""Recipes to start from."""

import heapq
from collections.abc import Iterator, Sequence
from graphlib import TopologicalSorter

from lotwise.kernel import ints
from lotwise.plant.spans import NEVER
from lotwise.schedule.model import Schedule
from lotwise.schedule.problem import Objective
from lotwise.solver.insertion.search import Recipe
from lotwise.solver.insertion.shop import ShopBuilder


def first_recipes(builder: ShopBuilder, earlier: Schedule | None = None) -> Iterator[Recipe]:
    """The likeliest first. Pulling the early steps late frees carriers and delays nothing."""
    operations = builder.network.operations
    urgencies = [[_urgency(builder, job) for job in builder.jobs.operations]]
    if earlier:
        urgencies.append([_as_before(builder, job, earlier) for job in builder.jobs.operations])
    for urgency in urgencies:
        sequence = ints(_by_urgency(urgency, builder.jobs.precedences))
        for share in (0.4, 0, 0.7, 1):
            late = (op.position < share * len(builder.plant.route(op.order)) for op in operations)
            yield Recipe(sequence, ints(late))


def _urgency(builder: ShopBuilder, job: Sequence[int]) -> tuple[int, ...]:
    """Begun work first, as it holds carriers; then by deadline, by due date, by release."""
    operations = [builder.network.operations[op] for op in job]
    orders = [operation.order for operation in operations]
    dues = [order.due for order in orders if order.due is not None]
    return (
        len(job) if operations[0].position else NEVER,
        min(NEVER if order.deadline is None else order.deadline for order in orders),
        min(dues, default=NEVER) if builder.problem.objective == Objective.TARDINESS else 0,
        max(order.release for order in orders),
    )


def _as_before(builder: ShopBuilder, job: Sequence[int], earlier: Schedule) -> tuple[int, ...]:
    run = earlier.by_key.get(builder.network.operations[job[0]].key)
    return (run.start if run else NEVER,)


def _by_urgency(
    urgency: Sequence[tuple[int, ...]], arcs: Sequence[tuple[int, int]]
) -> Iterator[int]:
    """A job is as urgent as any that waits for it."""
    before: dict[int, list[int]] = {job: [] for job in range(len(urgency))}
    for first, second in arcs:
        before[second].append(first)
    inherited = list(urgency)
    for job in reversed(list(TopologicalSorter(before).static_order())):
        for other in before[job]:
            inherited[other] = min(inherited[other], inherited[job])
    sorter, ready = TopologicalSorter(before), list[tuple[tuple[int, ...], int]]()
    sorter.prepare()
    while sorter.is_active():
        for job in sorter.get_ready():
            heapq.heappush(ready, (inherited[job], job))
        _, job = heapq.heappop(ready)
        sorter.done(job)
        yield job
