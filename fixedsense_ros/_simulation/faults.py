"""The faults that the sensors of every fleet may have."""

import numpy as np

from .._model.arrays import Array, Floats
from .conditions import Conditions


def spoil(
    ranges: Floats, max_range: float, conditions: Conditions, rng: np.random.Generator
) -> tuple[Floats, Array]:
    """The ranges with noise, wild readings and dropouts, and which no longer tell of a wall."""
    if conditions.noise:
        hits = np.flatnonzero((ranges > 0) & (ranges < np.inf))
        ranges[hits] = np.abs(ranges[hits] + conditions.noise * rng.normal(size=len(hits)))
        ranges[ranges > max_range] = np.inf
    wild = np.zeros(len(ranges), bool)
    if conditions.wild:
        wild = rng.random(len(ranges)) < conditions.wild
        ranges[wild] = rng.uniform(0, max_range, wild.sum())
    if conditions.dropouts:
        ranges[rng.random(len(ranges)) < conditions.dropouts] = np.inf
    return ranges, wild | np.isinf(ranges)


def is_among(number: int, share: float) -> bool:
    """Pick that share of 0, 1, 2... evenly, so that a small fleet has its exact share too."""
    return int((number + 1) * share) > int(number * share)
