"""Estimates from Monte Carlo runs, each with its 95 % confidence interval."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev

_Z = 1.959964


def quantile(values: Sequence[int], share: float) -> tuple[int, list[int]]:
    """The least value that covers the share. The interval is from order statistics."""
    ordered, count = sorted(values), len(values)
    margin = _Z * math.sqrt(count * share * (1 - share))

    def at(rank: float) -> int:
        return ordered[min(max(math.ceil(rank - 1e-9), 1), count) - 1]

    return at(count * share), [at(count * share - margin), at(count * share + margin + 1)]


def chance(outcomes: Sequence[bool]) -> tuple[float, list[float]]:
    """The interval is Wilson's, which stays honest near 0 and 1."""
    count, share = len(outcomes), fmean(outcomes)
    scale = 1 + _Z**2 / count
    centre = (share + _Z**2 / (2 * count)) / scale
    margin = _Z * math.sqrt(share * (1 - share) / count + _Z**2 / (4 * count**2)) / scale
    return round(share, 4), [round(max(0, centre - margin), 4), round(min(1, centre + margin), 4)]


def mean(values: Sequence[float]) -> tuple[float, list[float]]:
    margin = _Z * stdev(values) / math.sqrt(len(values)) if len(values) > 1 else 0
    return fmean(values), [fmean(values) - margin, fmean(values) + margin]
