"""Values that a driver repeats when it has nothing new, told from a wall parallel to the track.

With noise, a value that stays exactly the same is no measurement. Without noise it is a wall,
unless it starts as a held value does: with a reading that lies exactly on the wall before it. A
new wall starts at a corner, somewhere between two readings.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._model.arrays import Array, Floats
from .clock import CHANCE
from .runs import mask_of, quantile, runs_of

FEWEST_REPEATS = 4  # shorter runs are too short to be taken for a wall
FEWEST_VALUES = 12  # fewer say nothing about the noise
SLOW_DRIVER = 3  # a held run is this many times longer than a slow driver's usual one
OUTSIZED = 8  # times a long run of a quiet sensor; its runs die off geometrically
FLICKER_SHARE = 0.05  # of the readings; corners alone make far fewer turn back
FLOAT32_STEP = 1e-6  # of the largest value; finer differences are those of the number format
ROUNDING_NOISE = 1.2  # in steps; rounding alone passes for this much once repeats are left out
# The lower quartile of |fourth difference| of white noise, in standard deviations. A fourth
# difference is blind to curved walls and changing speed, and a lower quartile to corners.
FOURTH_DIFFERENCE_QUARTILE = 0.3186 * math.sqrt(70)


@dataclass(frozen=True, eq=False)
class Repeats:
    """Masks over a stream's readings."""

    held: Array  # long runs
    stale: Array  # short ones that are no readings either, as between a slow driver's updates


def find_repeats(
    ranges: Floats, hits: Array, may_be_miss: bool, is_known: bool, longest: float
) -> Repeats:
    """Find the repeats that are no readings.

    ``may_be_miss`` says that no other spelling is in use, and ``is_known`` that the driver does
    hold values. No wall is ``longest`` rows long.
    """
    repeat = np.concatenate(([False], (ranges[1:] == ranges[:-1]) & hits[1:]))
    starts, stops = runs_of(repeat)
    counts = stops - starts
    fresh = ranges[hits & ~repeat]
    step = _rounding_step(fresh)
    noise = _noise(fresh)
    stale = np.zeros_like(repeat)
    if noise > ROUNDING_NOISE * step:
        chance = step / (noise * math.sqrt(2 * math.pi))  # of one repeat, at most
        fewest = max(FEWEST_REPEATS, math.log(CHANCE / len(ranges)) / math.log(chance))
        is_slow = len(starts) > 0.9 * len(fresh)
        if is_slow:
            fewest = max(fewest, SLOW_DRIVER * (quantile(counts) + 1))
        held = counts >= fewest
        if is_slow or (may_be_miss and held.any()):
            stale = repeat
    elif _flickers(fresh, step):
        # Noise finer than the rounding: repeats are common, so only an outsized run is held.
        lengths = np.diff((hits & ~repeat).nonzero()[0])
        held = (counts >= OUTSIZED * (quantile(lengths, 0.9) + 1)) & may_be_miss
    else:
        endless = (stops == len(ranges)) & (counts > longest) & (len(fresh) < FEWEST_VALUES)
        held = _starts_as_held(ranges, starts - 1, stops, step) | endless | is_known
        held &= (counts >= FEWEST_REPEATS) & may_be_miss
    starts, stops = starts[held], stops[held]
    # The first of a run is a true reading, unless it opens the stream or is a code.
    is_code = (ranges[starts] == fresh.max()) & ~_follows_closely(ranges, starts - 1)
    mask = mask_of(starts - ((starts == 1) | is_code), stops, len(ranges))
    return Repeats(mask, stale & ~mask)


def _rounding_step(values: Floats) -> float:
    """Differences are multiples of the step, and lie closer together than the values do."""
    floor = FLOAT32_STEP * float(values.max())
    gaps = np.diff(np.sort(np.abs(np.diff(values))), prepend=0.0)
    gaps = gaps[gaps > floor]
    return float(gaps.min()) if len(gaps) else floor


def _noise(values: Floats) -> float:
    if len(values) < FEWEST_VALUES:
        return 0.0
    return quantile(np.abs(np.diff(values, 4)), 0.25) / FOURTH_DIFFERENCE_QUARTILE


def _flickers(values: Floats, step: float) -> bool:
    """Whether readings often go a step up and straight back, as none do without noise."""
    changes = np.diff(values)
    back = (np.abs(changes[1:] + changes[:-1]) < step / 2) & (np.abs(changes[1:]) < 2.5 * step)
    return len(values) >= FEWEST_VALUES and bool(back.sum() > FLICKER_SHARE * len(values))


def _starts_as_held(ranges: Floats, first: Array, stops: Array, step: float) -> Array:
    a, b, c, d = _last_four(ranges, first)
    # On a wall that is not rounded, the only difference there is passes for the step.
    slack = 2 * np.abs(c - 2 * b + a) + np.minimum(2.5 * step, 0.25 * np.abs(c - b))
    on_line = np.abs(d - 2 * c + b) <= slack
    # A wall seen at a shallow angle and rounded is a staircase, whose steps are no held values.
    after = ranges[np.minimum(stops, len(ranges) - 1)]
    leaps = (stops == len(ranges)) | (np.abs(after - d) > 2 * np.abs(d - c))
    return (c != b) & (slack < np.inf) & on_line & leaps


def _follows_closely(ranges: Floats, rows: Array) -> Array:
    """Whether each reading is as near to the one before as neighbours on a wall are."""
    a, b, c, d = _last_four(ranges, rows)
    return np.abs(d - c) <= 10 * np.maximum(np.abs(c - b), np.abs(b - a))


def _last_four(ranges: Floats, rows: Array) -> list[Floats]:
    return [ranges[np.maximum(rows - back, 0)] for back in (3, 2, 1, 0)]
