"""The rates of a vehicle with radars. It makes a drive without a yaw rate, and without a speed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import ndimage

from .._model.arrays import Floats
from .._model.errors import Problem
from .._model.stream import Twists
from .._streams.checks import Unusable
from .._streams.prepare import Prepared
from .._streams.runs import quantile
from .._streams.twists import at_readings, motion_at
from .rates import rates_by_epoch, reports_turns

STEP = 0.2  # s; the scans within it give one speed, since one radar's may be few or all abeam
VOTES = 5, 31  # steps; traffic that fills the view for under half of the first is outvoted,
SUDDEN = 2.0  # and for under half of the second, if it would change the speed by so many m/s
STILL = 11  # steps; where most of so many are within their noise, the vehicle stands
ABEAM = 0.3  # the cosine from the track below which a detection alone tells no speed
FEWEST = 3  # detections that must agree on a speed
GATE = 4.0  # usual residuals, beyond which a detection moves
LEAST_GATE = 0.05  # m/s; a rounded Doppler has residuals of 0

BY_DOPPLER = "no speed is given, so Doppler supplies it, and the vehicle is taken not to slide"


def with_a_yaw_rate(sensors: list[Prepared], problems: list[Problem]) -> Iterator[Prepared]:
    """A sensor without a sound yaw rate takes the others' rates. If none has one, it is 0."""
    sound = set()
    for sensor in (sensor for sensor in sensors if sensor.stream.use_yaw_rate):
        try:
            rates_by_epoch(sensor, turns=True)
            sound.update([sensor.stream.name] * reports_turns(sensor.stream))
        except Unusable as error:
            cause = error.args[0].partition(", so ")[0] + ", so that rate is not used"
            problems.append(Problem(sensor.stream.name, cause, error.args[1]))
    for sensor in sensors:
        if (stream := sensor.stream).name not in sound:
            twists = None if sound else stream.twists
            twists = twists and replace(twists, yaw_rate=np.zeros(len(twists.time)))
            yaw_rate = None if sound else 0 * stream.time
            sensor = sensor.changed(yaw_rate=yaw_rate, twists=twists, yaw_fault=None)
        yield sensor


def with_doppler_speed(sensors: list[Prepared]) -> list[Prepared] | None:
    """Most of what radars see stands still, and shows the speed. None if they agree on none."""
    tables = [_equations(sensor) for sensor in sensors if sensor.stream.echoes is not None]
    epoch, time, ahead, closing = np.hstack(tables)
    epochs = (epoch == each for each in np.unique(epoch))
    fits = (_fitted(time[rows], ahead[rows], closing[rows]) for rows in epochs)
    time, speed = np.hstack([np.zeros((2, 0)), *fits])
    speeds, found = Twists(time, speed, 0 * time, 0 * time), []
    for sensor in sensors:
        if imu := sensor.stream.twists:
            imu = replace(imu, forward=motion_at(imu.time, speeds)[0], left=0 * imu.time)
        speed = motion_at(sensor.stream.time, speeds)[0]
        found.append(sensor.changed(speed=speed, side_speed=None, twists=imu))
    return found if len(time) else None


def _equations(sensor: Prepared) -> Floats:
    """(4, n): epoch, time, and the two numbers for which ``ahead * speed`` is ``closing``."""
    stream, clock, ranges = sensor
    assert ranges.echoes is not None and ranges.scan is not None
    scan, (azimuth, doppler, _) = ranges.scan, ranges.echoes.T
    yaw_rate = at_readings(stream).yaw_rate[scan]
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
