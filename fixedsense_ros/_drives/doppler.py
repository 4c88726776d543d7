"""A vehicle's speed from its radars. Most of what they see stands still, and shows it."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from .._model.arrays import Floats
from .._model.stream import Stream, Twists
from .._streams.clock import Clock
from .._streams.ranges import Ranges
from .._streams.runs import quantile
from .disputes import Prepared

STEP = 0.2  # s; the scans within it give one speed, since one radar's may be few or all abeam
VOTES = 5, 31  # steps; traffic that fills the view for under half of the first is outvoted,
SUDDEN = 2.0  # and for under half of the second, if it would change the speed by so many m/s
STILL = 11  # steps; where most of so many are within their noise, the vehicle stands
ABEAM = 0.3  # the cosine from the track below which a detection alone tells no speed
FEWEST = 3  # detections that must agree on a speed
GATE = 4.0  # usual residuals, beyond which a detection moves
LEAST_GATE = 0.05  # m/s; a rounded Doppler has residuals of 0


def doppler_speeds(sensors: Sequence[Prepared]) -> Twists | None:
    """The forward speed, at the times when the detections agree on one."""
    tables = [_equations(*each) for each in sensors if each[2].echoes is not None]
    epoch, time, ahead, closing = np.hstack(tables)
    found = [
        _fitted(time[own], ahead[own], closing[own])
        for own in (epoch == each for each in np.unique(epoch))
    ]
    time, speed = np.hstack([np.zeros((2, 0)), *found])
    return Twists(time, speed, 0 * time, 0 * time) if len(time) else None


def _equations(stream: Stream, clock: Clock, ranges: Ranges) -> Floats:
    """(4, n): epoch, time, and the two numbers for which ``ahead * speed`` is ``closing``."""
    assert ranges.echoes is not None and ranges.scan is not None
    scan, (azimuth, doppler, _) = ranges.scan, ranges.echoes.T
    yaw_rate = 0.0 if stream.yaw_rate is None else stream.yaw_rate[clock.rows][scan]
    arm = complex(*np.nan_to_num([stream.mount_x, stream.mount_y]))
    towards = np.exp(-1j * (stream.beam_angle + azimuth))
    closing = -doppler - yaw_rate * (1j * arm * towards).real
    epoch = clock.resets.searchsorted(scan, "right") - len(clock.resets)
    table = np.array([epoch, clock.time[scan], towards.real, closing])
    return table[:, np.isfinite(closing + ranges.range)]


def _fitted(time: Floats, ahead: Floats, closing: Floats) -> Floats:
    """(2, k): times and speeds. The median starts a least squares of those that agree with it."""
    _, step = np.unique(time // STEP, return_inverse=True)
    tells = np.abs(ahead) > ABEAM
    if not len(steps := np.unique(step[tells])):
        return np.zeros((2, 0))
    start = time.min()
    time = time - start
    knots = (np.bincount(step, time) / np.bincount(step))[steps]
    speed = ndimage.median((closing / ahead)[tells], step[tells], steps)
    lately, lasting = (ndimage.median_filter(speed, size, mode="mirror") for size in VOTES)
    speed = np.where(np.abs(lately - lasting) < SUDDEN, lately, lasting)
    for _ in range(3):
        off = np.abs(closing - ahead * np.interp(time, knots, speed))
        stands = off <= (gate := max(GATE * quantile(off), LEAST_GATE))
        terms = tells, ahead**2, ahead**2 * time, ahead * closing
        count, size, moment, total = (np.bincount(step, stands * term) for term in terms)
        if not (is_sure := count >= FEWEST).any():
            return np.zeros((2, 0))
        knots, speed = (moment / size)[is_sure], (total / size)[is_sure]
    # Noise that is interpolated would pass for creeping, and a long stop would not be thinned.
    shown = ndimage.median_filter(speed * np.sqrt(size[is_sure]), STILL, mode="mirror")
    return np.array([start + knots, np.where(np.abs(shown) < gate / 2, 0.0, speed)])
