"""The noise on a sampled signal."""

import numpy as np

from .arrays import Floats

# The lower quartile of |N(0, 1)|. The estimate of noise starts there, since corners and jumps
# spoil the upper ones, and then takes the rms of what lies within _CLIP standard deviations.
_QUARTILE = 0.3186
_CLIP = 2.5
_CLIPPED = 0.955  # the rms of that part of N(0, 1)


def white_noise(values: Floats) -> float:
    """The standard deviation of the noise on a signal that is smooth nearly everywhere."""
    with np.errstate(invalid="ignore"):
        bends = np.abs(np.diff(values, 2)) / np.sqrt(6)
    bends = bends[np.isfinite(bends)]
    if not bends.any():
        return 0.0
    # Rounded values often repeat, so the start is no lower than the least bend that there is.
    scale = max(
        float(np.quantile(bends, 0.25)) / _QUARTILE, bends[bends > 1e-9 * bends.max()].min()
    )
    for _ in range(8):
        scale = float(np.sqrt(np.mean(bends[bends <= _CLIP * scale] ** 2))) / _CLIPPED
    return scale
