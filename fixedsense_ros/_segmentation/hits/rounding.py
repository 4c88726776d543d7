"""Errors that are not the sensor's scatter: ranges that were rounded, and stamps that are off."""

import numpy as np

from ..._model.arrays import Array, Floats
from .. import groups
from .readings import Hits, Readings

# A rounding step is at most this share of max_range: a centimetre in 3 m.
COARSEST_STEP = 3.4e-3
# Round numbers alone are no proof of rounding, so they count only up to this share of max_range.
COARSEST_DECIMAL = 5e-4
# Neighbouring steps that differ by more than this share have a lost row between them.
MOST_JITTER = 0.3
# From the size of the steps' irregularities to an sd. Gaussian jitter would need 0.5, but rounded
# stamps err the same way for many readings in a row.
JITTER_TO_SD = 0.8


def range_resolution(readings: Readings, hits: Hits) -> Floats:
    """The step that each pass's ranges are rounded to, and at least that of a float32."""
    passes, owner = len(readings.spacing), hits.owner
    single = -groups.least(-hits.range, owner, passes, 0.0) * float(np.finfo(np.float32).eps)

    def divides(step: Floats, tolerance: Floats) -> Array:
        multiple = hits.range / step[owner]
        misfit = np.abs(multiple - np.rint(multiple)) > (tolerance / step)[owner]
        return groups.total(misfit, owner, passes) == 0

    result = single
    reach = np.where(np.isfinite(readings.max_range), readings.max_range, 1.0)
    coarsest = 10 ** np.floor(np.log10(COARSEST_DECIMAL * reach))
    for step in (coarsest / 100, coarsest / 10, coarsest):
        result = np.where(divides(step, single), np.maximum(step, single), result)

    # Rounding to any step makes a slanted wall a staircase, which bends by that step one way
    # and at once the other.
    bend = np.diff(hits.range, 2)
    inner = owner[3:]
    stair = (np.abs(bend[1:]) > 8 * single[inner]) & (bend[1:] * bend[:-1] < 0)
    stair &= (np.abs(bend[:-1]) > 8 * single[inner]) & (owner[:-3] == inner)
    step = groups.least(np.abs(bend[1:][stair]), inner[stair], passes, np.inf)
    found = step <= COARSEST_STEP * reach
    step = np.where(found, step, 1.0)
    rise = np.abs(np.diff(hits.range)) / step[owner[1:]]
    misfit = (owner[1:] == owner[:-1]) & (rise < 50) & (np.abs(rise - np.rint(rise)) > 0.05)
    found &= groups.total(misfit, owner[1:], passes) == 0
    return np.where(found, np.maximum(step, result), result)


def stamp_jitter(hits: Hits, middle: Array, passes: int) -> tuple[Floats, Floats]:
    """The sd of each pass's ``along``, and how far that puts each ``middle`` off its chord.

    Uneven steps are harmless if the readings were truly taken unevenly. If only the stamps are
    uneven, a slanted wall is straighter with even steps.
    """
    owner = hits.owner[middle]
    step, rise = np.diff(hits.along), np.diff(hits.range)
    span = step[middle] + step[middle - 1]
    early = (step[middle] - step[middle - 1]) / 2
    early[np.abs(early) > MOST_JITTER * span / 2] = 0.0
    slope = (rise[middle] + rise[middle - 1]) / span
    off_if_even = (rise[middle - 1] - rise[middle]) / 2
    shift = slope * early
    # A jump or a corner would outvote every wall.
    straight = np.abs(off_if_even) < np.abs(slope) * span / 8
    gain = (np.abs(off_if_even + shift) - np.abs(off_if_even)) * straight
    jitters = groups.total(gain, owner, passes) > 0
    square = early**2
    size = groups.total(square**2, owner, passes) / (groups.total(square, owner, passes) + 1e-300)
    return JITTER_TO_SD * np.sqrt(size) * jitters, shift * jitters[owner]
