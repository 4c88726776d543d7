"""The rates of a vehicle with radars. It makes a drive without a yaw rate, and without a speed."""

from dataclasses import replace

import numpy as np

from .._model.errors import Problem
from .._model.stream import Stream
from .._streams.checks import Unusable
from .._streams.twists import motion_at
from .disputes import Prepared
from .doppler import doppler_speeds
from .rates import rates_by_epoch, reports_turns
from .reports import Report

BY_DOPPLER = "no speed is given, so Doppler supplies it, and the vehicle is taken not to slide"


def with_a_speed(sensors: dict[str, Prepared], reports: dict[str, Report]) -> dict[str, Prepared]:
    """Doppler's, if no sensor has another."""
    if any(np.isfinite(stream.speed).any() for stream, _, _ in sensors.values()):
        return sensors
    if not (speeds := doppler_speeds(list(sensors.values()))):
        return sensors
    found = {}
    for name, (stream, clock, ranges) in sensors.items():
        if twists := stream.twists:  # an Imu's
            twists = replace(
                twists, forward=motion_at(twists.time, speeds)[0], left=0 * twists.time
            )
        speed = motion_at(stream.time, speeds)[0]
        found[name] = replace(stream, speed=speed, side_speed=None, twists=twists), clock, ranges
        reports[name].notes += (BY_DOPPLER,)
    return found


def with_a_yaw_rate(sensors: dict[str, Prepared], problems: list[Problem]) -> dict[str, Prepared]:
    """A sensor without a sound yaw rate takes the others' rates. If none has one, it is 0."""
    sound = set()
    for name, (stream, clock, _) in sensors.items():
        try:
            if stream.use_yaw_rate:
                rates_by_epoch(stream, clock, turns=True)
                sound.update([name] * reports_turns(stream))
        except Unusable as error:
            cause = error.args[0].partition(", so ")[0] + ", so that rate is not used"
            problems.append(Problem(name, cause, error.args[1]))
    return {
        name: (stream if name in sound else _without_turns(stream, bool(sound)), clock, ranges)
        for name, (stream, clock, ranges) in sensors.items()
    }


def _without_turns(stream: Stream, has_others: bool) -> Stream:
    stream = replace(stream, yaw_rate=None, yaw_fault=None, second_opinion=None)
    if has_others:
        return replace(stream, twists=None)
    twists = stream.twists and replace(stream.twists, yaw_rate=np.zeros(len(stream.twists.time)))
    return replace(stream, yaw_rate=np.zeros(len(stream.time)), twists=twists)
