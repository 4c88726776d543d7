"""The noise of each reading, judged before any wall is known, and the spikes that exceed it.

On a wall, a reading's distance from the chord between its neighbours is pure noise. At corners,
jumps and wild readings it is larger, so the estimate grows from the smallest distances upward.
"""

import numpy as np

from ..._model.arrays import Array, Floats
from .. import groups
from ..lines import KINDRED, PassHits
from .readings import Hits, Readings
from .rounding import range_resolution, stamp_jitter

# The estimate starts from this quantile, and so survives two thirds of the chords being bent.
START_SHARE = 0.3
START_IN_SD = 0.385  # that quantile of |N(0, 1)|
# It then takes the rms of what lies within CLIP sd, which for a Gaussian is CLIPPED_RMS sd.
CLIP = 3.0
CLIPPED_RMS = 0.9866
ROUNDS = 5
# A few readings of a jagged outline look like a very noisy wall. So with fewer chords than this,
# the estimate starts no higher than a share of max_range or of a step: 5 cm in 100 m, or in 1 m.
FEW_CHORDS = 60
PLAUSIBLE = 5e-4
PLAUSIBLE_OF_STEP = 0.05
# An estimate from k chords is raised by the factor 1 + FEW / k: one that is too low invents walls.
FEW = 2.0
# Growth of noise with range is shrunk towards none, and vanishes at this many standard errors.
GROWTH_EVIDENCE = 1.2
# No reading is placed better than this share of a step, along the track or across it. It covers
# rounded stamps and speeds in a log without noise.
PLACING = 2e-3
# In sd: a spike lies beyond SPIKE from a chord that a third reading confirms within CONFIRMED.
SPIKE = 6.0
CONFIRMED = 3.5


def without_spikes(readings: Readings, hits: Hits) -> PassHits:
    """Give each hit its noise, and leave out the spikes."""
    noise, least_noise, jitter = _estimate_noise(readings, hits)
    spikes = _find_spikes(hits, noise)
    # What a narrow post or recess cannot explain: a hit among misses, or far from those beside it.
    jump = np.abs(np.diff(hits.range, prepend=0.0)) > KINDRED * readings.max_range[hits.owner]
    alone = (np.diff(hits.run, prepend=-1) != 0) & (np.diff(hits.run, append=-1) != 0)
    shown = groups.total(alone | spikes & jump, hits.owner, len(readings.spacing)) > 0
    tame = np.flatnonzero(~spikes)
    wild = np.zeros(len(tame), bool)
    faulty = shown | readings.drops_out
    return PassHits(readings, hits[tame], noise[tame], least_noise[tame], wild, faulty, jitter)


def _estimate_noise(readings: Readings, hits: Hits) -> tuple[Floats, Floats, Floats]:
    """The sd of each hit's range, the least that it could be, and the sd of each pass's `along`."""
    middle = np.flatnonzero(hits.run[2:] == hits.run[:-2]) + 1
    owner = hits.owner[middle]
    jitter, by_jitter = stamp_jitter(hits, middle, len(readings.spacing))
    off = np.abs(_off_chord(hits, middle, middle - 1, middle + 1) - by_jitter / np.sqrt(1.5))
    floor = np.maximum(range_resolution(readings, hits), PLACING * readings.spacing)

    plausible = np.maximum(PLAUSIBLE * readings.max_range, PLAUSIBLE_OF_STEP * readings.spacing)
    plausible = np.maximum(plausible, readings.stated_noise)

    scale, _ = _robust_scale(off, owner, floor, plausible)
    shape = _growth_with_range(hits, middle, off, scale, floor)
    scale, chords = _robust_scale(off / shape[middle], owner, floor, plausible)
    measured = scale * (1 + FEW / np.maximum(chords, 1))
    # What the driver states decides only where the data say next to nothing.
    stated = readings.stated_noise
    measured = np.where((chords < 2 * FEW) & (stated > 0), stated, measured)

    placing = np.maximum(jitter, PLACING * readings.spacing) / readings.spacing
    by_placing = placing[hits.owner] * _rise_per_step(hits)
    noise = np.hypot(np.maximum(measured[hits.owner] * shape, floor[hits.owner]), by_placing)
    return noise, np.maximum(floor[hits.owner], by_placing), jitter


def _rise_per_step(hits: Hits) -> Floats:
    """How much the range changes from reading to reading round each hit, jumps aside."""
    rise = np.where(np.diff(hits.run) == 0, np.diff(hits.range), 0.0)
    before, after = rise[:-1], rise[1:]
    # On a wall, the rises either side of a hit are alike. Its last hit borrows its neighbour's.
    smaller = np.minimum(np.abs(before), np.abs(after))
    inner = np.zeros(len(hits.row) + 2)
    inner[2:-2] = smaller * (np.abs(after - before) < 1.5 * smaller)
    return np.maximum(inner[1:-1], np.maximum(inner[2:], inner[:-2]))


def _find_spikes(hits: Hits, noise: Floats) -> Array:
    """Which hits stand alone off a wall that goes on behind them."""
    middle = np.flatnonzero(hits.run[2:] == hits.run[:-2]) + 1
    scale = np.maximum(noise[middle - 1], noise[middle + 1])
    off = np.abs(_off_chord(hits, middle, middle - 1, middle + 1))
    middle, scale, off = (values[off > SPIKE * scale] for values in (middle, scale, off))
    # Past a corner the chord is also bent, but by less than the step between its ends.
    alone = off > np.abs(hits.range[middle + 1] - hits.range[middle - 1]) / 2
    confirmed = np.zeros(len(middle), bool)
    for side in (-1, 1):
        third = np.clip(middle + 2 * side, 0, len(noise) - 1)
        there = (third == middle + 2 * side) & (hits.run[third] == hits.run[middle])
        bend = _off_chord(hits, middle[there] + side, middle[there] - side, third[there])
        confirmed[there] |= np.abs(bend) < CONFIRMED * scale[there]
    spikes = np.zeros(len(noise), bool)
    spikes[middle[alone & confirmed]] = True
    return spikes


def _off_chord(hits: Hits, middle: Array, one: Array, other: Array) -> Floats:
    """How far ``middle`` lies from the chord, scaled to have the sd of a single reading."""
    share = (hits.along[middle] - hits.along[one]) / (hits.along[other] - hits.along[one])
    chord = hits.range[one] + share * (hits.range[other] - hits.range[one])
    return (hits.range[middle] - chord) / np.sqrt(1 + share**2 + (1 - share) ** 2)


def _robust_scale(
    off: Floats, owner: Array, floor: Floats, plausible: Floats
) -> tuple[Floats, Floats]:
    """Each pass's sd, and how many chords it rests on."""
    passes = len(floor)
    scale = groups.quantile(off, owner, passes, START_SHARE) / START_IN_SD
    few = np.bincount(owner, minlength=passes) < FEW_CHORDS
    start = scale = np.where(few, np.minimum(scale, plausible), scale)
    squares = off**2
    for _ in range(ROUNDS):
        within = off <= (CLIP * np.maximum(scale, floor))[owner]
        count = groups.total(within, owner, passes)
        scale = np.sqrt(groups.total(squares * within, owner, passes) / np.maximum(count, 1))
        scale = np.where(count > 0, scale / CLIPPED_RMS, start)
    return scale, count


def _growth_with_range(
    hits: Hits, middle: Array, off: Floats, scale: Floats, floor: Floats
) -> Floats:
    """Each hit's noise relative to its pass's, as a power of range between 0 and 2."""
    passes, owner = len(scale), hits.owner[middle]
    usual = np.maximum(scale, floor)[owner]
    # Jumps and wild readings say nothing of noise. Clipping tames corners and exact zeros.
    keep = (off < 20 * usual) & (scale > floor)[owner]
    middle, owner = middle[keep], owner[keep]
    size = np.log(np.clip(off[keep] / usual[keep], 0.05, 5.0))
    reach = np.log(hits.range)
    count = np.maximum(groups.total(np.ones(len(owner)), owner, passes), 1)
    centre = groups.total(reach[middle], owner, passes) / count
    reach -= centre[hits.owner]
    leverage = groups.total(reach[middle] ** 2, owner, passes) + 1e-12
    power = groups.total(reach[middle] * size, owner, passes) / leverage
    # The log of |N(0, 1)| has an sd near 1, so this is the power in standard errors.
    evidence = np.maximum(power * np.sqrt(leverage), GROWTH_EVIDENCE)
    power = np.clip(power * (1 - (GROWTH_EVIDENCE / evidence) ** 2), 0.0, 2.0)
    return np.exp(power[hits.owner] * np.maximum(reach, -1.0))
