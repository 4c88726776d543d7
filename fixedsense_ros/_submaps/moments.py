"""Lines through runs of ordered points, each at constant cost, from running sums."""

import numpy as np

from .._model.arrays import Array, Floats

_ROWS = 24  # of a table of runs at a time, which then stay in the cache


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

    def misfits(self, places: Array) -> Floats:
        """(k, k) that of the run to each of these places from each one before it."""
        found = np.zeros((len(places),) * 2)
        sums = [total[places] for total in self._sums]
        for low in range(0, len(places), _ROWS):
            rows, columns = slice(low, low + _ROWS), slice(low + _ROWS)
            _, _, skew, spread = _central(*(each[rows, None] - each[columns] for each in sums))
            found[rows, columns] = np.maximum(spread - np.abs(skew), 0) / 2
        return found

    def lines(self, start: Array, stop: Array) -> tuple[Array, Array, Floats]:
        """Each line's centre, its direction up to a sign, and its points' rms along it."""
        weight, centre, skew, spread = self._central(start, stop)
        along = np.sqrt(np.maximum(spread + np.abs(skew), 0) / (2 * weight))
        return centre + self._origin, np.exp(0.5j * np.angle(skew)), along

    def _central(self, start: Array, stop: Array) -> tuple[Array, Array, Array, Array]:
        return _central(*(total[stop] - total[start] for total in self._sums))


def _central(
    weight: Floats, first: Array, second: Array, power: Floats
) -> tuple[Array, Array, Array, Array]:
    weight = np.where(weight > 0, weight, np.inf)
    centre = first * (1 / weight)
    return weight, centre, second - first * centre, power - (first * centre.conj()).real
