"""The space that each fragment's beams crossed without meeting anything."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...._model.arrays import Array
from ...._model.fragment import Fragment
from ...._model.ragged import expand

# Sensors fade before their stated range, so a miss proves only this share of it free. A miss
# that was inferred from silence or a code proves less.
_TRUSTED_RANGE = 0.95
_TRUSTED_RANGE_IF_INFERRED = 0.7


@dataclass(frozen=True, eq=False)
class FreeSpace:
    """Bands in y, each free from the track to a straight far side, for n fragments."""

    key: Array  # (b,) sorted: the fragment and the band's low edge in one number
    owner: Array  # (b,)
    high: Array  # (b,) y
    depth: Array  # (b, 2): the far side is x = depth[0] + depth[1] * y
    track: Array  # (n, 2): the track, likewise
    span: Array  # (n,) m, above every |y| of the fragment

    @classmethod
    def of(cls, fragments: Sequence[Fragment], origin: Array) -> "FreeSpace":
        """``origin`` (n,) complex is the point of each fragment that becomes 0."""
        lean = -1 / np.tan([fragment.beam_angle for fragment in fragments])
        track = np.stack([lean * origin.imag - origin.real, lean], axis=1)
        reach = np.array([_trusted_range(fragment) for fragment in fragments])

        seer, _ = expand(np.array([len(fragment.pieces) for fragment in fragments]))
        pieces = np.concatenate([fragment.pieces for fragment in fragments])
        start, end = pieces["start"] - origin[seer], pieces["end"] - origin[seer]
        slope = (start.real - end.real) / np.maximum(start.imag - end.imag, 1e-300)

        misser, _ = expand(np.array([len(fragment.clearings) for fragment in fragments]))
        clearings = np.concatenate([fragment.clearings for fragment in fragments])

        owner = np.concatenate([seer, misser])
        low = np.concatenate([end.imag, clearings["low"] - origin.imag[misser]])
        high = np.concatenate([start.imag, clearings["high"] - origin.imag[misser]])
        depth = np.concatenate(
            [
                np.stack([end.real - slope * end.imag, slope], axis=1),
                track[misser] + reach[misser, None] * [1, 0],
            ]
        )
        span = np.zeros(len(fragments))
        np.maximum.at(span, owner, 2 * np.maximum(np.abs(low), np.abs(high)))
        key = 4 * owner + low / span[owner]
        order = np.argsort(key)
        return cls(key[order], owner[order], high[order], depth[order], track, span)

    def holds(self, fragment: Array, points: Array, margin: Array, sideways: Array) -> Array:
        """Whether each point is free, with ``margin`` to spare in x and ``sideways`` in y.

        All arguments have one shape, and points are in their fragments' frames.
        """
        free = self._is_free(fragment, points, margin)
        for side in (1j, -1j):
            free[free] = self._is_free(
                fragment[free], points[free] + side * sideways[free], margin[free]
            )
        return free

    def range_of(self, fragment: Array, points: Array) -> Array:
        return points.real - self.track[fragment, 0] - self.track[fragment, 1] * points.imag

    def _is_free(self, fragment: Array, points: Array, margin: Array) -> Array:
        y = points.imag
        key = 4 * fragment + np.clip(y / self.span[fragment], -1, 1)
        band = np.searchsorted(self.key, key) - 1
        return (
            (band >= 0)
            & (self.owner[band] == fragment)
            & (y <= self.high[band])
            & (points.real + margin < self.depth[band, 0] + self.depth[band, 1] * y)
            & (self.range_of(fragment, points) > margin)
        )


def _trusted_range(fragment: Fragment) -> float:
    share = _TRUSTED_RANGE_IF_INFERRED if fragment.misses_inferred else _TRUSTED_RANGE
    return share * fragment.max_range
