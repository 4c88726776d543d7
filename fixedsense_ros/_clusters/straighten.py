"""Undo the false corners that heading drift puts into a straight wall."""

import numpy as np

from .._model.arrays import Array

# A heading that drifts by a third of a degree bends a wall by up to this much (rad). A true
# vertex as shallow lies within 2% of the wall's length from the straight line.
SHALLOW = np.radians(4.0)
# Drift bends walls either way alike. Where fewer than this share of the shallow corners go the
# rarer way, they are the target's own: a slight vertex, or a curved wall.
EITHER_WAY = 0.25


def straighten(pieces: Array, corner: Array) -> tuple[Array, Array]:
    """Join pieces across false corners.

    ``corner`` (p,) says which pieces meet the next at a corner; it is returned for the new pieces.
    """
    direction = np.angle(pieces["end"] - pieces["start"])  # within (-pi, 0), so it never wraps
    turn = np.roll(direction, -1) - direction
    false = corner & (np.abs(turn) < SHALLOW)
    if not false.any() or abs(np.mean(turn[false] > 0) - 1 / 2) > 1 / 2 - EITHER_WAY:
        return pieces, corner

    first = np.flatnonzero(~np.roll(false, 1))
    bend = np.maximum.reduceat(direction, first) - np.minimum.reduceat(direction, first)
    false &= np.repeat(bend < 2 * SHALLOW, np.diff(first, append=len(pieces)))

    first, last = np.flatnonzero(~np.roll(false, 1)), np.flatnonzero(~false)
    joined = pieces[first]
    for field in ("end", "end_kind", "end_slack"):
        joined[field] = pieces[field][last]
    joined["count"] = np.add.reduceat(pieces["count"], first)
    longer = last > first
    high, low = joined["start"].imag[longer], joined["end"].imag[longer]
    joined["centre"][longer] = (high + low) / 2
    joined["spread"][longer] = (high - low) / np.sqrt(12)
    return joined, corner[last]
