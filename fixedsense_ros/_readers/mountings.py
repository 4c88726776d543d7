"""Splits a sensor's readings where its beam angle or its reach changes.

Averaging would bend the shape silently. A change is either a new mounting (the sensor was
turned between passes) or two sensors logged under one name, whose rows then alternate.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._model.arrays import Array, Floats
from .recording import SensorLog

MOUNTING = ("beam_angle", "max_range", "min_range", "field_of_view", "mount_x", "mount_y")
# Values that agree to this share are one value that was rounded twice (1.5708 and 1.570796).
SAME = 1e-4
# Fewer readings than this show no wall, so such short runs are rows that alternate.
MIN_RUN = 4
# A table in no order steps back in time at half of its rows, and one in order at almost none.
SHUFFLED = 0.25


def split_mountings(readings: SensorLog) -> Iterator[SensorLog]:
    """Readings whose ``MOUNTING`` values are single numbers. Nothing, if none lasts."""
    varying = {k: np.asarray(v) for k in MOUNTING if np.ndim(v := readings.stated.get(k, 0.0))}
    if not varying:
        yield readings
        return
    order = np.arange(len(readings.time))
    if np.count_nonzero(np.diff(readings.time) < 0) > SHUFFLED * len(order):
        order = np.argsort(readings.time, kind="stable")
    levels = {name: _levels(_filled(value[order])) for name, value in varying.items()}
    kinds = np.zeros(len(order), np.int64)
    for _, codes in levels.values():
        kinds = np.unique(kinds * (codes.max() + 1) + codes, return_inverse=True)[1]
    for part in _parts(kinds):
        rows = order[part]
        own = readings.stated.items()
        stated = {k: value[rows] if isinstance(value, np.ndarray) else value for k, value in own}
        stated |= {name: values[codes[part[0]]] for name, (values, codes) in levels.items()}
        received = None if readings.received is None else readings.received[rows]
        time, ranges = readings.time[rows], readings.range[rows]
        yield replace(readings, time=time, range=ranges, stated=stated, received=received)


def _filled(values: Floats) -> Floats:
    """An empty cell repeats the last one above it, or else the first one below."""
    known = ~np.isnan(values)
    return values[np.maximum.accumulate(np.where(known, np.arange(len(values)), known.argmax()))]


def _levels(values: Floats) -> tuple[list[float], Array]:
    """The distinct values, up to rounding, and each row's index among them."""
    firsts: list[float] = []
    # Each value is compared with its level's first, so a slow drift is not taken for one level.
    for value in np.unique(values).tolist():
        if not (firsts and math.isclose(value, firsts[-1], rel_tol=SAME)):
            firsts.append(value)
    return firsts, np.searchsorted(firsts, values, "right") - 1


def _parts(kinds: Array) -> list[Array]:
    """The rows of each stream: each run of one kind, or each kind if they alternate.

    Runs of one kind are not joined, since the silence between them would pass for misses.
    """
    for order in (np.arange(len(kinds)), np.argsort(kinds, kind="stable")):
        cuts = np.flatnonzero(np.diff(kinds[order])) + 1
        if not len(cuts) or (len(cuts) + 1) * MIN_RUN <= len(kinds):
            return np.split(order, cuts)
    return []
