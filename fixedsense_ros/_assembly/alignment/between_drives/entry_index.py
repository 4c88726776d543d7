"""Find the entries of an atlas that lie near a mark, and face its way."""

import numpy as np

from ...._model.arrays import Array, Floats
from .views import Marks


class EntryIndex:
    """Each entry is filed under its kind, and under the two nearest of eight directions."""

    def __init__(self, marks: Marks, step: float) -> None:
        from scipy.spatial import cKDTree

        entry = np.tile(np.arange(len(marks)), 2)
        self._step, self._entry = step, np.append(entry, 0)
        eighths = _eighths(marks.direction[entry])
        filed = np.floor(eighths) + np.repeat([0, 1], len(marks))
        keys = self._keys(marks.kind[entry], marks.point[entry], eighths, filed)
        self._tree = cKDTree(keys, balanced_tree=False)

    def nearest(self, kind: Array, point: Array, direction: Array, count: int) -> Array:
        """(n, count) within two steps of these marks, or else entry 0."""
        eighths = _eighths(direction)
        keys = self._keys(kind, point, eighths, eighths.round())
        nearest = self._tree.query(keys, count, distance_upper_bound=1.0)[1]
        return self._entry[nearest].reshape(-1, count)

    def _keys(self, kind: Array, point: Array, eighths: Floats, filed: Floats) -> Floats:
        point, drawer = point * (0.5 / self._step), (filed.astype(int) & 7) + 8 * kind
        turn = (eighths - filed) * (np.pi / 4)
        return np.stack([point.real, point.imag, turn + 1e3 * drawer], axis=1)


def _eighths(direction: Array) -> Floats:
    return np.angle(direction) * (4 / np.pi)
