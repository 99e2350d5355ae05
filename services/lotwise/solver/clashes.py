"""Pinned starts that no plan can keep. It takes no search, so the plant may be of any size.

An operation with a pinned start has its machine and its crew from then to its earliest end.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from lotwise.plant.clock import after, windows
from lotwise.plant.limits import Limit, Refuted, machine_limit
from lotwise.plant.model import Resource
from lotwise.plant.spans import Span, common, union
from lotwise.plant.units import REACH
from lotwise.requests.problem import Problem
from lotwise.timing.ways import Way


class _Claim(NamedTuple):
    start: int
    end: int
    amount: int
    op: int | None
    """None for frozen work and absences."""


def refute_pins(problem: Problem, heads: Sequence[int]) -> None:
    network = problem.network
    starts = problem.pinned_starts
    for op, start in starts.items():
        if heads[network.start(op)] > start:
            route = network.routes[network.operations[op].order.id]
            pinned = [other for other in route if other in problem.pins]
            earliest = heads[network.start(op)] if pinned == [op] else None
            raise Refuted(_pins(problem, pinned), earliest)
    spans = {op: (start, heads[network.end(op)]) for op, start in starts.items()}
    _refute_machines(problem, spans)
    _refute_pools(problem, spans)


def _refute_machines(problem: Problem, spans: Mapping[int, Span]) -> None:
    plant, operations = problem.plant, problem.network.operations
    own = {op: frozenset(problem.machines(op)) for op in spans}
    for machines in sorted(dict.fromkeys(own.values()), key=len):
        if machines & plant.shared_machines:
            continue
        claims = [
            _Claim(start, _busy_until(problem, op, start, end), 1, op)
            for op, (start, end) in spans.items()
            if own[op] <= machines
        ]
        # Where frozen work overlaps, it still takes no more than its one machine.
        for machine in machines:
            runs = ((r.ahead, r.end) for r in problem.fixed.values() if r.machine == machine)
            claims += (_Claim(*span, 1, None) for span in union(runs))
        if ops := _too_many(claims, len(machines)):
            unpinned = (operations[op] for op in ops if not problem.pins[op].machine)
            limits = (machine_limit(plant, x.order.product, x.step) for x in unpinned)
            raise Refuted((*dict.fromkeys(filter(None, limits)), *_pins(problem, ops)))


def _refute_pools(problem: Problem, spans: Mapping[int, Span]) -> None:
    plant = problem.plant
    claims: dict[Resource, list[_Claim]] = defaultdict(list)
    for op, span in spans.items():
        for pool, claim in _staffing(problem, op, *span):
            claims[Resource("pool", pool)].append(claim)
    for resource, held in claims.items():
        absent = [_Claim(a.start, a.end, a.count, None) for a in plant.absences(resource)]
        if ops := _too_many([*held, *absent], plant.capacity(resource)):
            raise Refuted((Limit(*resource), *_pins(problem, ops)))


def _staffing(problem: Problem, op: int, start: int, end: int) -> Iterator[tuple[str, _Claim]]:
    """At the times at which it works, or is set up, in all of its ways."""
    working = setting_up = [(start, REACH)]
    for way in problem.ways[op]:
        working = common(working, list(windows(way.clock, start, max(end, _end(way, start)))))
        setting_up = common(setting_up, list(windows(way.setting, start, _set_up(way, start))))
    step = problem.network.operations[op].step
    for needs, spans in ((step.needs, working), (step.setup_needs, setting_up)):
        for pool, parts in problem.plant.claims(needs).items():
            yield from ((pool, _Claim(*span, parts, op)) for span in spans)


def _busy_until(problem: Problem, op: int, start: int, end: int) -> int:
    return max(end, min((_end(way, start) for way in problem.ways[op]), default=end))


def _set_up(way: Way, start: int) -> int:
    return after(way.setting, start, way.operation.setup)


def _end(way: Way, start: int) -> int:
    return after(way.lot_clock, _set_up(way, start), way.operation.work - way.operation.setup)


def _too_many(claims: Sequence[_Claim], capacity: int) -> list[int]:
    """The pinned operations at the first time that they overbook it."""
    active: list[_Claim] = []
    for claim in sorted((c for c in claims if c.start < c.end), key=lambda claim: claim.start):
        active = [*(other for other in active if other.end > claim.start), claim]
        ops = sorted({other.op for other in active if other.op is not None})
        if ops and sum(other.amount for other in active) > capacity:
            return ops
    return []


def _pins(problem: Problem, ops: Sequence[int]) -> tuple[Limit, ...]:
    return tuple(Limit("pin", problem.pins[op].operation) for op in ops)
