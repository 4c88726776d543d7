"""Adjust a ring's lengths and angles, each within its error, until it closes exactly."""

from dataclasses import dataclass

import numpy as np

from .._model.arrays import Array, Floats
from .._model.maps import Polygon
from .._model.plane import as_xy, diameter
from .tallies import Ring, Tallies

STEPS = 8  # of Newton's method; a gap of a few per cent is down to rounding after four


@dataclass(frozen=True, eq=False)
class Closure:
    polygon: Polygon
    strain: float  # the adjustment as a chi-square, with three degrees of freedom
    vertex_sd: float  # of the least certain vertex, as a share of the diameter


def close_ring(ring: Ring, tallies: Tallies) -> Closure:
    """Adjust as a surveyor does a traverse: least squares, under the three conditions of closure.

    The unknowns are each edge's log length, then the inner angle at each edge's end.
    """
    edge, angle = np.array(ring).T
    size = len(ring)
    measured = np.concatenate([tallies.edges.mean[edge], tallies.corners.mean[angle]])
    # The members of a cluster share the error of its mean, and may differ by its spread. For a
    # lone member that is the bias of a sampled edge, which no number of samples averages away.
    cluster = np.append(edge, angle + len(tallies.lengths))
    shared = np.append(tallies.edges.mean_sd, tallies.corners.mean_sd)[cluster]
    spread = np.append(tallies.edges.spread, tallies.corners.spread)[cluster]
    covariance = (cluster[:, None] == cluster) * shared**2 + np.diag(spread**2)

    values = measured
    for _ in range(STEPS):
        points, motion = _walk(values)
        slopes = np.array([motion[-1].real, motion[-1].imag, np.repeat([0, -1], size)])
        gap = [points[-1].real, points[-1].imag, (np.pi - values[size:]).sum() - 2 * np.pi]
        wanted = gap + slopes @ (measured - values)
        weight = np.linalg.inv(slopes @ covariance @ slopes.T)
        gain = covariance @ slopes.T @ weight
        values = measured - gain @ wanted
    covariance -= gain @ slopes @ covariance
    sd = np.sqrt(np.maximum(np.diag(covariance), 0.0))

    # The walk ends where it began, so its last point is vertex 0.
    points, motion = (np.roll(part, 1, axis=0) for part in _walk(values))
    points -= points.mean()
    polygon = Polygon(
        as_xy(points),
        edge_length_sd=sd[:size] * np.exp(values[:size]),
        inner_angle_sd=np.roll(sd[size:], 1),
    )
    return Closure(polygon, float(wanted @ weight @ wanted), _vertex_sd(points, motion, covariance))


def _walk(values: Floats) -> tuple[Array, Array]:
    """(n,) the end of each edge as a complex point, and (n, 2n) how each unknown moves it."""
    size = len(values) // 2
    heading = np.concatenate([[0.0], np.cumsum(np.pi - values[size:-1])])
    steps = np.exp(values[:size] + 1j * heading)
    points = np.cumsum(steps)
    after = np.tri(size)
    return points, np.hstack([after * steps, after * -1j * (points[:, None] - points)])


def _vertex_sd(points: Array, motion: Array, covariance: Floats) -> float:
    """Leave out what only shifts or turns the whole outline, since its frame is its own."""
    motion = motion - motion.mean(axis=0)
    turn = (points.conj() @ motion).imag / np.sum(np.abs(points) ** 2)
    motion = motion - 1j * points[:, None] * turn
    variance = ((motion @ covariance) * motion.conj()).real.sum(axis=1)
    return float(np.sqrt(max(variance.max(), 0.0)) / diameter(points))
