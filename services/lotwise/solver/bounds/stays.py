"""What lots ask of carriers and places, with the time that they must wait on them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from math import ceil

from lotwise.plant.clock import worked
from lotwise.plant.model import Resource
from lotwise.requests.problem import Problem
from lotwise.solver.bounds.measure import Measure, busiest_clocks, usual_clock
from lotwise.solver.bounds.supply import Demand, Duty, teams_of
from lotwise.timing.network import Hold

_MEASURES = 2


def stay_demands(problem: Problem, heads: Sequence[int], horizon: int) -> Iterator[Demand]:
    """For orders that end by the horizon."""
    network = problem.network
    holds: dict[Resource, list[Hold]] = defaultdict(list)
    for hold in network.holds:
        if hold.resource.kind != "pool" and network.owner[hold.take] not in problem.fixed:
            holds[hold.resource].append(hold)
    ops = sorted({op for held in holds.values() for hold in held for op in _ops_of(problem, hold)})
    for clock in busiest_clocks(problem, ops)[:_MEASURES]:
        measure = Measure(problem, clock, horizon, partial(usual_clock, problem))
        for resource, held in holds.items():
            duties = [
                Duty(heads[h.take], _stay(problem, measure, h), h.amount, h.free) for h in held
            ]
            spare = _spared(problem, measure, held)
            yield from teams_of(problem.plant, resource, duties, clock, spare)


def _ops_of(problem: Problem, hold: Hold) -> range:
    owner = problem.network.owner
    return range(owner[hold.take], owner[hold.free] + 1)


def _stay(problem: Problem, measure: Measure, hold: Hold) -> int:
    lot, ops = problem.network.lot_number(hold.take) or 0, _ops_of(problem, hold)
    seconds = sum(measure.waits_after(op)[lot] for op in ops[:-1])
    if hold.resource.kind == "carrier":
        seconds += sum(measure.works(op)[lot] for op in ops)
    return seconds


def _spared(problem: Problem, measure: Measure, holds: Sequence[Hold]) -> int:
    """The most that downtime takes off these stays, by slowing an operation down.

    Each stop falls within one operation. It shortens the wait before it for the lots that are
    through, and the wait after it for those to come. The lot that it interrupts has both.
    """
    amounts: dict[int, list[int]] = defaultdict(list)
    for hold in holds:
        for op in _ops_of(problem, hold):
            amounts[op].append(hold.amount)
    spared: dict[tuple[str, int], float] = defaultdict(float)
    ways = [(op, way) for op in amounts for way in problem.ways[op]]
    for op, way in ways:
        clock = usual_clock(problem, way)
        if clock is way.lot_clock:
            continue
        weight = measure.rate(clock).rate * (sum(amounts[op]) + max(amounts[op]))
        for start, end in problem.plant.downtime(way.machines[0]):
            lost = worked(clock, min(end, measure.horizon)) - worked(clock, max(start, 0))
            for machine in way.machines:
                spared[machine, start] = max(spared[machine, start], weight * lost)
    return ceil(sum(spared.values()))
