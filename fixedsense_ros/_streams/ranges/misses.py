"""Every way of saying "nothing there", translated to infinity.

A stream that reports proper misses (infinity, or values at or above its reach) is taken at its
word: there NaN is a faulty reading, 0 is inside the target, and silence is loss. In any other
stream the miss is whichever of these it does use.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.fates import Fate
from ..._model.stream import Stream
from ..clock import Clock
from ..runs import are_hits, integral, mask_of, quantile, runs_of
from ..twists import at_readings
from .averaging import unsmoothed
from .held import find_repeats, with_one_code
from .short import may_be_garbage, short_misses, without_too_close
from .smoothing import blurred

FLOAT32_ERROR = 1e-6  # a value and its float32 copy differ by less than this share
NEARLY = 0.97  # of max_range; above it, a level run of readings is the sensor at its limit
PLATEAU_READINGS = 10  # a slanted wall crosses the band with fewer, or is visibly not level
FEWEST_MISSES = 3  # a spelling shows in runs; one or two odd values are faults
MINOR_SHARE = 0.1  # a spelling with under this share of another's readings is not the miss
LONGEST_WALL = 2.0  # in max_ranges, for a stream that says next to nothing but one value
INFERRED = ("zero", "nan", "short", "held", "silence")

SPELLING_NOTES = {
    "negative": "a negative range is taken as a miss",
    "zero": "0 is taken as a miss",
    "nan": "NaN or an empty range is taken as a miss",
    "short": "short readings, which are below min_range or erratic, are taken as misses",
    "held": "a value that is held or repeated is taken as a miss",
    "silence": "it never reports a miss, so a gap in its messages is taken as one",
}


@dataclass(frozen=True, eq=False)
class Ranges:
    """Ranges in one spelling: inf is a miss, 0 inside or too close, and NaN says nothing."""

    range: Floats
    spelling: str  # what the stream's ``miss`` setting would be, had the user given it
    max_range: float  # m; below the stated one if the sensor tops out short of it
    # The rows that are no measurements, by cause. They are NaN, or 0 or a miss where that is known.
    left_out: dict[Fate, Array] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    shows_holding: bool = False  # most of its walls end in a held value
    # A radar has several ranges for each row of its clock:
    scan: Array | None = None  # (n,) that row's position, never falling
    echoes: Floats | None = None  # (n, 3) as in a drive

    def without(self, fate: Fate, rows: Array, value: float = np.nan) -> "Ranges":
        """With this value in the rows of a mask."""
        if not rows.any():
            return self
        left_out = {**self.left_out, fate: rows | self.left_out.get(fate, False)}
        return replace(self, range=np.where(rows, value, self.range), left_out=left_out)

    @property
    def inferred(self) -> bool:
        return self.spelling in INFERRED


def translate(stream: Stream, clock: Clock) -> Ranges:
    """The ranges of a stream whose rows are in the order of its clock."""
    raw, setting, max_range = stream.range, stream.miss, stream.max_range
    proper = "reported" if setting == "auto" else setting
    lowest, limit = raw.min(), max_range * (1 - FLOAT32_ERROR)
    if lowest >= limit:
        return Ranges(np.full(len(raw), np.inf), proper, max_range)
    infinite = bool((raw == np.inf).any())
    if infinite and lowest > stream.min_range >= 0 and proper == "reported":
        # The usual stream holds nothing but hits and proper misses.
        readings = Ranges(np.where(raw >= limit, np.inf, raw), proper, max_range)
    elif not infinite and (found := unsmoothed(raw, limit)):
        ranges, note = found
        readings, smeared = _respelled(ranges, stream, infinite), np.isnan(ranges)
        left_out = {fate: rows & ~smeared for fate, rows in readings.left_out.items()}
        readings = replace(readings, left_out=left_out, notes=(note,))
        readings = readings.without(Fate.AVERAGED, smeared)
    else:
        readings = _respelled(raw if infinite else with_one_code(raw), stream, infinite)
    readings = _without_repeats(readings, stream, clock)
    if (smoothing := stream.habits.smoothing) and not readings.notes:
        readings = readings.without(Fate.AVERAGED, blurred(readings.range, smoothing, max_range))
    if readings.spelling == "silence" != setting and not len(clock.gaps):
        readings = replace(readings, notes=readings.notes + may_be_garbage(stream))
    return readings


def _respelled(raw: Floats, stream: Stream, infinite: bool) -> Ranges:
    max_range = stream.max_range
    beyond = raw >= max_range * (1 - FLOAT32_ERROR)
    if not infinite and (floor := _plateau_floor(raw, max_range)) < max_range * (1 - FLOAT32_ERROR):
        beyond, max_range = raw >= floor, floor
    spelling = stream.miss
    if spelling == "auto":
        spelling = "reported" if infinite else _infer(raw, beyond, stream)
    miss = beyond | _spelled(raw, beyond, spelling, stream)
    too_close = ((raw > 0) & (raw <= stream.min_range * (1 - FLOAT32_ERROR))) | (raw == -np.inf)
    readings = Ranges(np.where(miss, np.inf, raw), spelling, max_range)
    readings = readings.without(Fate.TOO_CLOSE, too_close & ~miss, 0.0)
    return readings.without(Fate.FAULTY, ~(readings.range >= 0))


def _plateau_floor(raw: Floats, max_range: float) -> float:
    """The lowest reading that means "at the limit", for sensors that stop just short of it."""
    in_band = (raw > NEARLY * max_range) & (raw < max_range / NEARLY)
    band = raw[in_band]
    if len(band) < max(PLATEAU_READINGS, FEWEST_MISSES * len(runs_of(in_band)[0])):
        return np.inf
    level = quantile(band)
    spread = level - quantile(band, 0.16)  # one standard deviation, from the unclipped side
    if spread == 0 and level not in raw[runs_of(in_band)[0]]:
        return np.inf  # reached only along a wall, and never at a leap: a held value
    # Second differences are larger than the spread for noise, and smaller along a wall.
    return level - 6 * spread if spread <= quantile(np.abs(np.diff(band, 2)), 0.68) else np.inf


def _infer(raw: Floats, beyond: Array, stream: Stream) -> str:
    spellings = "negative", "nan", "short", "zero"
    masks = {"reported": beyond} | {name: _spelled(raw, beyond, name, stream) for name in spellings}
    if np.count_nonzero(raw[masks["short"]]) <= MINOR_SHARE * np.count_nonzero(masks["zero"]):
        del masks["short"]  # it takes in the zeros, but needs more than those
    counts = {name: np.count_nonzero(mask) for name, mask in masks.items()}
    for name, mask in masks.items():
        if counts[name] and counts[name] >= MINOR_SHARE * max(counts.values()):
            starts, stops = runs_of(mask)
            at_an_end = name != "reported" and (mask[0] or mask[-1])
            if at_an_end or (stops - starts).max() >= FEWEST_MISSES:
                return name
    return "silence"


def _spelled(raw: Floats, beyond: Array, spelling: str, stream: Stream) -> Array:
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
        return without_too_close(raw, raw == 0, (raw > 0) & ~beyond)
    if spelling == "short":
        return short_misses(raw, beyond, stream.min_range * (1 - FLOAT32_ERROR), stream.max_range)
    return np.abs(raw - float(spelling)) <= FLOAT32_ERROR * abs(float(spelling))


def _without_repeats(readings: Ranges, stream: Stream, clock: Clock) -> Ranges:
    ranges = readings.range
    hits = are_hits(ranges)
    if not (same := (ranges[1:] == ranges[:-1]) & hits[1:]).any():
        return readings
    # Until its first hit, a driver that holds values has none to hold, and says something else.
    is_alone = stream.miss == "auto" and not (ranges[same.argmax() :] == np.inf).any()
    is_known, holds = stream.miss == "held", stream.habits.holds
    may_be_miss = is_alone or is_known
    longest = LONGEST_WALL * stream.max_range / (np.fmax.reduce(abs(stream.speed)) * clock.period)
    rates = at_readings(stream)
    way, turn = (integral(clock.time, r) for r in (rates.forward + 1j * rates.left, rates.yaw_rate))
    repeats = find_repeats(ranges, hits, (way, turn), may_be_miss, is_known, holds, longest)
    readings = replace(readings, shows_holding=repeats.is_habit)
    readings = readings.without(Fate.FROZEN, repeats.stale)
    is_habit = repeats.is_habit or holds
    if may_be_miss and (repeats.held.any() or (is_habit and repeats.at_edges.any())):
        ranges = np.where(repeats.held | repeats.at_edges, np.inf, readings.range)
        return replace(readings, range=ranges, spelling="held")
    # A driver holds a value because it has none, so where that is its habit it saw nothing.
    at_edges = repeats.at_edges | (repeats.held & is_habit & _before_a_miss(ranges, repeats.held))
    readings = readings.without(Fate.HELD, at_edges, np.inf if is_habit else np.nan)
    return readings.without(Fate.FROZEN, repeats.held & ~at_edges)


def _before_a_miss(ranges: Floats, mask: Array) -> Array:
    starts, stops = runs_of(mask)
    chosen = np.append(ranges, np.inf)[stops] == np.inf
    return mask_of(starts[chosen], stops[chosen], len(mask))
