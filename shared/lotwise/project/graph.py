"""Strongly connected components."""

from collections.abc import Iterable


def strong_components(size: int, arcs: Iterable[tuple[int, int]]) -> list[list[int]]:
    """The components of nodes 0 to size - 1, ordered so that all arcs between them lead forward."""
    successors: list[list[int]] = [[] for _ in range(size)]
    predecessors: list[list[int]] = [[] for _ in range(size)]
    for source, target in arcs:
        successors[source].append(target)
        predecessors[target].append(source)
    seen = [False] * size
    finished = [node for root in range(size) for node in _finish_order(root, successors, seen)]
    seen = [False] * size
    components = (_finish_order(root, predecessors, seen) for root in reversed(finished))
    return [component for component in components if component]


def _finish_order(root: int, neighbours: list[list[int]], seen: list[bool]) -> list[int]:
    if seen[root]:
        return []
    seen[root] = True
    order, path = [], [(root, iter(neighbours[root]))]
    while path:
        last, onward = path[-1]
        node = next((node for node in onward if not seen[node]), None)
        if node is None:
            order.append(last)
            path.pop()
        else:
            seen[node] = True
            path.append((node, iter(neighbours[node])))
    return order
