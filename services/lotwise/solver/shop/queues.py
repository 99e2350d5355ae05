"""Holds that begin at one operation and end at one form a first-in, first-out queue."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lotwise.kernels.tables import Row, tabled
from lotwise.plant.spans import NEVER
from lotwise.solver.shop.resources import Resources
from lotwise.solver.shop.tables import Holds, Queues
from lotwise.timing.network import Hold
from lotwise.timing.remainder import Remainder

_TAKEN = -2
"""Stands for the operation at which a hold began, if that is past or frozen."""


class _Queue(NamedTuple):
    resource: int
    taker: int


def queue_tables(
    network: Remainder, resources: Resources, jobs: Sequence[Sequence[int]]
) -> tuple[Queues, Holds]:
    """Of carriers and places."""
    queues = _queues(network, resources)
    shared = {pair for job in jobs for pair in _shared(queues, job)}
    slots = {op: slot for slot, op in enumerate(op for job in jobs for op in job)}

    def row(op: int, queue: _Queue) -> Row:
        resource, taker = queue
        is_filled = taker != _TAKEN and _Queue(resource, taker - 1) in queues[taker]
        follows_filling = is_filled and slots.get(taker - 1) == slots[taker] - 1
        return resource, (op, queue) in shared, taker == _TAKEN, follows_filling

    ops = range(len(network.operations))
    held = (holds for op in ops for holds in queues[op].values())
    return (
        tabled(Queues, ([row(op, queue) for queue in queues[op]] for op in ops)),
        tabled(Holds, ([(h.take, h.free, h.amount) for h in holds] for holds in held)),
    )


def _queues(network: Remainder, resources: Resources) -> dict[int, dict[_Queue, list[Hold]]]:
    """By the operation at which they end. Books what is taken already."""
    for held, start, end, amount in network.standing:
        resources.take(held, [(start, end)], amount)
    holds = []
    for held, start, free, amount in sorted(network.carried, key=lambda hold: hold.free):
        resources.take(held, [(start, NEVER)], amount)
        holds.append((Hold(held, free, free, amount), _TAKEN))
    holds += [(hold, network.owner[hold.take]) for hold in network.holds]
    queues: dict[int, dict[_Queue, list[Hold]]] = defaultdict(dict)
    for hold, taker in holds:
        if hold.resource.kind != "pool":
            queue = _Queue(resources.number(hold.resource), taker)
            queues[network.owner[hold.free]].setdefault(queue, []).append(hold)
            resources.room[queue.resource] += 1
    return queues


def _shared(
    queues: Mapping[int, Mapping[_Queue, object]], job: Sequence[int]
) -> list[tuple[int, _Queue]]:
    """All but the job's last queue for each resource."""
    listed = [(op, queue) for op in job for queue in queues[op]]
    last = {queue.resource: (op, queue) for op, queue in listed}
    return [(op, queue) for op, queue in listed if last[queue.resource] != (op, queue)]
