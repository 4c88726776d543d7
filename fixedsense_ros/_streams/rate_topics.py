"""Gives a stream the speeds of a twist topic, and the yaw rate of an Imu topic."""

from collections import Counter
from dataclasses import replace

import numpy as np

from .._model.arrays import Floats
from .._model.fates import Fate
from .._model.stream import Stream, Twists
from .checks import LARGEST_SETTING, Unusable, check_yaw_rate
from .clock import read_clock, rows_of, silent_rows
from .ranges import SPELLING_NOTES, translate
from .runs import dwell, quantile
from .stamps import with_sound_stamps
from .twists import at_readings, motion_at

JUMP = 0.25  # of the usual step; odometry that reports so soon again is catching up
STRAIGHT_ONLY = ", so only its straight passes are used"

# An Imu on a vehicle that never turns reads the same, so a live stream says this only for now.
ONLY_ZEROS = (
    "its yaw_rate_topic has reported only 0, so its passes are taken as straight",
    "if it turns, have the driver fill in angular_velocity.z",
)


@np.errstate(all="ignore")
def with_rates(stream: Stream, twists: Twists | None, gyro: Twists | None) -> Stream:
    """The stream with what its speed topic and its yaw rate topic say, where it has them.

    Of ``gyro``, only the yaw rate counts. One that cannot be used leaves the stream as it would
    be without it.
    """
    if twists or gyro:
        stream = with_sound_stamps(stream)  # before the rates are put on them
    plain = with_motion(stream, twists) if twists else stream
    if not gyro:
        return plain
    speeds = twists or replace(
        at_readings(stream), yaw_rate=np.zeros(len(stream.time)), stamped=False
    )
    stream = plain if twists else with_motion(stream, speeds)
    yaw_rate = motion_at(stream.time, gyro)[2]
    try:
        check_yaw_rate(gyro.time, gyro.yaw_rate)
        _check_heard(gyro, speeds, yaw_rate)
    except Unusable as error:
        return without_gyro(plain, *error.args)
    return replace(
        stream,
        yaw_rate=np.where(np.isnan(yaw_rate), at_readings(stream).yaw_rate, yaw_rate),
        twists=_joined(gyro, speeds),
        second_opinion=speeds if _turns(speeds.yaw_rate) else None,
    )


@np.errstate(all="ignore")
def with_motion(stream: Stream, twists: Twists) -> Stream:
    """The stream with the twists' speeds in place of its own."""
    stream = _with_silences_filled(stream)
    speed, side_speed, yaw_rate = motion_at(stream.time, twists)
    own = twists if twists.stamped else None
    return replace(stream, speed=speed, side_speed=side_speed, yaw_rate=yaw_rate, twists=own)


def without_gyro(stream: Stream, cause: str, remedy: str) -> Stream:
    """The twist's yaw rate stands in for an Imu's that has this fault, if there is one."""
    if stream.yaw_rate is None or not _turns(stream.yaw_rate):
        return replace(stream, yaw_fault=(cause, remedy))
    cause = cause.partition(", so ")[0].replace("its yaw rate", "its Imu's yaw rate")
    return replace(stream, notes=(*stream.notes, f"{cause}, so the twist's is used; {remedy}"))


def _with_silences_filled(stream: Stream) -> Stream:
    """If silence is its miss, it gets rows there, since the vehicle may have turned meanwhile."""
    clock = read_clock(stream.time)
    if not len(clock.gaps) or stream.echoes is not None:
        return stream
    if translate(in_order := rows_of(stream, clock.rows), clock).spelling != "silence":
        return stream
    places, stamps = silent_rows(clock.time, clock.gaps, clock.period)
    fates = Counter(stream.fates)
    fates.update({Fate.STAMP: len(stream.time) - len(clock.time), Fate.MISS: -len(places)})
    return replace(
        stream,
        time=np.insert(clock.time, places, stamps),
        range=np.insert(in_order.range, places, np.inf),
        miss="silence",
        fates=fates,
        notes=(*stream.notes, *[SPELLING_NOTES["silence"]] * (stream.miss == "auto")),
    )


def _turns(yaw_rate: Floats) -> bool:
    return bool(((yaw_rate != 0) & (np.abs(yaw_rate) < LARGEST_SETTING)).any())


def _check_heard(gyro: Twists, twists: Twists, yaw_rate: Floats) -> None:
    if not len(yaw_rate):
        return
    is_apart = np.isnan(yaw_rate).all()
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
    are_in_order = np.all(steps > 0) and np.all(np.diff(time) > 0)
    if twists.stamped and len(time) and len(steps) and are_in_order:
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
