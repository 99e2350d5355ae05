"""From an operation's reported lots to its speed and scrap rate from here on."""

import math
from collections.abc import Sequence
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from lotwise.plant.lots import ENDLESS

_ROUNDING = 1e-6


class Estimator(StrEnum):
    WEIGHTED = "weighted"
    PAPER = "paper"


class PlanWeights(NamedTuple):
    """How many full lots' worth of evidence the plan counts for."""

    speed: Fraction
    scrap: Fraction


WEIGHTS = {
    Estimator.PAPER: PlanWeights(Fraction(0), Fraction(0)),
    Estimator.WEIGHTED: PlanWeights(Fraction(8), Fraction(3)),
}


class Sample(NamedTuple):
    pieces: int
    lost: int
    planned_loss: int
    planned_work: int
    work: int | None
    """Working seconds, if the lot's start is known."""


def speed_factor(samples: Sequence[Sample], full_lot: int, weights: PlanWeights) -> float:
    """Working time taken over working time planned. `full_lot` is the latter for a full lot."""
    timed = [(s.work, s.planned_work) for s in samples if s.work is not None and s.planned_work]
    if not timed:
        return 1.0
    taken, planned = (sum(column) for column in zip(*timed, strict=True))
    return weighted_speed(taken, planned, full_lot, weights)


def weighted_speed(taken: int, planned: int, full_lot: int, weights: PlanWeights) -> float:
    """The same from the sums, of which `planned` is above zero."""
    prior, scale = weights.speed.numerator * full_lot, weights.speed.denominator
    return (prior + scale * taken) / (prior + scale * planned)


def paced(work: int, speed: float | None) -> int:
    """Working seconds at that speed factor, rounded up."""
    if speed is None or speed == 1 or not work:
        return work
    return min(max(1, math.ceil(work * speed - _ROUNDING)), ENDLESS)


def scrap_rate(
    samples: Sequence[Sample], planned: Fraction, lot_size: int, weights: PlanWeights
) -> Fraction:
    """Weighted, it moves with the loss beyond the plan's, so that rounding does not move it."""
    pieces, lost = sum(s.pieces for s in samples), sum(s.lost for s in samples)
    if not pieces:
        return planned
    if not weights.scrap:
        return Fraction(lost, pieces)
    surprise = lost - sum(s.planned_loss for s in samples)
    return min(
        max(planned + surprise / (pieces + weights.scrap * lot_size), Fraction(0)), Fraction(1)
    )
