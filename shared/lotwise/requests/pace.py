"""What it takes to handle one plan of a plant, so that a time limit can allow for it."""

from enum import Enum

from lotwise.plant.model import Plant

_LOTS_AN_OPERATION = 4
"""An operation costs as much to handle as so many lots."""


class Chore(Enum):
    """Each with its microseconds for a lot, on one core of a slow machine."""

    SEND = 5
    REPORT = 8
    WRITE = 10
    CHECK = 16
    SIMULATE = 40
    RETIME = 60
    WRITE_WORKBOOK = 100
    FORECAST = 120  # a simulation that is rescheduled


def seconds_for(plant: Plant, *chores: Chore) -> float:
    operations = sum(len(plant.route(order)) for order in plant.orders.values())
    lots = plant.lot_count + _LOTS_AN_OPERATION * operations
    return lots * sum(chore.value for chore in chores) / 1e6
