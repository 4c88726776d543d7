"""Array operations on many groups of different lengths at once.

A group's result never depends on the other groups, not even in its last bit. That is why
nothing here takes a running sum of floats across groups.
"""

import numpy as np

from .._model.arrays import Array, Floats
from .._model.ragged import expand


def indices_of(first: Array, stop: Array) -> tuple[Array, Array]:
    """Every index of the ranges ``first[k]:stop[k]``, and the k that each belongs to."""
    group, place = expand(np.maximum(stop - first, 0))
    return first[group] + place, group


def total(values: Array, group: Array, groups: int) -> Floats:
    """The sum of each group's values."""
    return np.bincount(group, values, groups).astype(np.float64, copy=False)


def bounds(group: Array, groups: int) -> Array:
    """(groups + 1,) where each group starts in the sorted array ``group``."""
    return np.searchsorted(group, np.arange(groups + 1))


def quantile(values: Floats, group: Array, groups: int, share: float) -> Floats:
    """The value that ``share`` of each group lies below; 0 for an empty one. Groups are sorted."""
    edges = bounds(group, groups).tolist()
    result = np.zeros(groups)
    for k, (first, stop) in enumerate(zip(edges, edges[1:], strict=False)):
        if stop > first:
            rank = int(share * (stop - first))
            result[k] = np.partition(values[first:stop], rank)[rank]
    return result


def least(values: Array, group: Array, groups: int, empty: float) -> Array:
    """The smallest value of each group, or ``empty``. Groups are sorted."""
    edges = bounds(group, groups)
    filled = edges[1:] > edges[:-1]
    result = np.full(groups, empty, values.dtype)
    result[filled] = np.minimum.reduceat(values, edges[:-1][filled])
    return result


def stretches(mask: Array, opens: Array) -> tuple[Array, Array]:
    """First and stop of each stretch of True. Where ``opens`` is True, a new one begins."""
    continues = np.zeros(len(mask) + 1, bool)
    continues[1:-1] = mask[1:] & mask[:-1] & ~opens[1:]
    return np.flatnonzero(mask & ~continues[:-1]), np.flatnonzero(mask & ~continues[1:]) + 1


def count_up_to(values: Floats, first: Array, stop: Array, limit: Floats) -> Array:
    """The first index in each sorted range ``first:stop`` whose value exceeds its ``limit``."""
    low, high = first.copy(), stop.copy()
    while (searching := low < high).any():
        middle = (low + high) // 2
        below = values[np.minimum(middle, len(values) - 1)] <= limit
        low = np.where(searching & below, middle + 1, low)
        high = np.where(searching & ~below, middle, high)
    return low
