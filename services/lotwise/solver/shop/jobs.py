"""Splits a network into the jobs that are inserted as wholes.

A job is one order, or several whose links pull in both directions. Inserting whole jobs cannot
deadlock: each finds the plant empty if it waits long enough.
"""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from lotwise.project.graph import strong_components
from lotwise.requests.problem import Problem


class Jobs(NamedTuple):
    operations: list[list[int]]
    """Those of each job that are not frozen, in the order in which to place them."""
    precedences: list[tuple[int, int]]


def jobs_of(problem: Problem) -> Jobs:
    network = problem.network
    routes = [[op for op in route if op not in problem.fixed] for route in network.routes.values()]
    routes = [route for route in routes if route]
    route_of = {op: index for index, route in enumerate(routes) for op in route}
    forward, pulls = [], []
    for link, since, until in network.links:
        source, target = network.owner[since], network.owner[until]
        if source in route_of and target in route_of:
            forward.append((source, target))
            pulls.append((route_of[source], route_of[target]))
            if link.max is not None:
                pulls.append((route_of[target], route_of[source]))
    components = sorted(map(sorted, strong_components(len(routes), pulls)))
    job_of = {route: job for job, members in enumerate(components) for route in members}
    return Jobs(
        [_in_order([routes[route] for route in members], forward) for members in components],
        sorted({(job_of[a], job_of[b]) for a, b in pulls if job_of[a] != job_of[b]}),
    )


def _in_order(routes: list[list[int]], links: list[tuple[int, int]]) -> list[int]:
    """Along the routes, and along as many links as form no cycle."""
    if len(routes) == 1:
        return routes[0]
    before: dict[int, list[int]] = defaultdict(list, {route[0]: [] for route in routes})
    for route in routes:
        before.update({op: [previous] for previous, op in pairwise(route)})
    for source, target in links:
        if source in before and target in before:
            before[target].append(source)
            try:
                TopologicalSorter(before).prepare()
            except CycleError:
                before[target].pop()
    placed: dict[int, None] = {}
    waiting = [route[-1] for route in reversed(routes)]
    while waiting:  # depth first, which keeps each route together
        missing = [op for op in before[waiting[-1]] if op not in placed]
        waiting += missing
        if not missing:
            placed[waiting.pop()] = None
    return list(placed)
