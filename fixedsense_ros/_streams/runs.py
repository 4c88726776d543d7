"""Small array helpers. A fleet is thousands of short streams, so the cost of a call counts."""

import numpy as np

from .._model.arrays import Array, Floats


def are_hits(ranges: Floats, max_range: float = np.inf) -> Array:
    """Whether each range saw something: it is no miss, no NaN and not 0."""
    return (ranges > 0) & (ranges < max_range)


def runs_of(mask: Array) -> tuple[Array, Array]:
    """The starts and the stops of the runs of True, as for slices."""
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    edges = (padded[1:] != padded[:-1]).nonzero()[0]
    return edges[::2], edges[1::2]


def mask_of(starts: Array, stops: Array, size: int) -> Array:
    """The inverse of ``runs_of``, for runs that do not overlap."""
    steps = np.zeros(size + 1, dtype=np.int8)
    steps[starts] += 1
    steps[stops] -= 1
    return np.cumsum(steps[:-1]) > 0


def integral(time: Floats, rate: Array) -> Array:
    """From the first sample up to each, with the rate linear between them.

    Importing scipy's ``cumulative_trapezoid`` would cost more than reading a whole log.
    """
    total = np.zeros(len(time), dtype=rate.dtype)
    np.cumsum((rate[1:] + rate[:-1]) * (time[1:] - time[:-1]), out=total[1:])
    total *= 0.5
    return total


def dwell(time: Floats) -> Floats:
    """(n,) s for which each sample of a rate counts in its ``integral``."""
    steps = np.abs(np.diff(time, prepend=time[:1], append=time[-1:]))
    return (steps[:-1] + steps[1:]) / 2 if len(time) else time


def quantile(values: Floats, share: float = 0.5) -> float:
    """The value with this share of the others below it, at a tenth of numpy's overhead."""
    rank = int(share * (len(values) - 1))
    return float(np.partition(values, rank)[rank])
