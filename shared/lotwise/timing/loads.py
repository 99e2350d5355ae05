"""Loads as arcs: their lots start together, and they follow each other in their chamber."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from operator import attrgetter

from lotwise.schedule.model import Schedule
from lotwise.timing.network import LOT_END, Arc, Network, Rule
from lotwise.work.loads import loads_of


def open_loads(network: Network, schedule: Schedule) -> list[list[list[int]]]:
    """For each chamber, its loads in turn, each as the starts of its lots that are not done."""
    runs = (schedule.by_key[operation.key] for operation in network.operations)
    return [
        [
            [network.lot_points[network.index[lot.key]][lot.lot] for lot in load.open_lots]
            for load in loads
            if load.open_lots
        ]
        for _, loads in groupby(loads_of(network.plant, runs), attrgetter("machine"))
    ]


def load_arcs(loads: Sequence[Sequence[int]]) -> Iterator[Arc]:
    """Of one chamber. The first lot of each load stands for it."""
    for first, *others in loads:
        for other in others:
            yield Arc(first, other, 0, Rule.LOAD)
            yield Arc(other, first, 0, Rule.LOAD)
    for earlier, later in pairwise(loads):
        yield Arc(earlier[0] + LOT_END, later[0], 0, Rule.LOAD)


def arcs_of_chambers(chambers: Iterable[Sequence[Sequence[int]]]) -> list[Arc]:
    return [arc for loads in chambers for arc in load_arcs(loads)]
