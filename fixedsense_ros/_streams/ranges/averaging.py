"""Ranges that a driver has smoothed, which turns each edge into a ramp and rounds each corner.

::

    code  . . . .               . . . .
                  .           .             a mean of three leaves two readings on each ramp
                    .       .
    wall              # # #

Where the filter took in the code for a miss, its ramps show it exactly, and it is undone.
"""

import numpy as np
from scipy.ndimage import median_filter

from ..._model.arrays import Array, Floats
from ..runs import quantile, runs_of

WIDEST = 16  # readings in a mean; a longer ramp is rather a wall at a grazing angle
EVEN = 0.3  # the steps of a ramp differ by less than this share, which is the wall's own slope
SLOWEST = 0.9  # the share of its last value that a filter keeps; more passes for a straight wall
DRIFT_READINGS = 15  # rounding errors add up as a mean is undone, slowly against so many


def unsmoothed(raw: Floats, limit: float) -> tuple[Floats, str] | None:
    """The readings before the filter, with NaN on a ramp that could not be undone, and a note.

    None unless they were averaged with a code: one from ``limit`` up, or up to 0.
    """
    if not np.isfinite(raw).all():
        return None
    for code in [c for c in (float(raw.max()), float(raw.min())) if not 0 < c < limit]:
        starts, stops = runs_of(raw != code)
        if (window := _window(raw, starts, stops)) > 1:
            ranges = raw.copy()
            for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
                ranges[start:stop] = _before_mean(raw, start, stop, code, window)
            return ranges, _note(f"the mean of {window}", code)
        if kept := _share_kept(np.abs(raw - code)):
            ranges = np.append(raw[0], (raw[1:] - kept * raw[:-1]) / (1 - kept))
            ranges = _with_code(ranges, code, _resolution(raw) * 2 / (1 - kept))
            return ranges, _note("a fading average", code)
    return None


def _note(what: str, code: float) -> str:
    return (
        f"its driver sends {what}, with {code:g} for a miss, which smears each edge; "
        "the averaging is undone, but is better turned off"
    )


def _window(raw: Floats, starts: Array, stops: Array) -> int:
    """The number of even steps between the code and the wall, if most edges agree on it."""
    reach = np.arange(WIDEST + 2)
    rows = np.vstack(
        [starts[starts > 0, None] - 1 + reach, stops[stops < len(raw), None] - reach]
    ).clip(0, len(raw) - 1)
    if len(rows) < 2:
        return 0
    steps = np.diff(raw[rows], axis=1)
    changes = np.diff(steps, axis=1) / steps[:, :1]
    windows = 1 + (np.abs(changes) < EVEN).argmin(axis=1)  # 1 too where they never end
    # The last of the code leaves the mean as the first went in, so the first step is taken back.
    ends_sharply = np.abs(changes[np.arange(len(rows)), windows - 1] + 1) < EVEN
    votes = np.bincount(np.where(ends_sharply, windows, 1))
    return int(votes.argmax()) if 2 * votes.max() > len(rows) else 0


def _before_mean(raw: Floats, start: int, stop: int, code: float, window: int) -> Floats:
    """What went into the means between two runs of the code."""
    means = raw[start:stop]
    if start > 0:
        found = _undone(means, code, window)
    else:  # the stream begins on a wall, so the way is back from the code that follows
        found = np.append(_undone(means[::-1], code, window)[::-1][window - 1 :], [code] * window)
        found = found[: len(means)]
    doubt = abs(code - quantile(means)) / 10
    ends_as_it_must = stop == len(raw) or (np.abs(found[1 - window :] - code) < doubt).all()
    if ends_as_it_must and found.min() > min(code, 0.0) - doubt:
        return _with_code(found, code, doubt)
    found = means.copy()  # a message was lost
    found[: (window - 1) * (start > 0)] = np.nan
    found[max(len(found) - (window - 1) * (stop < len(raw)), 0) :] = np.nan
    return found


def _undone(means: Floats, code: float, window: int) -> Floats:
    """Each reading is the one that left the window, plus what the sum has changed by."""
    size = len(means)
    padded = np.append(means, np.full(window + -size % window, means[-1]))
    changes = window * np.diff(padded, prepend=code)[:-window]
    found = code + changes.reshape(-1, window).cumsum(axis=0)
    # Rounding leaves a pattern that repeats with the window, of which the means show nothing.
    centred = sum(padded[k : k + found.size] for k in ((window - 1) // 2, window // 2)) / 2
    if len(found) > DRIFT_READINGS:
        pattern = found - np.reshape(centred, found.shape)
        drift = median_filter(pattern, (DRIFT_READINGS, 1), mode="mirror")
        found -= drift - drift.mean(axis=1, keepdims=True)
    return found.ravel()[:size]


def _share_kept(gaps: Floats) -> float:
    """By what share the way to the code shrinks at each reading, if it does so steadily; else 0."""
    shares = gaps[1:] / gaps[:-1]
    steady = np.abs(np.diff(shares)) < (1 - shares[1:]) ** 2 / 20  # a straight wall's: 1
    steady &= (shares[1:] < SLOWEST) & (gaps[2:] > 0)
    found = (steady[1:] & steady[:-1]).nonzero()[0]
    if len(found) < 2 or np.ptp(shares[found]) > (1 - SLOWEST) / 2:
        return 0.0
    return float(gaps[found + 2].sum() / gaps[found + 1].sum())


def _resolution(raw: Floats) -> float:
    """The last step on the way to the code, or a thousandth of the way if that is more."""
    return max(float(np.diff(np.unique(raw)).min()), float(np.ptp(raw)) / 1000)


def _with_code(ranges: Floats, code: float, doubt: float) -> Floats:
    return np.where(np.abs(ranges - code) < doubt, code, ranges)
