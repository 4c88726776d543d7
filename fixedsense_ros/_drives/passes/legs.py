"""A stream cut wherever its clock, its speeds or a turn leave the distance travelled unknown."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._model.arrays import Array, Floats
from ..._model.fates import Fate
from ..._model.stream import Stream
from ..._streams.checks import LARGEST_SETTING, Unusable
from ..._streams.clock import GAP_PERIODS, JUMP_PERIODS, JUMP_SECONDS, Clock
from ..._streams.ranges import Ranges
from ..._streams.runs import quantile, runs_of
from .gyro_errors import bias_of, noise_density
from .straight import standing, straight_runs, unbroken_run


@dataclass(frozen=True, eq=False)
class Leg:
    """Readings along one straight line, at known distances from each other."""

    time: Floats  # (n,) s
    distance: Floats  # (n,) m, strictly rising
    range: Floats  # (n,) m, as in a pass
    course: float  # rad, the direction of travel in the vehicle's frame
    new_track: bool
    silent_before: bool  # it begins after silence or with the stream, and not at a turn
    silent_after: bool
    rows: Array | slice  # its places in the order of the clock
    bias: float = 0.0  # rad/s that were taken off the yaw rate


def straight_legs(stream: Stream, clock: Clock, readings: Ranges) -> Iterator[Leg]:
    """The legs of a stream, in the order of time."""
    is_plain = stream.yaw_rate is None and stream.side_speed is None and not readings.has_faults
    if is_plain and not len(clock.gaps) + len(clock.resets):
        whole = unbroken_run(clock.time, stream.speed[clock.rows])
        if whole is not None:
            columns = clock.time, whole.distance, readings.range
            yield Leg(*columns, whole.course, True, True, True, slice(None))
            return
    velocity, yaw_rate = _motion(stream, clock)
    breaks = _breaks(clock, velocity, silent=readings.spelling == "silence")
    noise = 0.0 if yaw_rate is None else noise_density(stream, clock, yaw_rate)
    bounds = [0, *sorted(breaks), len(clock.time)]
    for start, stop in zip(bounds[:-1], bounds[1:], strict=True):
        new_track = breaks.get(start, True)
        for first, last in _known_runs(velocity, start, stop):
            time, ranges = clock.time[first:last], readings.range[first:last]
            turning = None if yaw_rate is None else yaw_rate[first:last]
            bias = 0.0
            if turning is not None:
                bias = bias_of(time, velocity[first:last], turning, ranges, stream)
                turning = turning - bias
            for run in straight_runs(time, velocity[first:last], turning, ranges, noise):
                stamps, values = time[run.rows], ranges[run.rows]
                sound = ~np.isnan(values)
                if np.count_nonzero(sound) < 2:
                    continue
                yield Leg(
                    stamps[sound],
                    run.distance[sound],
                    values[sound],
                    run.course,
                    new_track and not run.same_track,
                    silent_before=stamps[0] == clock.time[start],
                    silent_after=stamps[-1] == clock.time[stop - 1],
                    rows=np.arange(first, last)[run.rows][sound],
                    bias=bias,
                )
                new_track = True


def motion_faults(stream: Stream, clock: Clock) -> dict[Fate, Array]:
    """Masks of the rows that a leg may have passed over, by cause. The first that holds counts."""
    speed = np.abs(_motion(stream, clock)[0])
    everywhere = np.ones(len(speed), dtype=bool)
    return {
        Fate.NO_SPEED: np.isnan(speed),
        Fate.STANDING: standing(speed),
        Fate.TURNING: everywhere,
    }


def _motion(stream: Stream, clock: Clock) -> tuple[Array, Floats | None]:
    """Velocity, complex if the vehicle ever moves sideways and NaN if unknown, and yaw rate."""
    velocity = stream.speed[clock.rows]
    if stream.side_speed is not None and np.any(np.abs(stream.side_speed) > 0):
        velocity = velocity + 1j * stream.side_speed[clock.rows]
    known = np.abs(velocity) < LARGEST_SETTING
    yaw_rate = None if stream.yaw_rate is None else stream.yaw_rate[clock.rows]
    if yaw_rate is not None:
        if (has_yaw_rate := np.abs(yaw_rate) < LARGEST_SETTING).any():
            known &= has_yaw_rate
        else:
            yaw_rate = None
    if known.all():
        return velocity, yaw_rate
    if not known.any():
        raise Unusable(
            "it has no speed",
            "set speed, or a speed_topic whose stamps are on the same clock as the ranges",
        )
    rows = np.arange(len(known))
    velocity = np.interp(rows, rows[known], velocity[known])
    if yaw_rate is not None:
        yaw_rate = np.interp(rows, rows[known], yaw_rate[known])
    for start, stop in zip(*runs_of(~known), strict=True):
        if stop - start > GAP_PERIODS:
            velocity[start:stop] = np.nan
    return velocity, yaw_rate


def _known_runs(velocity: Array, start: int, stop: int) -> list[tuple[int, int]]:
    unknown = np.isnan(velocity[start:stop])
    if not unknown.any():
        return [(start, stop)]
    return [(start + a, start + b) for a, b in zip(*runs_of(~unknown), strict=True)]


def _breaks(clock: Clock, velocity: Array, silent: bool) -> dict[int, bool]:
    """The rows whose distance from the one before is unknown, and whether a new track starts."""
    breaks = dict.fromkeys(clock.resets.tolist(), True)
    if len(clock.gaps):
        waits = clock.time[clock.gaps] - clock.time[clock.gaps - 1]
        breaks |= dict.fromkeys(clock.gaps[_speed_is_in_doubt(clock, velocity, waits)], False)
        if not silent:
            jumps = waits > max(JUMP_SECONDS, JUMP_PERIODS * clock.period)
            breaks |= dict.fromkeys(clock.gaps[jumps], True)
    return breaks


def _speed_is_in_doubt(clock: Clock, velocity: Array, waits: Floats) -> Array:
    """Whether the speed may have changed enough in each gap to misplace what follows by a step."""
    velocity = np.nan_to_num(velocity)
    speed = np.abs(velocity)
    usual_change = quantile(np.abs(np.diff(velocity))) * waits / clock.period
    seen_change = np.abs(velocity[clock.gaps] - velocity[clock.gaps - 1])
    change = np.maximum(seen_change, np.minimum(usual_change, speed.max() - speed.min()))
    return change * waits / 4 > speed.max() * clock.period
