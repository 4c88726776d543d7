"""A running mean that leaves no ramp to a code, and so shows only in the noise of many readings.

A mean of n blurs each edge over n - 1 rows, which are left out. Beside a miss, those rows are
misses if one miss spoils the mean, and hits if the driver averages whatever hits it has.
"""

from dataclasses import astuple, dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..._model.arrays import Array, Floats
from ..._model.ragged import expand
from ..._model.stream import Smoothing
from ..runs import mask_of, quantile, runs_of
from .averaging import WIDEST

FEWEST_BENDS = 150  # their correlations are then known to within 0.1
ENOUGH_BENDS = 5_000
CORNER = 5.0  # times the usual bend; noise does not reach it
LEAST_SHARE = 0.45  # of the noise is the mean's; the rest is the rounding that followed it
SURE = 4.0  # deviations of the echo in plain noise; a live fleet is asked at every look
MISFIT = 0.1  # rms, of the correlations
HALF_SLOPE = 0.75  # a mean that is still filling follows a wall at half its slope
LEAP = 8.0  # times the usual step; a ramp's steps are far above the noise and the walls' slopes


def _correlations(window: int) -> Floats:
    """Of the second differences of a mean of white noise, at each lag from 1."""
    kernel = np.convolve(np.ones(window), [1, -2, 1])
    lags = np.correlate(kernel, kernel, "full")[len(kernel) - 1 :]
    return np.append(lags[1:] / lags[0], np.zeros(WIDEST))[: WIDEST + 1]


_WHITE = _correlations(1)
_OF_MEANS = np.array([_correlations(window) for window in range(2, WIDEST + 1)]) - _WHITE


@dataclass(frozen=True, eq=False)
class BendSums:
    """Sums, which add up over streams."""

    bends: int
    products: Floats  # (WIDEST + 2,) of the bends at each lag from 0
    # (2, 2, WIDEST + 1) For the walls' beginnings and ends, and for each step from there: the
    # outermost step along it, and its own size.
    slopes: Floats

    def plus(self, other: "BendSums", sign: int = 1) -> "BendSums":
        pairs = zip(astuple(self), astuple(other), strict=True)
        return BendSums(*(own + sign * theirs for own, theirs in pairs))

    def smoothing(self) -> Smoothing | None:
        if self.bends < FEWEST_BENDS or not self.products[0] > 0:
            return None
        excess = self.products[1:] / self.products[0] - _WHITE
        shares = (_OF_MEANS @ excess / (_OF_MEANS**2).sum(axis=1)).clip(max=1)
        misfits = np.sqrt(((excess - shares[:, None] * _OF_MEANS) ** 2).mean(axis=1))
        best = int(np.where(shares > 0, misfits, np.inf).argmin())
        # Rough walls and a wandering heading are smooth too, but have no echo a window later.
        echo = -2 * self.products[best + 2] / self.products[0]
        by_chance = SURE * 2 * np.sqrt((1 + 2 * _WHITE @ _WHITE) / self.bends)  # Bartlett's formula
        if min(shares[best], echo) < LEAST_SHARE or echo < by_chance or misfits[best] > MISFIT:
            return None
        outermost, inner = self.slopes[:, :, best + 1].T
        return Smoothing(best + 2, *(outermost < HALF_SLOPE * inner).tolist())


NO_EVIDENCE = BendSums(0, np.zeros(WIDEST + 2), np.zeros((2, 2, WIDEST + 1)))


def evidence_of(hits: Floats) -> BendSums:
    """From ranges that are NaN where they saw nothing."""
    bends = np.diff(hits, 2)
    known = np.abs(bends[~np.isnan(bends)])
    if len(known) < WIDEST or not (size := quantile(known)) > 0:
        return NO_EVIDENCE
    bends = np.where(np.abs(bends) < CORNER * size, bends / size, 0.0)[: 10 * ENOUGH_BENDS]
    padded = np.append(bends, np.zeros(WIDEST + 1))
    starts, stops = runs_of(~np.isnan(hits))
    is_long, inwards = stops - starts > WIDEST + 1, np.arange(WIDEST + 2)
    slopes = []
    for rows in (starts[is_long, None] + inwards, stops[is_long, None] - 1 - inwards):
        steps = np.diff(hits[rows], axis=1)
        weights = np.sign(steps) / np.maximum(np.abs(steps), CORNER * size)  # no edge outvotes
        slopes.append([(steps[:, :1] * weights).clip(0, 1.5).sum(0), (steps * weights).sum(0)])
    return BendSums(len(known), np.correlate(padded, bends), np.array(slopes))


def blurred(ranges: Floats, smoothing: Smoothing, max_range: float) -> Array:
    """The rows whose mean was taken across an edge, or of what other rows' means hold."""
    size, blur = len(ranges), smoothing.window - 1
    steps = np.abs(np.diff(ranges))
    on_walls = steps < np.inf
    if not on_walls.any():
        return np.zeros(size, dtype=bool)
    starts, stops = runs_of(on_walls & (steps > LEAP * quantile(steps[on_walls])))
    is_ramp = stops - starts == smoothing.window
    mask = mask_of(starts[is_ramp] + 1, stops[is_ramp], size)
    # Of a ramp to a code, the driver may have sent the steps that are within its reach.
    is_miss, higher = ranges == np.inf, np.maximum(ranges[1:], ranges[:-1])
    is_step = on_walls & (steps > (max_range - higher + steps) / smoothing.window)
    for _ in range(blur):
        is_miss[1:-1] |= is_miss[:-2] & is_step[1:] & (ranges[1:-1] > ranges[2:])
        is_miss[1:-1] |= is_miss[2:] & is_step[:-1] & (ranges[1:-1] > ranges[:-2])
    mask |= is_miss & (ranges < np.inf)
    starts, stops = runs_of(~is_miss & (ranges < np.inf))
    firsts = np.append(
        starts[starts > 0] - blur * (not smoothing.fills_up),
        stops[stops < size] - blur * smoothing.runs_out,
    )
    mask[(firsts[:, None] + np.arange(blur)).clip(0, size - 1)] = True
    mask |= _rounded(np.where(mask | is_miss, np.nan, ranges), smoothing.window)
    # Means that share readings share their noise, which would pass for bumps in the wall.
    starts, stops = runs_of(~mask & ~is_miss & (ranges < np.inf))
    run, place = expand(stops - starts)
    last = (stops - starts - 1)[run]
    mask[starts[run] + place] = (place % smoothing.window > 0) & (place < last)
    return mask


def _rounded(hits: Floats, window: int) -> Array:
    """The rows whose mean was taken round a corner, and so lies on neither of its walls."""
    mask = np.zeros(len(hits), dtype=bool)
    bends = np.abs(hits[2 * window :] - 2 * hits[window:-window] + hits[: -2 * window])
    if np.isnan(bends).all():
        return mask
    bends = np.nan_to_num(bends - CORNER * np.nanmedian(bends) * 1.5)
    corners = np.flatnonzero((bends > 0) & (bends == maximum_filter1d(bends, 2 * window + 1)))
    mask[corners[:, None] + window + np.arange(-((window - 1) // 2), (window + 1) // 2)] = True
    return mask
