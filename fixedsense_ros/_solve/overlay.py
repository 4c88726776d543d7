"""Lay one scene of outlines on another."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._model.arrays import Array
from .._model.plane import diameter, distances, sides_of, unit

_MOST_TRIED = 4  # outlines of a scene, the largest first


@dataclass(frozen=True)
class Overlay:
    """``ring * turn + shift`` lies on the other ring."""

    turn: complex
    shift: complex
    gap: float  # the farthest that a vertex lies from the other ring, as a share of its size


def _overlays(ring: Array, onto: Array) -> list[Overlay]:
    """Those that lay some edge along the other's longest."""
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
    return [
        Overlay(*way)
        for way in zip(turns, shifts, np.max(gaps, axis=1) / diameter(onto), strict=True)
    ]


def overlay_scene(rings: Sequence[Array], onto: Sequence[Array], more: list[Overlay]) -> Overlay:
    """Of the ways to lay the first ring on another, and ``more``, that which suits all best."""
    sides = np.concatenate([sides_of(ring) for ring in onto])
    ways = [way for other in onto[:_MOST_TRIED] for way in _overlays(rings[0], other)]
    ways = sorted(ways, key=lambda way: way.gap)[: 2 * _MOST_TRIED] + more
    points = np.concatenate(rings)
    apart = [distances(points * way.turn + way.shift, sides).min(axis=1).mean() for way in ways]
    return ways[int(np.argmin(apart))]


def _middle(sides: Array) -> complex:
    return np.average(sides.mean(axis=1), weights=np.abs(np.diff(sides))[:, 0])
