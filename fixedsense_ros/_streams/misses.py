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
from .held import find_held
from .runs import mask_of, quantile, runs_of

FLOAT32_SLACK = 1e-6  # a value and its float32 copy differ by less than this share
NEARLY = 0.97  # of max_range; above it, a level run of readings is the sensor at its limit
PLATEAU_READINGS = 10  # a slanted wall crosses the band with fewer, or is visibly not level
FEWEST_MISSES = 3  # a spelling shows in runs; one or two odd values are faults
RIVAL_SHARE = 0.1  # a spelling with under this share of another's readings is not the miss
INFERRED = ("zero", "nan", "held", "silence")


@dataclass(frozen=True, eq=False)
class Readings:
    """Ranges in one spelling: inf is a miss, 0 inside or too close, and NaN says nothing."""

    range: Floats
    spelling: str  # what the stream's ``miss`` setting would be, had the user given it

    @property
    def inferred(self) -> bool:
        return self.spelling in INFERRED


def translate(raw: Floats, stream: Stream) -> Readings:
    """Translate a stream's ranges, given in the order of time."""
    miss = raw >= stream.max_range * (1 - FLOAT32_SLACK)
    if miss.all():
        return Readings(np.full(len(raw), np.inf), _or(stream.miss, "reported"))
    infinite = bool((raw == np.inf).any())
    if not infinite:
        miss |= raw >= _plateau_floor(raw, stream.max_range)
    hits = (raw > 0) & ~miss
    spelling = _or(stream.miss, "reported") if infinite else stream.miss
    if spelling == "auto":
        spelling = _infer(raw, miss, hits)
    miss |= _spelled(raw, hits, spelling)
    hits &= ~miss

    ranges = np.where(miss, np.inf, raw)
    odd = ~(miss | hits)
    if odd.any():
        ranges[odd] = np.where((raw[odd] == 0) | (raw[odd] == -np.inf), 0.0, np.nan)
    if stream.min_range > 0:
        ranges[hits & (raw < stream.min_range * (1 - FLOAT32_SLACK))] = 0.0
    return _without_held(ranges, spelling, stream.miss)


def _or(setting: str, inferred: str) -> str:
    return inferred if setting == "auto" else setting


def _plateau_floor(raw: Floats, max_range: float) -> float:
    """The lowest reading that means "at the limit", for sensors that stop just short of it."""
    band = raw[(raw > NEARLY * max_range) & (raw < max_range / NEARLY)]
    if len(band) < PLATEAU_READINGS:
        return np.inf
    level = quantile(band)
    spread = level - quantile(band, 0.16)  # one standard deviation, from the unclipped side
    jitter = quantile(np.abs(band[1:] - band[:-1]), 0.68)
    return level - 6 * spread if spread <= 2 * jitter else np.inf


def _infer(raw: Floats, beyond: Array, hits: Array) -> str:
    masks = {
        "reported": beyond,
        "negative": (raw < 0) & (raw > -np.inf),
        "nan": np.isnan(raw),
        "zero": _spelled(raw, hits, "zero"),
    }
    counts = {name: np.count_nonzero(mask) for name, mask in masks.items()}
    for name, mask in masks.items():
        if counts[name] and counts[name] >= RIVAL_SHARE * max(counts.values()):
            starts, stops = runs_of(mask)
            at_an_end = name != "reported" and (mask[0] or mask[-1])
            if at_an_end or (stops - starts).max() >= FEWEST_MISSES:
                return name
    return "silence"


def _spelled(raw: Floats, hits: Array, spelling: str) -> Array:
    """The readings that are misses in this spelling, beside the proper ones."""
    if spelling in ("reported", "silence", "held"):
        return np.zeros(len(raw), dtype=bool)
    if spelling == "nan":
        return np.isnan(raw)
    if spelling == "negative":
        return (raw < 0) & (raw > -np.inf)
    if spelling == "zero":
        return _zeros_outside(raw, hits)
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


def _without_held(ranges: Floats, spelling: str, setting: str) -> Readings:
    hits = (ranges > 0) & (ranges < np.inf)
    if setting == "held":
        repeats = np.concatenate(([False], hits[1:] & (ranges[1:] == ranges[:-1])))
        repeats[0] = len(ranges) > 1 and repeats[1]
        return Readings(np.where(repeats, np.inf, ranges), spelling)
    # Until its first hit, a driver that holds values has none to hold, and says something else.
    expected = setting == "auto" and not (ranges[int(hits.argmax()) :] == np.inf).any()
    found = find_held(ranges, hits, expected)
    if found is not None:
        held, copies = found
        ranges[copies] = np.nan
        ranges[held] = np.inf if expected else np.nan
        if expected and held.any():
            spelling = "held"
    return Readings(ranges, spelling)
