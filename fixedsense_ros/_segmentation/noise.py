"""The noise of each hit, judged before any wall is known, and the spikes that exceed it.

On a wall, a reading's distance from the chord between its neighbours is pure noise. At corners,
jumps and wild readings it is larger, so the estimate grows from the smallest distances upward.
"""

import numpy as np

from .._model.arrays import Array, Floats
from .._model.stream import Pass

# The estimate starts from this quantile, and so survives two thirds of the chords being bent.
START_SHARE, START_IN_SD = 0.3, 0.385  # the latter is that quantile of |N(0, 1)|
# It then takes the rms of what lies within CLIP sd, which for a Gaussian is CLIPPED_RMS sd.
CLIP, CLIPPED_RMS, ROUNDS = 3.0, 0.9866, 5
# A few readings of a jagged outline look like a very noisy wall. So with fewer chords than this,
# the estimate starts no higher than a share of max_range or of a step: 5 cm in 100 m, or in 1 m.
FEW_CHORDS, PLAUSIBLE, PLAUSIBLE_OF_STEP = 60, 5e-4, 0.05
# An estimate from k chords is raised by the factor 1 + FEW / k: one that is too low invents walls.
FEW = 2.0
# Growth of noise with range is shrunk towards none, and vanishes at this many standard errors.
GROWTH_EVIDENCE = 1.2
# No reading is placed better than this share of a step, along the track or across it. It covers
# rounded stamps and speeds in a log without noise.
PLACING = 2e-3
# Ranges are rounded to at most this share of max_range: a centimetre in 3 m.
COARSEST_STEP = 3.4e-3
# Neighbouring steps that differ by more than this share have a lost row between them.
MOST_JITTER = 0.3
# From the size of the steps' irregularities to an sd. Gaussian jitter would need 0.5, but rounded
# stamps err the same way for many readings in a row.
JITTER_TO_SD = 0.8
# In sd: a spike lies beyond SPIKE from a chord that a third reading confirms within CONFIRMED.
SPIKE, CONFIRMED = 6.0, 3.5


def noise_of(
    along: Floats, ranges: Floats, run: Array, spacing: float, one: Pass
) -> tuple[Floats, Floats, float]:
    """The sd of each hit's range, the least that it could be, and the sd of ``along``."""
    if not len(middle := np.flatnonzero(run[2:] == run[:-2]) + 1):
        return np.ones(len(run)), np.ones(len(run)), 0.0  # no three hits can make a wall
    jitter, by_jitter = _stamp_jitter(along, ranges, middle)
    off = np.abs(_off_chord(along, ranges, middle, middle - 1, middle + 1) - by_jitter)
    floor = max(_rounding_step(ranges, one.max_range), PLACING * spacing)
    stated = max(one.variance, 0.0) ** 0.5
    plausible = max(PLAUSIBLE * one.max_range, PLAUSIBLE_OF_STEP * spacing, stated)

    scale, chords = _robust_scale(off, floor, plausible)
    growth = _growth_with_range(ranges, middle, off / scale) if scale > floor else np.ones(len(run))
    scale, chords = _robust_scale(off / growth[middle], floor, plausible)
    # What the driver states decides only where the data say next to nothing.
    scale = stated if stated and chords < 2 * FEW else scale * (1 + FEW / max(chords, 1))
    by_placing = max(jitter / spacing, PLACING) * _rise_per_step(ranges, run)
    noise = np.hypot(np.maximum(scale * growth, floor), by_placing)
    return noise, np.maximum(floor, by_placing), jitter


def are_spikes(along: Floats, ranges: Floats, run: Array, noise: Floats) -> Array:
    """Which hits stand alone off a wall that goes on behind them."""
    middle = np.flatnonzero(run[2:] == run[:-2]) + 1
    sd = np.maximum(noise[middle - 1], noise[middle + 1])
    off = np.abs(_off_chord(along, ranges, middle, middle - 1, middle + 1))
    # Past a corner the chord is also bent, but by less than the step between its ends.
    is_off = off > np.maximum(SPIKE * sd, np.abs(ranges[middle + 1] - ranges[middle - 1]) / 2)
    spikes = np.zeros(len(run), bool)
    for side in (-1, 1) if is_off.any() else ():
        has_third = is_off & (np.append(run, -1)[middle + 2 * side] == run[middle])
        at = middle[has_third]
        bend = _off_chord(along, ranges, at + side, at - side, at + 2 * side)
        spikes[at] |= np.abs(bend) < CONFIRMED * sd[has_third]
    return spikes


def _off_chord(along: Floats, ranges: Floats, middle: Array, one: Array, other: Array) -> Floats:
    """How far ``middle`` lies from the chord, scaled to have the sd of a single reading."""
    share = (along[middle] - along[one]) / (along[other] - along[one])
    chord = ranges[one] + share * (ranges[other] - ranges[one])
    return (ranges[middle] - chord) / np.sqrt(1 + share**2 + (1 - share) ** 2)


def _robust_scale(off: Floats, floor: float, plausible: float) -> tuple[float, int]:
    """The sd, and how many chords it rests on."""
    off = np.sort(off)
    scale, squares = off[int(START_SHARE * len(off))] / START_IN_SD, np.cumsum(off**2)
    if len(off) < FEW_CHORDS:
        scale = min(scale, plausible)
    for _ in range(ROUNDS):
        if count := int(off.searchsorted(CLIP * max(scale, floor), "right")):
            scale = (squares[count - 1] / count) ** 0.5 / CLIPPED_RMS
    return scale, count


def _growth_with_range(ranges: Floats, middle: Array, off: Floats) -> Floats:
    """Each hit's noise over the usual one, as a power of range from 0 to 2. ``off`` is in sd."""
    if not (keep := off < 20).any():  # jumps and wild readings say nothing of noise
        return np.ones(len(ranges))
    reach = np.log(ranges) - np.log(ranges[middle[keep]]).mean()
    x, size = reach[middle[keep]], np.log(off[keep].clip(0.05, 5.0))  # tames corners and zeros
    leverage = x @ x + 1e-12
    power = x @ size / leverage
    # The log of |N(0, 1)| has an sd near 1, so this is the power in standard errors.
    evidence = max(power * leverage**0.5, GROWTH_EVIDENCE)
    power = min(power * (1 - (GROWTH_EVIDENCE / evidence) ** 2), 2.0)
    return np.exp(power * np.maximum(reach, -1.0))


def _rounding_step(ranges: Floats, max_range: float) -> float:
    """The step that the ranges are rounded to, and at least that of a float32.

    Rounding makes a slanted wall a staircase, which bends by a step one way and at once the other.
    """
    finest = float(ranges.max() * np.finfo(np.float32).eps)
    rise = np.diff(ranges)
    bend = np.diff(rise)
    stairs = np.minimum(np.abs(bend[1:]), np.abs(bend[:-1]))[bend[1:] * bend[:-1] < 0]
    step = stairs[stairs > 8 * finest].min(initial=np.inf)
    steps = rise[np.abs(rise) < 50 * step] / step
    is_rounded = step < COARSEST_STEP * max_range and np.all(np.abs(steps - steps.round()) < 0.05)
    return step if is_rounded else finest


def _stamp_jitter(along: Floats, ranges: Floats, middle: Array) -> tuple[float, Floats | float]:
    """The sd of ``along``, and how far that puts each ``middle`` off its chord.

    Uneven steps are harmless if the readings were truly taken unevenly. If only the stamps are
    uneven, a slanted wall is straighter with even steps.
    """
    span, rise = along[middle + 1] - along[middle - 1], ranges[middle + 1] - ranges[middle - 1]
    early = along[middle - 1] + span / 2 - along[middle]
    early[np.abs(early) > MOST_JITTER * span / 2] = 0.0
    off_if_even, shift = ranges[middle] - ranges[middle - 1] - rise / 2, early * rise / span
    is_straight = np.abs(off_if_even) < np.abs(rise) / 8  # a jump would outvote every wall
    if (np.abs(off_if_even + shift) - np.abs(off_if_even))[is_straight].sum() <= 0:
        return 0.0, 0.0
    return JITTER_TO_SD * ((early**4).sum() / (early**2).sum()) ** 0.5, shift / 1.5**0.5


def _rise_per_step(ranges: Floats, run: Array) -> Floats:
    """How much the range changes from reading to reading round each hit, jumps aside."""
    rise = np.diff(ranges) * (run[1:] == run[:-1])
    # On a wall, the rises either side of a hit are alike. Its last hit borrows its neighbour's.
    smaller, inner = np.minimum(np.abs(rise[:-1]), np.abs(rise[1:])), np.zeros(len(run) + 2)
    inner[2:-2] = smaller * (np.abs(np.diff(rise)) < 1.5 * smaller)
    return np.maximum(inner[1:-1], np.maximum(inner[2:], inner[:-2]))
