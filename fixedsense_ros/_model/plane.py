"""Plane geometry, with points as complex numbers."""

import numpy as np

from .arrays import Array, Floats
from .ragged import expand


def dot(a: Array, b: Array) -> Array:
    return a.real * b.real + a.imag * b.imag


def cross(a: Array, b: Array) -> Array:
    return a.real * b.imag - a.imag * b.real


def unit(vectors: Array) -> Array:
    """1 for a vector of no length."""
    length = np.abs(vectors)
    is_none = length == 0
    with np.errstate(invalid="ignore"):
        return (vectors + is_none) * (1 / (length + is_none)) + 0j


def as_xy(points: Array) -> Floats:
    return np.stack([points.real, points.imag], axis=-1)


def as_complex(xy: Floats) -> Array:
    return xy[..., 0] + 1j * xy[..., 1]


def diameter(points: Array) -> float:
    points = points.ravel()
    if len(points) > 200:  # the farthest two are among those that stick out most in some direction
        points = points[
            dot(points[:, None], np.exp(2j * np.pi * np.arange(64) / 64)).argmax(axis=0)
        ]
    return float(np.abs(points[:, None] - points).max())


def area(ring: Array) -> float:
    """Positive where the ring runs counter-clockwise."""
    return float(cross(ring, np.roll(ring, -1)).sum() / 2)


def rigid_motion(points: Array, onto: Array) -> tuple[complex, complex]:
    """The turn and the shift with which ``points * turn + shift`` lie best on their partners."""
    turn = complex(unit(np.vdot(points - points.mean(), onto - onto.mean())))
    return turn, onto.mean() - turn * points.mean()


def distances(points: Array, ends: Array) -> Array:
    """(n, m) from each of n points to each of m segments, given as (m, 2) ends."""
    span = ends[:, 1] - ends[:, 0]
    local = (points[:, None] - ends[:, 0]) * unit(span).conj()
    return np.abs(local - np.clip(local.real, 0, np.abs(span)))


def are_within(points: Array, ring: Array) -> Array:
    """Whether each point lies within a ring that runs counter-clockwise."""
    arms = ring[:, None] - points
    return np.angle(np.roll(arms, -1, axis=0) * arms.conj()).sum(axis=0) > np.pi


def sides_of(ring: Array) -> Array:
    """(n, 2) the ends of each edge."""
    return np.stack([ring, np.roll(ring, -1)], axis=1)


def places_of(ring: Array) -> Floats:
    """(n + 1,) how far round the ring each vertex lies, and then its perimeter."""
    return np.append(0, np.cumsum(np.abs(np.roll(ring, -1) - ring)))


def points_along(ring: Array, places: Floats) -> Array:
    """The points that lie so far round the ring, which may be more than once."""
    at = places_of(ring)
    return np.interp(places % at[-1], at, np.append(ring, ring[0]))


def points_on(sides: Array, step: float) -> tuple[Array, Array]:
    """Points at most a step apart from one end of each segment to the other, and their segment."""
    span = sides[:, 1] - sides[:, 0]
    steps = (np.abs(span) // step).astype(int) + 1
    side, k = expand(steps + 1)
    return side, sides[side, 0] + k * (span / steps)[side]


def turns(ring: Array) -> Floats:
    """rad that the ring turns to the left at each vertex."""
    span = np.roll(ring, -1) - ring
    return np.angle(span * np.roll(span, 1).conj())
