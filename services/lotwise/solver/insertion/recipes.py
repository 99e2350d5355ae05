"""Recipes to start from."""

import heapq
from collections.abc import Iterator, Sequence
from graphlib import TopologicalSorter
from itertools import cycle, islice

from lotwise.kernels.arrays import Array, ints, zeros
from lotwise.plant.spans import NEVER
from lotwise.plant.units import HOUR
from lotwise.requests.problem import Objective, Problem
from lotwise.schedule.model import Schedule
from lotwise.schedule.pinning import keeps
from lotwise.solver.insertion.search import InsertionSearch, Recipe
from lotwise.solver.shop.builder import ShopBuilder
from lotwise.solver.shop.sketch import EARLY, LATE, STAY
from lotwise.solver.shop.tables import NONE

_LATE_SHARES = (0.4, 0, 0.7, 1)
FIRST_TRIES = len(_LATE_SHARES)
_GATHERINGS = (0, NEVER, 3 * HOUR)
"""Firing each lot as it comes needs the fewest carriers, and full loads the fewest firings."""
_MOST_EVICTED = 30
_NEW, _STAYING, _EVICTED = range(3)
"""The turns of jobs where the new ones go first."""


def inserted(problem: Problem, tries: int = FIRST_TRIES) -> Schedule | None:
    """The best of the first recipes, with no search."""
    if len(problem.fixed) == len(problem.network.operations):
        return problem.schedule([], [""] * len(problem.fixed))
    builder = ShopBuilder(problem)
    search, plan = InsertionSearch(builder, seed=0), None
    for recipe in islice(first_recipes(builder), tries):
        search.follow(recipe)
        plan = search.news() or plan
    return plan


def first_come_first_served(problem: Problem) -> Schedule | None:
    """The orders as they are listed, each as early as it fits: the plan that a search must beat."""
    builder = ShopBuilder(problem)
    search, plan, jobs = InsertionSearch(builder, seed=0), None, builder.jobs
    sequence = ints(_by_urgency([(min(job),) for job in jobs.operations], jobs.precedences))
    early = zeros(len(builder.network.operations)) + EARLY
    for gathering in _GATHERINGS:
        search.follow(_recipe(sequence, early, gathering))
        plan = search.news() or plan
    return plan


def first_recipes(builder: ShopBuilder, earlier: Schedule | None = None) -> Iterator[Recipe]:
    """The likeliest first. Pulling the early steps late frees carriers and delays nothing."""
    operations = builder.network.operations
    urgencies = [[_urgency(builder, job) for job in builder.jobs.operations]]
    if earlier:
        urgencies.append([_as_before(builder, job, earlier) for job in builder.jobs.operations])
    for urgency in urgencies:
        sequence = ints(_by_urgency(urgency, builder.jobs.precedences))
        for share, gathering in _manners(builder):
            late = (op.position < share * len(builder.plant.route(op.order)) for op in operations)
            placing = ints(LATE if is_late else EARLY for is_late in late)
            yield _recipe(sequence, placing, gathering)


def _manners(builder: ShopBuilder) -> Iterator[tuple[float, int]]:
    """Every share with every gathering, and both differ from one to the next."""
    gatherings = _GATHERINGS if builder.chambers.users else _GATHERINGS[:1]
    pairs = zip(cycle(_LATE_SHARES), cycle(gatherings))
    return islice(pairs, len(_LATE_SHARES) * len(gatherings))


def steady_recipes(builder: ShopBuilder, search: InsertionSearch) -> Iterator[Recipe]:
    """All work stays where it is, with the new or newly pinned jobs last, or else first.

    What new jobs displace would displace the next in turn. So one by one, each such job goes to
    the back and takes what gaps there are. The search must follow each recipe before the next.
    """
    jobs, anchors, pins = builder.jobs.operations, builder.problem.anchors, builder.problem.pins
    pinned = {op for op, pin in pins.items() if op in anchors and not keeps(pin, anchors[op])}
    is_new = [anchors.keys().isdisjoint(job) or not pinned.isdisjoint(job) for job in jobs]
    starts = [min(anchors[op].ahead if op in anchors else NEVER for op in job) for job in jobs]
    takings = [_takings(builder, job) for job in jobs]

    def recipe(turns: Sequence[int], placing: Array) -> Recipe:
        urgency = list(zip(takings, turns, starts, strict=True))
        sequence = ints(_by_urgency(urgency, builder.jobs.precedences))
        return _recipe(sequence, placing)

    for placing in _steady_placings(builder, pinned):
        yield recipe(is_new, placing)
        if not any(is_new):
            continue
        turns = [_NEW if new else _STAYING for new in is_new]
        for _ in range(_MOST_EVICTED + 1):
            yield recipe(turns, placing)
            displaced = [job for job in search.moved_jobs() if turns[job] == _STAYING]
            if not displaced:
                break
            turns[displaced[0]] = _EVICTED


def _steady_placings(builder: ShopBuilder, pinned: set[int]) -> Iterator[Array]:
    """The other steps of a newly pinned order stay, or start early, or close up to the pin."""
    network, anchors = builder.network, builder.problem.anchors
    is_staying = (op in anchors and op not in pinned for op in range(len(network.operations)))
    placing = ints(STAY if stays else EARLY for stays in is_staying)
    yield placing
    if not pinned:
        return
    for leading in (EARLY, LATE):
        placing = placing.copy()
        for op in sorted(pinned):
            route = network.routes[network.operations[op].order.id]
            placing[route.start : op] = leading
            placing[op : route.stop] = EARLY
        placing[list(pinned)] = EARLY
        yield placing


def _recipe(sequence: Array, placing: Array, gathering: int = 0) -> Recipe:
    none = zeros(len(placing))
    return Recipe(sequence, placing, wish=none + NONE, gathering=none + gathering, lingering=none)


def _takings(builder: ShopBuilder, job: Sequence[int]) -> int:
    """What holds carriers or places goes first, as the others see those taken for ever."""
    if not builder.carrying.intersection(job):
        return NEVER
    return sum(builder.taking[op] for op in job)


def _urgency(builder: ShopBuilder, job: Sequence[int]) -> tuple[int, ...]:
    """By what it holds, by pinned start, by deadline, by due date, by release."""
    operations = [builder.network.operations[op] for op in job]
    orders = [operation.order for operation in operations]
    dues = [order.due for order in orders if order.due is not None]
    return (
        _takings(builder, job),
        min(builder.problem.pinned_starts.get(op, NEVER) for op in job),
        min(NEVER if order.deadline is None else order.deadline for order in orders),
        min(dues, default=NEVER) if builder.problem.objective == Objective.TARDINESS else 0,
        max(order.release for order in orders),
    )


def _as_before(builder: ShopBuilder, job: Sequence[int], earlier: Schedule) -> tuple[int, ...]:
    run = earlier.by_key.get(builder.network.operations[job[0]].key)
    return _takings(builder, job), run.ahead if run else NEVER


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
