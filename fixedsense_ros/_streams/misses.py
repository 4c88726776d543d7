"""Every way of saying "nothing there", translated to infinity.

A stream that reports proper misses (infinity, or values at or above its reach) is taken at its
word: there NaN is a faulty reading, 0 is inside the target, and silence is loss. In any other
stream the miss is whichever of these it does use.
"""

from dataclasses import dataclass

import numpy as np

from .._model.arrays import Array, Floats
from .._model.stream import Stream
from .checks import Unusable
from .clock import Clock
from .held import FEWEST_REPEATS, find_repeats
from .runs import mask_of, quantile, runs_of

FLOAT32_SLACK = 1e-6  # a value and its float32 copy differ by less than this share
NEARLY = 0.97  # of max_range; above it, a level run of readings is the sensor at its limit
PLATEAU_READINGS = 10  # a slanted wall crosses the band with fewer, or is visibly not level
FEWEST_MISSES = 3  # a spelling shows in runs; one or two odd values are faults
RIVAL_SHARE = 0.1  # a spelling with under this share of another's readings is not the miss
LONGEST_WALL = 2.0  # in max_ranges, for a stream that says next to nothing but one value
INFERRED = ("zero", "nan", "held", "silence")


@dataclass(frozen=True, eq=False)
class Ranges:
    """Ranges in one spelling: inf is a miss, 0 inside or too close, and NaN says nothing."""

    range: Floats
    spelling: str  # what the stream's ``miss`` setting would be, had the user given it
    max_range: float  # m; below the stated one if the sensor tops out short of it
    has_faults: bool = False  # whether there is a NaN

    @property
    def inferred(self) -> bool:
        return self.spelling in INFERRED


def translate(stream: Stream, clock: Clock) -> Ranges:
    """Translate a stream's ranges, in the order of the clock."""
    raw = stream.range[clock.rows]
    setting, max_range = stream.miss, stream.max_range
    proper = "reported" if setting == "auto" else setting
    lowest, limit = raw.min(), max_range * (1 - FLOAT32_SLACK)
    if lowest >= limit:
        return Ranges(np.full(len(raw), np.inf), proper, max_range)
    miss = raw >= limit
    infinite = bool((raw == np.inf).any())
    if infinite and lowest > stream.min_range >= 0 and proper == "reported":
        # The usual stream holds nothing but hits and proper misses.
        ranges, spelling, has_faults = np.where(miss, np.inf, raw), proper, False
    else:
        if not infinite and (floor := _plateau_floor(raw, max_range)) < limit:
            miss, max_range = raw >= floor, floor
        spelling = proper if infinite or setting != "auto" else _infer(raw, miss)
        ranges = _respelled(raw, miss, spelling, stream.min_range)
        has_faults = bool(np.isnan(ranges).any())
    return _without_repeats(Ranges(ranges, spelling, max_range, has_faults), stream, clock)


def _respelled(raw: Floats, beyond: Array, spelling: str, min_range: float) -> Floats:
    ranges = np.where(raw > 0, raw, np.nan)
    too_close = (raw >= 0) & (raw <= max(0.0, min_range * (1 - FLOAT32_SLACK)))
    ranges[too_close | (raw == -np.inf)] = 0.0
    ranges[beyond | _spelled(raw, beyond, spelling)] = np.inf
    return ranges


def _plateau_floor(raw: Floats, max_range: float) -> float:
    """The lowest reading that means "at the limit", for sensors that stop just short of it."""
    in_band = (raw > NEARLY * max_range) & (raw < max_range / NEARLY)
    band = raw[in_band]
    if len(band) < PLATEAU_READINGS:
        return np.inf
    level = quantile(band)
    spread = level - quantile(band, 0.16)  # one standard deviation, from the unclipped side
    if spread == 0 and level not in raw[runs_of(in_band)[0]]:
        return np.inf  # reached only along a wall, and never at a leap: a held value
    # Second differences are larger than the spread for noise, and smaller along a wall.
    return level - 6 * spread if spread <= quantile(np.abs(np.diff(band, 2)), 0.68) else np.inf


def _infer(raw: Floats, beyond: Array) -> str:
    masks = {
        "reported": beyond,
        "negative": (raw < 0) & (raw > -np.inf),
        "nan": np.isnan(raw),
        "zero": _spelled(raw, beyond, "zero"),
    }
    counts = {name: np.count_nonzero(mask) for name, mask in masks.items()}
    for name, mask in masks.items():
        if counts[name] and counts[name] >= RIVAL_SHARE * max(counts.values()):
            starts, stops = runs_of(mask)
            at_an_end = name != "reported" and (mask[0] or mask[-1])
            if at_an_end or (stops - starts).max() >= FEWEST_MISSES:
                return name
    return "silence"


def _spelled(raw: Floats, beyond: Array, spelling: str) -> Array:
    """The readings that are misses in this spelling, beside the proper ones."""
    if spelling == "held":  # what it says before it has a value to hold
        return np.logical_and.accumulate(~(raw > 0) | beyond)
    if spelling in ("reported", "silence"):
        return np.zeros(len(raw), dtype=bool)
    if spelling == "nan":
        return np.isnan(raw)
    if spelling == "negative":
        return (raw < 0) & (raw > -np.inf)
    if spelling == "zero":
        return _zeros_outside(raw, (raw > 0) & ~beyond)
    try:
        code = float(spelling)
    except ValueError:
        raise Unusable(f"its miss setting is {spelling!r}", "set miss to auto") from None
    return np.abs(raw - code) <= FLOAT32_SLACK * abs(code)


def _zeros_outside(raw: Floats, hits: Array) -> Array:
    """Zeros, but for the runs that a wall leads into: there the vehicle crossed that wall."""
    zeros = raw == 0
    if not (zeros.any() and hits.any()):
        return zeros
    starts, stops = runs_of(zeros)
    walls = np.concatenate(([np.nan] * 3, np.where(hits, raw, np.nan), [np.nan] * 3))
    inside = np.zeros(len(starts), dtype=bool)
    for edge, away in ((starts + 2, -1), (stops + 3, 1)):
        near, next_, far = walls[edge], walls[edge + away], walls[edge + 2 * away]
        inside |= near <= 2 * np.minimum(next_ - near, far - next_)
    return mask_of(starts[~inside], stops[~inside], len(raw))


def _without_repeats(readings: Ranges, stream: Stream, clock: Clock) -> Ranges:
    ranges = readings.range
    same = (ranges[1:] == ranges[:-1]) & (ranges[1:] < np.inf)
    if np.count_nonzero(same) < FEWEST_REPEATS:
        return readings
    hits = (ranges > 0) & (ranges < np.inf)
    same &= hits[1:]
    if not same.any():
        return readings
    # Until its first hit, a driver that holds values has none to hold, and says something else.
    is_alone = stream.miss == "auto" and not (ranges[same.argmax() :] == np.inf).any()
    is_known = stream.miss == "held"
    may_be_miss = is_alone or is_known
    longest = LONGEST_WALL * stream.max_range / (np.fmax.reduce(abs(stream.speed)) * clock.period)
    repeats = find_repeats(ranges, hits, may_be_miss, is_known, longest)
    ranges = np.where(repeats.stale, np.nan, ranges)
    ranges[repeats.held] = np.inf if may_be_miss else np.nan
    spelling = "held" if may_be_miss and repeats.held.any() else readings.spelling
    return Ranges(ranges, spelling, readings.max_range, bool(np.isnan(ranges).any()))
