"""Lay one outline on another, to see whether they are the same."""

from dataclasses import dataclass

import numpy as np

from ..._model.arrays import Array
from ..._model.plane import diameter, distances, sides_of, unit


@dataclass(frozen=True)
class Overlay:
    """``ring * turn + shift`` lies on the other ring."""

    turn: complex
    shift: complex
    gap: float  # the farthest that a vertex lies from the other ring, as a share of its size


def overlay(ring: Array, onto: Array) -> Overlay:
    """Of the turns that lay some edge along the other's longest, the one that fits best."""
    sides, other_sides = sides_of(ring), sides_of(onto)
    longest = other_sides[np.abs(np.diff(other_sides)).argmax()]
    turns = unit((longest[1] - longest[0]) * np.diff(sides)[:, 0].conj())
    shifts = _middle(other_sides) - turns * _middle(sides)
    gaps = [
        np.append(
            distances(ring * turn + shift, other_sides).min(axis=1),
            distances(onto, sides * turn + shift).min(axis=1),
        )
        for turn, shift in zip(turns, shifts, strict=True)
    ]
    best = int(np.argmin(np.mean(gaps, axis=1)))
    return Overlay(turns[best], shifts[best], float(gaps[best].max()) / diameter(onto))


def _middle(sides: Array) -> complex:
    return np.average(sides.mean(axis=1), weights=np.abs(np.diff(sides))[:, 0])
