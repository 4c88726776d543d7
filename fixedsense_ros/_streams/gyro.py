"""The yaw rate of an Imu topic, joined with the speeds that came another way."""

from dataclasses import replace

import numpy as np

from .._model.arrays import Floats
from .._model.stream import Stream, Twists
from .checks import Unusable, check_yaw_rate
from .stamps import with_sound_stamps
from .twists import motion_at, with_motion

OPPOSED = -0.8  # a correlation of two yaw rates that no noise gives,
OPPOSED_SAMPLES = 100  # over at least so many samples

# An Imu on a vehicle that never turns reads the same, so a live stream says this only for now.
ONLY_ZEROS = (
    "its yaw_rate_topic has reported only 0, so its passes are taken as straight",
    "if it turns, have the driver fill in angular_velocity.z",
)


def with_rates(stream: Stream, twists: Twists | None, gyro: Twists | None) -> Stream:
    """The stream with what its speed topic and its yaw rate topic say, where it has them.

    Of ``gyro``, only the yaw rate counts. One that cannot be used leaves the stream as it would
    be without it, but for a ``yaw_fault``.
    """
    if twists is not None or gyro is not None:
        with np.errstate(all="ignore"):
            stream = with_sound_stamps(stream)  # before the rates are put on them
    plain = stream if twists is None else with_motion(stream, twists)
    if gyro is None:
        return plain
    if twists is None:
        zeros = np.zeros(len(stream.time))
        left = zeros if stream.side_speed is None else stream.side_speed
        twists = Twists(stream.time, stream.speed, left, zeros, stamped=False)
        stream = with_motion(stream, twists)
    else:
        stream = plain
    with np.errstate(all="ignore"):
        forward, left, their_yaw_rate = motion_at(gyro.time, twists)
        yaw_rate = motion_at(stream.time, gyro)[2]
        try:
            check_yaw_rate(gyro.time, gyro.yaw_rate)
            _check_clock(yaw_rate, forward if twists.stamped else yaw_rate)
            _check_sign(gyro.yaw_rate, their_yaw_rate)
        except Unusable as error:
            return replace(plain, yaw_fault=error.args)
    return replace(
        stream,
        yaw_rate=np.where(np.isnan(yaw_rate), motion_at(stream.time, twists)[2], yaw_rate),
        twists=Twists(gyro.time, forward, left, gyro.yaw_rate),
    )


def _check_clock(yaw_rate: Floats, speed: Floats) -> None:
    """Both are NaN where the Imu has no message near a reading, or near a twist."""
    if len(yaw_rate) and np.isnan(yaw_rate).all() and np.isnan(speed).all():
        raise Unusable(
            "its yaw_rate_topic has no message near its readings' stamps, so only its straight "
            "passes are used",
            "stamp the Imu by the same clock as the ranges",
        )


def _check_sign(gyro: Floats, twist: Floats) -> None:
    known = np.isfinite(gyro + twist)
    if known.sum() >= OPPOSED_SAMPLES and np.corrcoef(gyro[known], twist[known])[0, 1] < OPPOSED:
        raise Unusable(
            "its yaw_rate_topic and its speed_topic turn opposite ways, so only its straight "
            "passes are used",
            "publish the Imu with its z axis up, or leave yaw_rate_topic out",
        )
