"""Hold an outline's place and orientation from one result to the next."""

from dataclasses import replace

import numpy as np

from .._assembly.plane import as_complex, as_xy, distances, unit
from .._model.arrays import Array, Floats
from .._model.result import Polygon, Result


def held_in_place(result: Result, previous: Result | None) -> Result:
    """The result, moved rigidly so that its largest outline lies on the previous one."""
    if previous is None or not result.polygons:
        return result
    turn, shift = _best_motion(
        as_complex(result.polygons[0].vertices), as_complex(previous.polygons[0].vertices)
    )

    def moved(points: Floats) -> Floats:
        return as_xy(as_complex(points) * turn + shift)

    def moved_polygon(polygon: Polygon) -> Polygon:
        return replace(polygon, vertices=moved(polygon.vertices))

    return replace(
        result,
        polygons=tuple(map(moved_polygon, result.polygons)),
        chains=tuple(map(moved, result.chains)),
        _support=moved(result._support),
    )


def _best_motion(ring: Array, onto: Array) -> tuple[complex, complex]:
    """Of the turns that lay some edge along the longest old one, the one that fits best."""
    sides, old_sides = _sides(ring), _sides(onto)
    longest = old_sides[np.abs(np.diff(old_sides)).argmax()]
    turns = unit((longest[1] - longest[0]) * np.diff(sides)[:, 0].conj())
    shifts = _middle(old_sides) - turns * _middle(sides)
    misfit = [
        distances(ring * turn + shift, old_sides).min(axis=1).mean()
        + distances(onto, sides * turn + shift).min(axis=1).mean()
        for turn, shift in zip(turns, shifts, strict=True)
    ]
    best = int(np.argmin(misfit))
    return turns[best], shifts[best]


def _sides(ring: Array) -> Array:
    return np.stack([ring, np.roll(ring, -1)], axis=1)


def _middle(sides: Array) -> complex:
    return np.average(sides.mean(axis=1), weights=np.abs(np.diff(sides))[:, 0])
