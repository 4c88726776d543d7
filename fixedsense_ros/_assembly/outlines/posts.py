r"""Part a ring from the posts that stand before it, behind which no beam got.

    o          The beam reads the post, and the wall on either side of it. Nothing met the two
   / \         flanks, so the wall is taken to run straight on, as across any narrow gap.
--+   +--
"""

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.plane import diameter, places_of, turns, unit
from ..._sensor.noise_model import GATE
from ..scales import CORNER, TOLERANCE

_MOST_VERTICES = 4


def without_posts(ring: Array, met: Floats, cell: float) -> Array | None:
    """None if it has none. ``met`` are the readings' places round the ring."""
    at, count = places_of(ring), len(ring)
    feet, is_kept = np.flatnonzero(turns(ring) < -CORNER), np.ones(count, bool)
    for first, last in zip(feet, np.roll(feet, -1), strict=True):
        own = (first + np.arange((last - first) % count + 1)) % count
        if not 2 < len(own) <= min(_MOST_VERTICES + 2, is_kept.sum() - 3):
            continue
        along = unit(ring[first] - ring[first - 1]).conj()
        local = (ring[[*own, (last + 1) % count]] - ring[first]) * along
        tip, foot, onward = local[1:-2], local[-2], unit(local[-1] - local[-2])
        is_in_line = abs(foot.imag) < GATE * cell and abs(onward - 1) < 1 / GATE**2
        widest = max(foot.real / 2, TOLERANCE * diameter(ring))  # a cone leaves wide feet
        is_narrow = np.ptp(tip.real) < min(-tip.imag.min() / 2, widest)
        flanks = (
            at[first] + np.array([0.1, 0.5]) * (at[first + 1] - at[first]),
            at[own[-2]] + np.array([0.5, 0.9]) * (at[own[-2] + 1] - at[own[-2]]),
        )
        if is_in_line and is_narrow and np.diff(np.searchsorted(met, flanks)).sum() < GATE:
            is_kept[own] = False
    return None if is_kept.all() else ring[is_kept]
