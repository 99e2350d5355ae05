"""What an operation's finished lots have shown of its speed, given its step's spread."""

import math
from typing import NamedTuple

from lotwise.plant.clock import worked
from lotwise.plant.lots import lot_work
from lotwise.plant.model import Plant
from lotwise.plant.parts import Step
from lotwise.schedule.model import Run

_LEAST_LOT_CV = 0.02
"""No booking is so exact that one lot settles the matter."""
_FASTEST, _SLOWEST = 0.1, 10


class Speed(NamedTuple):
    """The normal distribution of the logarithm of its factor."""

    mean: float
    deviation: float


def shown_speed(plant: Plant, step: Step, run: Run) -> Speed | None:
    """By Bayes' rule. None if the step has no spread, or no lot tells."""
    if not step.cycle_cv or not run.done or run.is_finished or step.has_a_set_pace:
        return None
    clock, calibration = plant.lot_clock(step, run.machine), plant.calibration(step)
    count = cycles = excess = seen = 0
    for lot in run.lots:
        # Calendars begin at the plant's start, and downtime in which a lot ended was not true.
        is_timed = lot.start >= 0 and not plant.is_down(run.machine, lot.end)
        if lot.lot in run.done and lot.pieces and not lot.machine and is_timed:
            taken = worked(clock, lot.end) - worked(clock, lot.start)
            excess += taken - lot_work(step, calibration, seen, lot.pieces)
            cycles += lot_work(step, None, seen, lot.pieces)
            count += 1
        seen += lot.pieces
    if not cycles:
        return None
    prior = math.log1p(step.cycle_cv**2)
    noise = math.log1p(max(step.lot_cv, _LEAST_LOT_CV) ** 2 / count)
    observed = math.log(min(max(1 + excess / cycles, _FASTEST), _SLOWEST)) + noise / 2
    trust = prior / (prior + noise)
    return Speed(trust * observed - (1 - trust) * prior / 2, math.sqrt(trust * noise))
