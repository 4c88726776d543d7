"""The paper's targets, and the geometry of any target's ring."""

from collections.abc import Sequence

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.plane import area, as_xy

# Edge lengths, and the inner angle in degrees after each edge, counter-clockwise.
_PAPER_RINGS = {
    "triangle": ([50 * 3**0.5, 100, 50], [30, 60, 90]),
    "building_a": ([100, 25, 75 * 2**0.5, 25, 100], [90, 135, 135, 90, 90]),
    "building_b": ([50, 30, 50] * 3, [90, 90, 240] * 3),
}
PAPER_SHAPES = tuple(_PAPER_RINGS)
DEFAULT_SHAPE = "building_b"

_ARC_CHORDS = 64  # they leave the arc by 1/4096 of its bulge, far below any noise


def counter_clockwise(points: Array) -> Array:
    """The ring, turned round if need be."""
    return points if area(points - points.mean()) > 0 else points[::-1]


def centre_of(points: Array) -> complex:
    """The middle of the bounding box, which a finely drawn wall does not pull aside."""
    low = complex(points.real.min(), points.imag.min())
    return (low + complex(points.real.max(), points.imag.max())) / 2


def paper_shape(name: str) -> Floats:
    """(n, 2) m: one of PAPER_SHAPES, centred."""
    lengths, angles = _PAPER_RINGS[name]
    directions = np.radians(np.cumsum([0] + [180 - angle for angle in angles[:-1]]))
    points = np.roll(np.cumsum(np.array(lengths) * np.exp(1j * directions)), 1)
    return as_xy(points - points.mean())


def outermost_wall(rings: Sequence[Array]) -> int:
    """The first ring's longest wall that has all the rings behind it, and so has room in front."""
    ring, points = rings[0], np.concatenate(rings)
    edges = np.roll(ring, -1) - ring
    overhang = -((points - ring[:, None]) / edges[:, None]).imag.min(axis=1)
    return int(np.argmax(np.abs(edges) / (1 + 100 * overhang)))


def curve_wall(ring: Array, bulge: float) -> Array:
    """The ring with its longest outermost wall bent outwards into a circular arc."""
    edges, wall = np.roll(ring, -1) - ring, outermost_wall([ring])
    half_angle = 2 * np.arctan(2 * bulge)
    angles = np.linspace(-half_angle, half_angle, _ARC_CHORDS + 1)[1:-1]
    arc = 0.5 + (np.sin(angles) - 1j * (np.cos(angles) - np.cos(half_angle))) / (
        2 * np.sin(half_angle)
    )
    return np.insert(ring, wall + 1, ring[wall] + edges[wall] * arc)
