"""Points that explain runs of ranges, each at constant cost, from running sums.

A cone that holds a vertex reads the distance to it, so the ranges draw an arc. With the sensor at
o and the vertex at p, ``r² - |o|² = |p|² - 2 o·p``, whose misfit needs only the runs' moments.
"""

import numpy as np

from .._model.arrays import Array, Floats
from .._model.plane import cross, dot, unit


class Arcs:
    """Runs are given as for slices. ``slop`` (rad) is how far a point may lie beside its cones."""

    def __init__(
        self,
        origin: Array,
        beam: Array,
        length: Floats,
        noise: Floats,
        half_width: Floats,
        slop: Floats,
        home: Array,
    ) -> None:
        """``home`` is a place near each origin, the same throughout a run, to spare precision."""
        self._origin, self._home, self._beam = origin - home, home, beam
        self._half_width, self._slop = half_width, slop
        o, weight = self._origin, (2 * length * noise) ** -2
        power = np.abs(o) ** 2
        y = length**2 - power
        self._real = _running(weight * np.stack([y**0, y, y**2, power]))
        self._complex = _running(weight * np.stack([o, o**2, y * o, beam]))

    def misfit(self, start: Array, stop: Array) -> Floats:
        """The chi-squared of each run about its best point; inf if no point is in all its cones."""
        misfit = np.full(len(start), np.inf)
        first, last = self._origin[start], self._origin[stop - 1]
        width = 2 * (self._half_width + self._slop)[start]
        rows = np.flatnonzero(stop - start > 1)
        radius = self._radius(start[rows], stop[rows])
        sweep = last[rows] - first[rows] + radius * (self._beam[stop - 1] - self._beam[start])[rows]
        rows = rows[np.abs(cross(self._beam[start[rows]], sweep)) < 1.2 * width[rows] * radius]
        misfit[rows] = self._fit(start[rows], stop[rows])[1]
        misfit[stop - start <= 1] = 0
        return misfit

    def points(self, start: Array, stop: Array) -> Array:
        return self._fit(start, stop)[0] + self._home[start]

    def _radius(self, start: Array, stop: Array) -> Floats:
        weight, y, _, power = self._real[:, stop] - self._real[:, start]
        return np.sqrt(np.abs((y + power) / weight))

    def _fit(self, start: Array, stop: Array) -> tuple[Array, Floats]:
        weight, y, yy, power = self._real[:, stop] - self._real[:, start]
        o, oo, yo, beam = self._complex[:, stop] - self._complex[:, start]
        centre = o / weight
        spread, skew = power - (o * centre.conj()).real, oo - o * centre
        yo, yy = yo - y * centre, yy - y**2 / weight

        def scatter(vector: Array) -> Array:
            return (spread * vector + skew * vector.conj()) / 2

        # The mean range fixes the point's distance, which leaves its bearing to be found.
        arm = unit(beam) * np.sqrt(np.abs((y + power - spread) / weight))
        for _ in range(2):
            turn = -dot(yo + 2 * scatter(centre + arm), 1j * arm)
            turn /= 2 * dot(scatter(1j * arm), 1j * arm) + 1
            ends = [
                np.angle((centre + arm - self._origin[k]) * self._beam[k].conj())
                for k in (start, stop - 1)
            ]
            room = self._half_width[start] + self._slop[start]
            low, high = -room - np.minimum(*ends), room - np.maximum(*ends)
            arm = arm * np.exp(1j * np.minimum(np.maximum(turn, low), high))
        point = centre + arm
        misfit = yy + 4 * dot(point, yo + scatter(point))
        return point, np.where(low <= high, np.maximum(misfit, 0), np.inf)


def _running(terms: Array) -> Array:
    return np.hstack([np.zeros((len(terms), 1)), np.cumsum(terms, axis=1)])
