"""Values that a driver repeats when it has nothing new, told from a wall parallel to the track.

With noise, a value that stays exactly the same is no measurement. Without noise it is a wall,
unless it starts as a held value does: with a reading that lies exactly on the wall before it. A
new wall starts at a corner, somewhere between two readings.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..._model.arrays import Array, Floats
from ..clock import CHANCE
from ..runs import are_hits, mask_of, quantile, runs_of

FEWEST_REPEATS = 4  # shorter runs are too short to be taken for a wall
FEWEST_VALUES = 12  # fewer say nothing about the noise
FEW_RUNS = 3  # so many runs of one length may all be held values
LIKELIEST_REPEAT = 0.5  # runs that go on more often than this are the driver's doing
SLOW_DRIVER = 3  # a held run is this many times longer than a slow driver's usual one
OUTSIZED = 8  # times a long run of a quiet sensor; its runs die off geometrically
FLICKER_SHARE = 0.05  # of the readings; corners alone make far fewer turn back
LEAP = 10.0  # times a wall's own step; more is the way to another wall
BY_CHANCE = 0.02  # of the few corners just before the end of a wall, this share passes for a hold
LONGEST_HOLD = 12  # readings; where repeats are common, a longer run is a wall along the track
FLOAT32_STEP = 1e-6  # of the largest value; finer differences are those of the number format
OFF_GRID = 0.01  # of a step; a difference that is nearer to a multiple of it is one
ON_GRID = 0.9  # of the differences; the rest are those of wild readings
ROUNDING_NOISE = 1.2  # in steps; rounding alone passes for this much once repeats are left out
# The lower quartile of |fourth difference| of white noise, in standard deviations. A fourth
# difference is blind to curved walls and changing speed, and a lower quartile to corners.
FOURTH_DIFFERENCE_QUARTILE = 0.3186 * math.sqrt(70)


@dataclass(frozen=True, eq=False)
class Repeats:
    """Masks over a stream's readings."""

    held: Array  # long runs
    stale: Array  # short ones that are no readings either, as between a slow driver's updates
    at_edges: Array  # runs of any length that draw out the end of a wall
    is_habit: bool  # most of the stream's walls end so


def find_repeats(
    ranges: Floats,
    hits: Array,
    reckoned: tuple[Array, Floats],
    may_be_miss: bool,
    is_known: bool,
    holds: bool,
    longest: float,
) -> Repeats:
    """Find the repeats that are no readings.

    ``reckoned`` is the way that the vehicle has driven and the angle that it has turned, up to
    each row; NaN if unknown. ``may_be_miss`` says that no other spelling is in use, and
    ``is_known`` that the driver does hold values for a miss. ``holds`` says that it does at the
    ends of walls, at least. No wall is ``longest`` rows long.
    """
    repeat = np.concatenate(([False], (ranges[1:] == ranges[:-1]) & hits[1:]))
    starts, stops = runs_of(repeat)
    counts = stops - starts
    fresh = ranges[hits & ~repeat]
    step = _rounding_step(fresh)
    noise = _noise(fresh)
    stale = np.zeros_like(repeat)
    is_slow = len(starts) > 0.9 * len(fresh)
    chance, codes = 1.0, np.zeros(len(starts), dtype=bool)
    if noise > ROUNDING_NOISE * step:
        chance = step / (noise * math.sqrt(2 * math.pi))  # of one repeat, at most
        # Among furniture that noise is too high, and the short runs show how likely long ones are.
        goes_on = max(chance, _share_that_goes_on(counts))
        fewest = max(FEWEST_REPEATS, math.log(CHANCE / len(ranges)) / math.log(goes_on))
        if is_slow:
            fewest = max(fewest, SLOW_DRIVER * (quantile(counts) + 1))
        # A beam that stays on one spot has every reason to read the same.
        driven, turned = (np.abs(total[stops - 1] - total[starts - 1]) for total in reckoned)
        moved = np.fmin(counts, (driven + turned * ranges[starts]) / noise)
        codes = _are_a_code(ranges, starts, stops, moved, fewest, noise)
        held = (moved >= fewest) | codes
        if is_slow or (may_be_miss and held.any()):
            stale = repeat
    elif _flickers(fresh, step):
        # Noise finer than the rounding: repeats are common, so only an outsized run is held.
        lengths = np.diff((hits & ~repeat).nonzero()[0])
        held = (counts >= OUTSIZED * (quantile(lengths, 0.9) + 1)) & may_be_miss
    else:
        endless = (stops == len(ranges)) & (counts > longest) & (len(fresh) < FEWEST_VALUES)
        held = _starts_on_a_wall(ranges, starts - 1, stops, step) | endless | is_known
        held &= (counts >= FEWEST_REPEATS) & may_be_miss
    ends = _ends_a_wall(ranges, stops, max(noise, step)) & (not is_slow)
    by_itself = ends & _is_drawn_out(ranges, starts - 1, counts, chance, noise, step)
    last_hits = np.count_nonzero(hits[:-1] & (ranges[1:] == np.inf)) + hits[-1]
    is_habit = 2 * np.count_nonzero(by_itself | (held & ends)) > last_hits
    drawn_out = (ends if holds or is_habit else by_itself) & ~held
    at_edges = mask_of(starts[drawn_out], stops[drawn_out], len(ranges))
    starts, stops = starts[held], stops[held]
    # The first of a run is a true reading, unless it opens the stream or is a code.
    is_extreme = (ranges[starts] == fresh.max()) | (ranges[starts] == fresh.min())
    is_code = codes[held] | (is_extreme & ~_follows_closely(ranges, starts - 1))
    mask = mask_of(starts - ((starts == 1) | is_code), stops, len(ranges))
    return Repeats(mask, stale & ~mask & ~at_edges, at_edges, bool(is_habit))


def with_one_code(ranges: Floats) -> Floats:
    """Two codes side by side, such as 8.190 and 8.191, made one. No wall is read so steadily."""
    values, counts = np.unique(ranges[are_hits(ranges)], return_counts=True)
    if len(values) < FEWEST_VALUES or np.sort(counts)[-2] <= FEWEST_REPEATS:
        return ranges
    other, code = values[np.argsort(counts)[-2:]]
    rest = ranges[np.isin(ranges, values) & (ranges != code) & (ranges != other)]
    is_pair = LEAP * abs(code - other) < 2 * _noise(rest[np.diff(rest, prepend=0) != 0])
    return np.where(ranges == other, code, ranges) if is_pair else ranges


def _share_that_goes_on(counts: Array) -> float:
    """The chance that a short run gets one more repeat. A few runs show little."""
    short = counts[counts <= FEWEST_REPEATS]
    ratio = np.count_nonzero(short > 1) / (np.count_nonzero(short < FEWEST_REPEATS) + FEW_RUNS)
    return min(float(ratio), LIKELIEST_REPEAT)


def _are_a_code(
    ranges: Floats, starts: Array, stops: Array, counts: Array, fewest: float, noise: float
) -> Array:
    """The runs of a value that the stream leaps to again and again, however short each is."""
    values, padded = ranges[starts], np.concatenate(([np.inf], ranges, [np.inf]))
    beside = np.minimum(np.abs(padded[starts - 1] - values), np.abs(padded[stops + 1] - values))
    is_apart = beside > LEAP * noise
    _, which = np.unique(values, return_inverse=True)
    repeats, runs = np.bincount(which, counts * is_apart), np.bincount(which, is_apart)
    return is_apart & ((repeats >= fewest) & (runs > 1))[which]


def _ends_a_wall(ranges: Floats, stops: Array, noise: float) -> Array:
    """Whether each run is followed by the stream's end, by misses, or by a leap to another wall."""
    last, next_, then = (np.append(ranges, [np.inf] * 2)[stops + ahead] for ahead in (-1, 0, 1))
    leaps = np.abs(next_ - last) > LEAP * (noise + np.abs(then - next_))
    return leaps | ((next_ == np.inf) & (then == np.inf))


def _is_drawn_out(
    ranges: Floats, first: Array, counts: Array, chance: float, noise: float, step: float
) -> Array:
    """Whether each run begins exactly on a slanted wall, and is no accident of the noise."""
    a, b, c, d = _last_four(ranges, first)
    blur = 4 * max(noise, step / 2)
    is_slanted = np.abs(np.diff([a, b, c, d], axis=0)).min(axis=0) > blur
    on_line = np.abs(d - 2 * c + b) < np.minimum(2.5 * blur, np.abs(c - b) / 2)
    # A cone also levels off at the end of a wall, but only of one that was coming nearer.
    is_unlikely = (chance**counts < BY_CHANCE) | ((d > c) & (counts > 1) & (counts < LONGEST_HOLD))
    return is_slanted & on_line & is_unlikely


def _rounding_step(values: Floats) -> float:
    """Differences are multiples of the step, and lie closer together than the values do."""
    floor = FLOAT32_STEP * float(values.max())
    changes = np.sort(np.abs(np.diff(values)))
    changes = changes[changes > floor]
    if not len(changes):
        return floor
    # Wild readings may lie off the grid of a radar's bins, and must not hide it.
    usual = float(changes[len(changes) // 10])
    if np.mean(np.abs(changes / usual - np.round(changes / usual)) < OFF_GRID) > ON_GRID:
        return usual
    gaps = np.diff(changes, prepend=0.0)
    return float(gaps[gaps > floor].min())


def _noise(values: Floats) -> float:
    if len(values) < FEWEST_VALUES:
        return 0.0
    return quantile(np.abs(np.diff(values, 4)), 0.25) / FOURTH_DIFFERENCE_QUARTILE


def _flickers(values: Floats, step: float) -> bool:
    """Whether readings often go a step up and straight back, as none do without noise."""
    changes = np.diff(values)
    back = (np.abs(changes[1:] + changes[:-1]) < step / 2) & (np.abs(changes[1:]) < 2.5 * step)
    return len(values) >= FEWEST_VALUES and bool(back.sum() > FLICKER_SHARE * len(values))


def _starts_on_a_wall(ranges: Floats, first: Array, stops: Array, step: float) -> Array:
    a, b, c, d = _last_four(ranges, first)
    # On a wall that is not rounded, the only difference there is passes for the step.
    tolerance = 2 * np.abs(c - 2 * b + a) + np.minimum(2.5 * step, 0.25 * np.abs(c - b))
    on_line = np.abs(d - 2 * c + b) <= tolerance
    # A wall seen at a shallow angle and rounded is a staircase, whose steps are no held values.
    after = ranges[np.minimum(stops, len(ranges) - 1)]
    leaps = (stops == len(ranges)) | (np.abs(after - d) > 2 * np.abs(d - c))
    return (c != b) & (tolerance < np.inf) & on_line & leaps


def _follows_closely(ranges: Floats, rows: Array) -> Array:
    """Whether each reading is as near to the one before as neighbours on a wall are."""
    a, b, c, d = _last_four(ranges, rows)
    return np.abs(d - c) <= LEAP * np.maximum(np.abs(c - b), np.abs(b - a))


def _last_four(ranges: Floats, rows: Array) -> list[Floats]:
    return [ranges[np.maximum(rows - back, 0)] for back in (3, 2, 1, 0)]
