"""Tests a job shop's schedule, apart from any plant or search."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from lotwise.jobshop.model import Change, JobShop, Placement


def faults(shop: JobShop, placements: Sequence[Placement]) -> Iterator[str]:
    if misplaced := list(_misplaced(shop, placements)):
        yield from misplaced  # without its machine, an operation has no end to test
        return
    ends = shop.ends(placements)
    yield from _out_of_order(shop, placements, ends)
    yield from _too_close(shop, placements, ends)


def _misplaced(shop: JobShop, placements: Sequence[Placement]) -> Iterator[str]:
    for op, (times, placement) in enumerate(zip(shop.operations, placements, strict=True)):
        if placement.machine not in times:
            yield f"machine {placement.machine} cannot do operation {op}"


def _out_of_order(
    shop: JobShop, placements: Sequence[Placement], ends: Sequence[int]
) -> Iterator[str]:
    for route in shop.routes():
        ready = 0
        for op in route:
            if placements[op].start < ready:
                yield f"operation {op} starts before its job is ready at {ready}"
            ready = ends[op]


def _too_close(
    shop: JobShop, placements: Sequence[Placement], ends: Sequence[int]
) -> Iterator[str]:
    turns = defaultdict(list)
    for op, (machine, start) in enumerate(placements):
        if start < ends[op]:
            turns[machine].append((start, op))
    for machine, starts in turns.items():
        for (_, before), (start, after) in pairwise(sorted(starts)):
            ready = ends[before] + shop.setups.get(Change(machine, before, after), 0)
            if start < ready:
                yield f"operation {after} starts before machine {machine} is ready at {ready}"
