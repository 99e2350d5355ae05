"""One order's share of a fitted plan, so that an event costs only the work of its order."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotwise.floor.points import Columns, OperationPoints, is_cut_short, points_for
from lotwise.floor.sequences import UNPLANNED, ReleasedSequences, name_of
from lotwise.kernels.arrays import Array, ints
from lotwise.plant.model import Plant
from lotwise.plant.spans import NEVER
from lotwise.timing.arcs import ArcTable, arc_table
from lotwise.timing.capacity import HoldTable
from lotwise.timing.network import Network
from lotwise.work.forecast import Forecast


class Block(NamedTuple):
    """Its points count from 0."""

    forecasts: Sequence[Forecast]
    latest: list[int]
    points: list[OperationPoints]
    columns: Array
    """A row for each of `Columns`."""
    arcs: ArcTable
    holds: HoldTable
    released_holds: Array
    """For each hold, its index in the released plan, or UNPLANNED."""


def block_of(
    sequences: ReleasedSequences, plant: Plant, forecasts: Sequence[Forecast], old: Block | None
) -> Block:
    """What has not changed since the `old` one is taken from that."""
    first_op = sequences.network.index[forecasts[0].operation.key]
    latest, points, cut_short = [], [], NEVER
    for position, forecast in enumerate(forecasts):
        latest.append(min(cut_short, sequences.latest.get(first_op + position, NEVER)))
        if old and (old.forecasts[position], old.latest[position]) == (forecast, latest[-1]):
            points.append(old.points[position])
        else:
            points.append(points_for(forecast, sequences.plant, latest[-1]))
        if is_cut_short(forecast):  # later steps were to wait for pieces that will not come
            cut_short = forecast.closed_at
    rows = range(len(Columns._fields))
    values = [[value for own in points for value in own.columns[row]] for row in rows]
    columns = np.array(values, np.int64)
    network = Network(plant, [forecast.operation for forecast in forecasts])
    if old and list(map(_shape, old.forecasts)) == list(map(_shape, forecasts)):
        holds = old.holds._replace(amount=_amounts(network, old.holds.amount))
        return Block(forecasts, latest, points, columns, old.arcs, holds, old.released_holds)
    arcs = arc_table(network.flow_arcs)
    return Block(forecasts, latest, points, columns, arcs, *_holds(sequences, network, forecasts))


def _holds(
    sequences: ReleasedSequences, network: Network, forecasts: Sequence[Forecast]
) -> tuple[HoldTable, Array]:
    """Those of carriers come first."""
    holds = [*network.holds, *network.machine_holds([forecast.machine for forecast in forecasts])]
    holds.sort(key=lambda hold: hold.resource.kind != "carrier")
    released = [sequences.holds.get(name_of(network, hold), UNPLANNED) for hold in holds]
    ranks = (
        forecasts[network.owner[hold.take]].released.end
        if index == UNPLANNED
        else sequences.ranks[index]
        for hold, index in zip(holds, released, strict=True)
    )
    table = HoldTable(
        resource=ints(sequences.resources[hold.resource] for hold in holds),
        take=ints(hold.take for hold in holds),
        free=ints(hold.free for hold in holds),
        amount=ints(hold.amount for hold in holds),
        rank=ints(ranks),
    )
    return table, ints(released)


def _amounts(network: Network, old: Array) -> Array:
    """Lots keep their holds while their pieces change, but may need more or fewer carriers."""
    loadings = network.loadings(range(len(network.operations)))
    carriers = [
        network.carriers_for(op, ride.loading, lot.pieces)
        for op, ride in loadings
        for lot in network.operations[op].lots
    ]
    return np.concatenate([ints(carriers), old[len(carriers) :]])


def _shape(forecast: Forecast) -> tuple[str, list[int]]:
    return forecast.machine, [lot.number for lot in forecast.operation.lots]
