"""Carriers and places as arcs: each passes from lot to lot as it does in a given plan."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from lotwise.plant.model import Plant, Resource
from lotwise.solver.shop.tables import NONE
from lotwise.timing.network import Arc, Hold, Rule
from lotwise.timing.remainder import Remainder
from lotwise.timing.sequences import chains_of


class Chains(NamedTuple):
    arcs: list[Arc]
    not_before: dict[int, int]
    """Of the points that wait for what frozen work frees."""


class _Use(NamedTuple):
    """Its points are NONE where the times are given."""

    resource: Resource
    amount: int
    take: int
    free: int
    since: int
    until: int


def chains_in(network: Remainder, times: Sequence[int]) -> Chains | None:
    """None if no chains keep the capacities, as when more is in use already than there is."""
    uses = _scarce(network, _uses(network, times))
    chains = _chained(network.plant, uses)
    served = Counter(n for chain in chains for n in chain)
    arcs: list[Arc] = []
    not_before: dict[int, int] = {}
    for n, use in enumerate(uses):
        if served[n] < use.amount:
            if use.take == NONE or times[use.take] < times[use.free]:
                return None
            arcs.append(Arc(use.free, use.take, 0, Rule.CAPACITY))  # it must go on needing none
    for n, following in dict.fromkeys(pair for chain in chains for pair in pairwise(chain)):
        giver, taker = uses[n], uses[following]
        if taker.take == NONE and giver.free != NONE:
            return None
        if giver.free != NONE:
            arcs.append(Arc(giver.free, taker.take, 0, Rule.SEQUENCE))
        elif taker.take != NONE:
            not_before[taker.take] = max(giver.until, not_before.get(taker.take, 0))
    return Chains(arcs, not_before)


def _chained(plant: Plant, uses: Sequence[_Use]) -> list[list[int]]:
    """Each use gets two points of its own, since not all have points in the network."""
    holds: list[Hold] = []
    times: list[int] = []
    for use in uses:
        take = len(times)
        holds.append(Hold(use.resource, take, take + 1, use.amount))
        times += [use.since, use.until]
    return list(chains_of(plant, holds, times))


def _uses(network: Remainder, times: Sequence[int]) -> list[_Use]:
    """What is given comes first in each chain, since it cannot wait."""
    uses = [_Use(held, n, NONE, NONE, since, until) for held, since, until, n in network.standing]
    uses += [_Use(held, n, NONE, free, at, times[free]) for held, at, free, n in network.carried]
    last_given: dict[Resource, int] = {}
    for use in uses:
        last_given[use.resource] = max(use.since + 1, last_given.get(use.resource, 0))
    for held, take, free, amount in network.holds:
        if held.kind != "pool":
            since = max(times[take], last_given.get(held, 0))
            uses.append(_Use(held, amount, take, free, since, max(since, times[free])))
    return uses


def _scarce(network: Remainder, uses: Sequence[_Use]) -> list[_Use]:
    wanted = Counter[Resource]()
    for use in uses:
        wanted[use.resource] += use.amount
    scarce = {held for held, amount in wanted.items() if amount > network.plant.capacity(held)}
    return [use for use in uses if use.resource in scarce]
