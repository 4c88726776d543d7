"""Values that a driver repeats when it has nothing new, told from a wall parallel to the track."""

import math

import numpy as np

from .._model.arrays import Array, Floats
from .clock import CHANCE
from .runs import mask_of, quantile, runs_of

FEWEST_REPEATS = 4  # shorter runs are too short to be taken for a wall
NOISE_SAMPLES = 8  # fewer differences than this say nothing about the noise
SLOW_DRIVER = 3  # a held run is this many times longer than a slow driver's usual one
# The lower quartile of |fourth difference| of white noise, in standard deviations.
FOURTH_DIFFERENCE_QUARTILE = 0.3186 * math.sqrt(70)


def find_held(ranges: Floats, hits: Array, expected: bool) -> tuple[Array, Array] | None:
    """Masks of the long runs of a held value, and of the copies between a slow driver's updates.

    With noise, a value that stays exactly the same is no measurement. Without noise, it is a
    wall, unless a spelling for misses is still ``expected`` and the run starts as a held one does.
    """
    same = (ranges[1:] == ranges[:-1]) & hits[1:]
    if np.count_nonzero(same) < FEWEST_REPEATS:
        return None
    repeat = np.concatenate(([False], same))
    starts, stops = runs_of(repeat)
    counts = stops - starts
    fresh = ranges[hits & ~repeat]
    chance = _chance_of_repeat(fresh)
    copies = np.zeros_like(repeat)
    if chance < 1:
        fewest = max(FEWEST_REPEATS, math.log(CHANCE / len(ranges)) / math.log(chance))
        if len(starts) > 0.9 * len(fresh):
            fewest = max(fewest, SLOW_DRIVER * (quantile(counts) + 1))
            copies = repeat
        held = counts >= fewest
    else:
        held = (counts >= FEWEST_REPEATS) & expected
        held[held] = _starts_on_previous_wall(ranges, starts[held] - 1, stops[held])
    starts, stops = starts[held], stops[held]
    # The first of a run is a true reading, unless it opens the stream or is a code.
    values = ranges[starts]
    is_code = (values == fresh.max()) & ~_is_near_previous(ranges, starts - 1)
    starts = starts - ((starts == 1) | is_code)
    mask = mask_of(starts, stops, len(ranges))
    return mask, copies & ~mask


def _chance_of_repeat(values: Floats) -> float:
    """At most how often noise and rounding give the same value twice; 1 without noise."""
    distinct = np.unique(values)
    if len(values) < NOISE_SAMPLES + 4 or len(distinct) < 2:
        return 1.0
    step = float(np.diff(distinct).min())
    noise = quantile(np.abs(np.diff(values, 4)), 0.25) / FOURTH_DIFFERENCE_QUARTILE
    # Rounding alone passes for noise of up to about one step, once repeats are left out.
    return step / (noise * math.sqrt(2 * math.pi)) if noise > 1.2 * step else 1.0


def _starts_on_previous_wall(ranges: Floats, first: Array, stops: Array) -> Array:
    """A held value was read on the wall before it. A new wall starts between two readings."""
    with np.errstate(invalid="ignore"):
        a, b, c, d = (ranges[np.maximum(first - back, 0)] for back in (3, 2, 1, 0))
        on_line = np.abs(d - 2 * c + b) <= 2 * np.abs(c - 2 * b + a) + 0.05 * np.abs(d - c)
    # A wall seen at a shallow angle and rounded is a staircase, whose steps are no held values.
    after = ranges[np.minimum(stops, len(ranges) - 1)]
    leaps = (stops == len(ranges)) | (np.abs(after - d) > 2 * np.abs(d - c))
    return (c != b) & on_line & leaps


def _is_near_previous(ranges: Floats, first: Array) -> Array:
    """Whether each reading follows the one before as closely as its neighbours on a wall do."""
    with np.errstate(invalid="ignore"):
        a, b, c, d = (ranges[np.maximum(first - back, 0)] for back in (3, 2, 1, 0))
        return np.abs(d - c) <= 10 * np.maximum(np.abs(c - b), np.abs(b - a))
