"""Lines through runs of ordered points, each at constant cost, from running sums."""

import numpy as np

from .._model.arrays import Array, Floats


class Moments:
    """Runs are given as for slices, by arrays of starts and of stops."""

    def __init__(self, points: Array, weight: Floats) -> None:
        self._origin = points.mean() if len(points) else 0j
        z = points - self._origin
        self._sums = [
            np.append(0, np.cumsum(weight * term)) for term in (1.0, z, z**2, np.abs(z) ** 2)
        ]

    def misfit(self, start: Array, stop: Array) -> Floats:
        """The weighted sum of squared distances from each run's best line."""
        _, _, skew, spread = self._central(start, stop)
        return np.maximum(spread - np.abs(skew), 0) / 2

    def lines(self, start: Array, stop: Array) -> tuple[Array, Array, Floats]:
        """Each line's centre, its direction up to a sign, and its points' rms along it."""
        weight, centre, skew, spread = self._central(start, stop)
        along = np.sqrt(np.maximum(spread + np.abs(skew), 0) / (2 * weight))
        return centre + self._origin, np.exp(0.5j * np.angle(skew)), along

    def _central(self, start: Array, stop: Array) -> tuple[Array, Array, Array, Array]:
        weight, first, second, power = (total[stop] - total[start] for total in self._sums)
        weight = np.maximum(weight, 1e-300)
        centre = first / weight
        return weight, centre, second - first * centre, power - (first * centre.conj()).real
