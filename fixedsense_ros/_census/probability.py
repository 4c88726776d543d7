"""The chance that one random straight track sees an edge, a vertex or two edges whole.

These are the geometric probabilities of H. Saito (arXiv:1712.00382). A track sweeps a strip of
width ``max_range * |sin(beam_angle)|``, and sees a set of points when all lie in the strip and face
the beam. The *incidence* is the angle from an edge's direction to the beam's; the edge faces the
beam from 0 to pi, whichever side the sensor is on::

                  target
        start o--------------> end
                 /  incidence
                /
            beam

Each probability is a measure of tracks, the integral over the incidences of the strip's spare
width, divided by the measure of all directed tracks whose strip meets the region.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._model.arrays import Floats

PAIR_STEPS = 64  # of the midpoint rule; within 0.2% for edges up to twice the strip's width


@dataclass(frozen=True, eq=False)
class Sensors:
    """Kinds of sensor in a disc-shaped region. Each probability has a last axis over the kinds."""

    beam_angle: Floats  # (g,) rad
    max_range: Floats  # (g,) m
    region_radius: float  # m

    @property
    def strip(self) -> Floats:
        """(g,) m: the width that a track sweeps."""
        return self.max_range * np.abs(np.sin(self.beam_angle))

    @property
    def all_tracks(self) -> Floats:
        """(g,): twice the region's perimeter, plus 2 pi times the strip's width."""
        return 4 * np.pi * self.region_radius + 2 * np.pi * self.strip


def edge_probability(
    sensors: Sensors, length: ArrayLike, low: ArrayLike = 0.0, high: ArrayLike = np.pi
) -> Floats:
    """The chance to see a whole edge at an incidence from ``low`` to ``high``.

    With the default limits this is the paper's q_d(lambda), and with those of ``unblocked`` its
    correction for concave vertices. Every argument broadcasts against the axis of the sensors.
    """
    length, strip = np.asarray(length, float), sensors.strip
    eta = np.arcsin(np.minimum(strip / length, 1.0))

    def rising(x: Floats) -> Floats:
        x = np.minimum(x, eta)
        return strip * x - length * (1 - np.cos(x))

    def integral(x: Floats) -> Floats:
        """Of max(0, strip - length * |sin x|), which is even and has the period pi."""
        periods = np.round(x / np.pi)
        rest = x - periods * np.pi
        return 2 * periods * rising(eta) + np.sign(rest) * rising(np.abs(rest))

    first, last = (np.asarray(limit, float) - sensors.beam_angle for limit in (low, high))
    measure = integral(last) - integral(first)
    return np.maximum(measure, 0.0) / sensors.all_tracks


def unblocked(start_angle: ArrayLike, end_angle: ArrayLike) -> tuple[Floats, Floats]:
    """The incidences at which no neighbour hides part of an edge, from its two inner angles."""
    start, end = np.asarray(start_angle, float), np.asarray(end_angle, float)
    return np.maximum(start - np.pi, 0.0), np.pi - np.maximum(end - np.pi, 0.0)


def vertex_probability(
    sensors: Sensors, angle: ArrayLike, low: ArrayLike = 0.0, high: ArrayLike = np.pi
) -> Floats:
    """The chance to see both edges of a vertex, at those incidences on the first: q_d(gamma)."""
    return _both_facing(angle, low, high)[1] * sensors.strip / sensors.all_tracks


def pair_probability(
    sensors: Sensors,
    first: ArrayLike,
    angle: ArrayLike,
    second: ArrayLike,
    low: ArrayLike = 0.0,
    high: ArrayLike = np.pi,
) -> Floats:
    """The chance to see two neighbouring edges whole, at those incidences on the first.

    The paper counts such pairs, and gives no formula for them. It is the same integral, with the
    depth of three vertices across the strip in place of the depth of two.
    """
    turn = np.pi - np.asarray(angle, float)
    start, width = _both_facing(angle, low, high)
    steps = (np.arange(PAIR_STEPS) + 0.5) / PAIR_STEPS
    heading = (start - sensors.beam_angle)[..., None] + width[..., None] * steps
    back = np.asarray(first, float)[..., None] * np.sin(heading)
    ahead = np.asarray(second, float)[..., None] * np.sin(turn[..., None] - heading)
    depth = np.maximum(np.maximum(np.abs(back), np.abs(ahead)), np.abs(back - ahead))
    spare = np.maximum(sensors.strip[:, None] - depth, 0.0)
    return spare.mean(axis=-1) * width / sensors.all_tracks


def _both_facing(angle: ArrayLike, low: ArrayLike, high: ArrayLike) -> tuple[Floats, Floats]:
    """The start and the width of the incidences at which both edges of a vertex face the beam."""
    turn = np.pi - np.asarray(angle, float)
    start = np.maximum(low, np.maximum(turn, 0.0))
    return start, np.maximum(np.minimum(high, np.pi + np.minimum(turn, 0.0)) - start, 0.0)
