"""Puts a revision's question to the forward pass that hands all units out anew."""

from collections.abc import Collection

import numpy as np

from lotwise.floor.fitted_plan import FittedPlan
from lotwise.floor.sequences import IN_FULL
from lotwise.kernels.arrays import Array, ints
from lotwise.plant.model import Plant, Resource
from lotwise.plant.spans import NEVER, Span, levels
from lotwise.timing.arcs import ArcTable, arcs_between
from lotwise.timing.capacity import Capacities
from lotwise.timing.handout import Claims, Course, Supplies
from lotwise.timing.network import Rule
from lotwise.timing.pushing import Bars
from lotwise.timing.settle import bars_of


def claims_of(
    fitted: FittedPlan, time: Array, running: Collection[int], crews_in_full: bool
) -> tuple[Array, Claims]:
    """With the hold of each claim. `running` has the starts of the running operations.

    Running work claims its crew like any other, but first if its lots are on their way.
    """
    capacities, shared = fitted.capacities, fitted.shared
    is_crew = capacities.is_crew
    takes_no_time = time[capacities.take] == time[capacities.free]
    is_shared = (shared != IN_FULL) & np.where(is_crew, not crews_in_full, takes_no_time)
    amount = np.where(is_shared, shared, capacities.amount)
    amount = np.minimum(amount, capacities.capacity[capacities.resource])
    amount = np.minimum(amount, capacities.amount)
    is_fed = np.isin(capacities.take, [start for start in running if _is_fed(fitted, start)])
    turn = np.where(is_crew & is_fed, -NEVER, capacities.ranks)
    holds = np.flatnonzero(capacities.are_open() & (amount > 0))
    ends = fitted.released_time[capacities.free[holds]]
    holds = holds[np.lexsort((ends, turn[holds], capacities.resource[holds]))]
    take = capacities.take[holds]
    is_held = np.where(is_crew[holds], 0, capacities.past[take])
    return holds, Claims(
        capacities.resource[holds], take, capacities.free[holds], amount[holds], is_held
    )


def supplies_of(capacities: Capacities) -> Supplies:
    is_machine = ints(resource.kind == "machine" for resource in capacities.resources)
    return Supplies(capacities.capacity, is_machine)


def course_of(fitted: FittedPlan, time: Array, rules: ArcTable, loads: ArcTable) -> Course:
    starts = fitted.timing.starts
    following = np.flatnonzero([op.position for op in fitted.network.operations])
    # An operation that took its machine before the step before it might wait there for ever.
    in_turn = arcs_between(starts[following - 1], starts[following], Rule.FLOW)
    links = rules.where((rules.rule == Rule.LINK) & (rules.lag >= 0))
    return Course(
        first=fitted.timing.first,
        is_open=1 - fitted.fact,
        rank=np.minimum(fitted.released_time, time),
        time=time,
        flows=fitted.flow,
        gates=in_turn.plus(links, loads),
    )


def absence_bars(fitted: FittedPlan, holds: Array, highest_units: Array) -> Bars:
    """For each operation, when one of its units is away. Absences take the highest units."""
    capacities, network = fitted.capacities, fitted.network
    away = [_away(network.plant, resource) for resource in capacities.resources]
    is_crew = capacities.is_crew[holds]
    bars: list[list[Span]] = [[] for _ in network.operations]
    for hold, unit in zip(holds[is_crew].tolist(), highest_units[is_crew].tolist(), strict=True):
        resource, op = capacities.resource[hold], network.owner[capacities.take[hold]]
        size = int(capacities.capacity[resource])
        for since, until, count in away[resource]:
            if count and unit >= max(0, size - count):
                bars[op].append((since, until))
    return bars_of(bars)


def _away(plant: Plant, resource: Resource) -> list[tuple[int, int, int]]:
    absences = plant.absences(resource)
    return list(levels((a.start, a.end, a.count) for a in absences if a.start < a.end))


def _is_fed(fitted: FittedPlan, start: int) -> bool:
    """Whether every earlier step of its order is over or running."""
    timing, op = fitted.timing, fitted.network.owner[start]
    position = fitted.network.operations[op].position
    return bool(timing.fact[timing.starts[op - position : op]].all())
