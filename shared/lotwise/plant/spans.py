"""Sets of time, as sorted lists of half-open spans that do not touch."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import TypeAlias

Span: TypeAlias = tuple[int, int]

NEVER = 1 << 40
"""Later than any time in a plan."""


def union(spans: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for start, end in sorted(spans):
        if start >= end:
            continue
        if not merged or start > merged[-1][1]:
            merged.append((start, end))
        elif end > merged[-1][1]:
            merged[-1] = (merged[-1][0], end)
    return merged


def without(spans: Sequence[Span], holes: Iterable[Span]) -> list[Span]:
    kept = []
    remaining = iter([*union(holes), (NEVER, NEVER + 1)])
    hole_start, hole_end = next(remaining)
    for start, end in spans:
        while hole_start < end:
            if start < hole_start:
                kept.append((start, hole_start))
            start = max(start, hole_end)
            if hole_end > end:
                break
            hole_start, hole_end = next(remaining)
        if start < end:
            kept.append((start, end))
    return kept


def common(spans: Sequence[Span], others: Sequence[Span]) -> list[Span]:
    return without(spans, without([(-NEVER, NEVER)], others))


def levels(amounts: Iterable[tuple[int, int, int]]) -> Iterator[tuple[int, int, int]]:
    """Adds up what overlaps. Each row has a start, an end and an amount, and so has each step."""
    changes = Counter[int]()
    for start, end, amount in amounts:
        changes[start] += amount
        changes[end] -= amount
    level = 0
    for start, end in pairwise(sorted(changes)):
        level += changes[start]
        yield start, end, level


def length(spans: Iterable[Span]) -> int:
    return sum(end - start for start, end in spans)
