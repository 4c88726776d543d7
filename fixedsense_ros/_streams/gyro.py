"""The yaw rate of an Imu topic, joined with the speeds that came another way."""

from dataclasses import replace

import numpy as np

from .._model.arrays import Floats
from .._model.stream import Stream, Twists
from .checks import LARGEST_SETTING, Unusable, check_yaw_rate
from .runs import dwell, quantile
from .stamps import with_sound_stamps
from .twists import motion_at, with_motion

JUMP = 0.25  # of the usual step; odometry that reports so soon again is catching up
STRAIGHT_ONLY = ", so only its straight passes are used"

# An Imu on a vehicle that never turns reads the same, so a live stream says this only for now.
ONLY_ZEROS = (
    "its yaw_rate_topic has reported only 0, so its passes are taken as straight",
    "if it turns, have the driver fill in angular_velocity.z",
)


def with_rates(stream: Stream, twists: Twists | None, gyro: Twists | None) -> Stream:
    """The stream with what its speed topic and its yaw rate topic say, where it has them.

    Of ``gyro``, only the yaw rate counts. One that cannot be used leaves the stream as it would
    be without it.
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
        yaw_rate = motion_at(stream.time, gyro)[2]
        try:
            check_yaw_rate(gyro.time, gyro.yaw_rate)
            _check_heard(gyro, twists, yaw_rate)
        except Unusable as error:
            return without_gyro(plain, *error.args)
        return replace(
            stream,
            yaw_rate=np.where(np.isnan(yaw_rate), motion_at(stream.time, twists)[2], yaw_rate),
            twists=_joined(gyro, twists),
            second_opinion=twists if _turns(twists.yaw_rate) else None,
        )


def without_gyro(stream: Stream, cause: str, remedy: str) -> Stream:
    """The twist's yaw rate stands in for an Imu's that has this fault, if there is one."""
    if stream.yaw_rate is None or not _turns(stream.yaw_rate):
        return replace(stream, yaw_fault=(cause, remedy))
    cause = cause.partition(", so ")[0].replace("its yaw rate", "its Imu's yaw rate")
    return replace(stream, notes=(*stream.notes, f"{cause}, so the twist's is used; {remedy}"))


def _turns(yaw_rate: Floats) -> bool:
    return bool(((yaw_rate != 0) & (np.abs(yaw_rate) < LARGEST_SETTING)).any())


def _check_heard(gyro: Twists, twists: Twists, at_readings: Floats) -> None:
    if not len(at_readings):
        return
    is_apart = np.isnan(at_readings).all()
    if is_apart and (not twists.stamped or np.isnan(motion_at(gyro.time, twists)[0]).all()):
        raise Unusable(
            "its yaw_rate_topic has no message near its readings' stamps" + STRAIGHT_ONLY,
            "stamp the Imu by the same clock as the ranges",
        )
    if _turns(twists.yaw_rate) and not _turns(gyro.yaw_rate):
        raise Unusable(*ONLY_ZEROS)


def _joined(gyro: Twists, twists: Twists) -> Twists:
    """On the Imu's stamps, and on the twist's where that jumps or the Imu has fallen silent."""
    time, yaw_rate, theirs = gyro.time, gyro.yaw_rate, twists.time
    steps = np.diff(theirs)
    if (
        twists.stamped
        and len(time)
        and len(steps)
        and steps.min() > 0
        and np.all(np.diff(time) > 0)
    ):
        is_jump = dwell(theirs) < JUMP * quantile(steps)
        is_jump[1:] |= steps < JUMP * quantile(steps)
        own = motion_at(theirs, gyro)[2]
        stands_in = np.isnan(own) & _turns(twists.yaw_rate) & (theirs > time[0])
        added = stands_in | (np.convolve(is_jump, (1, 1, 1))[1:-1] > 0) & ~np.isnan(own)
        is_sound = np.abs(yaw_rate) < LARGEST_SETTING
        time, rows = np.unique(np.append(time[is_sound], theirs[added]), return_index=True)
        own = np.where(stands_in, twists.yaw_rate, own)
        yaw_rate = np.append(yaw_rate[is_sound], own[added])[rows]
    return Twists(time, *motion_at(time, twists)[:2], yaw_rate)
