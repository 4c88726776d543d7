"""Streams that cannot be used, and what their owner can do about it."""

import math
from collections.abc import Sequence

import numpy as np

from .._model.arrays import Array, Floats
from .._model.errors import Problem
from .._model.stream import Stream
from .._settings import StreamSettings
from .clock import JUMP_SECONDS, LARGEST_STAMP, Clock, read_clock
from .runs import are_hits, dwell, quantile

WIDEST_CONE = 1.5  # rad; sonars reach about 1, while lidars that give degrees say 2 or more
FAR_ABOVE = 3.0  # times max_range; sensors overshoot their stated range, but not by this much
MOST_CODES = 3  # a driver has a few codes for "nothing there"; more values are measurements
LARGEST_SETTING = 1e9  # m or m/s; beyond any sensor or vehicle, and squares still do not overflow
WIDEST_STEP = 0.5  # of max_range; stamps in milliseconds put a car's readings farther apart
FINEST_STEP = 1e-12  # of max_range; a shorter step is lost in the rounding of a range
FEWEST_STEPS = 10  # a few readings far apart are only a few readings
FEWEST_WRAPS = 2  # a clock that is reset more often within a second never gets past one
FLOAT_LIMIT = 1e30  # values above this stand for infinity in some number format
CLASHING_SHARE = 0.25  # of rows that share a stamp but not a range; more is no accident
ALTERNATING = 5.0  # times the step over two readings; noise reaches this in one reading of eight
ALTERNATING_SHARE = 0.05  # of the range; a smaller swing is the last digit's
CREEPING = 1e-4  # of the range, in a second; at this pace a wall would take hours to pass
FASTEST_TURN = 2 * math.pi  # rad/s; nothing that maps keeps up a whole turn in a second
FAST_SHARE = 0.02  # of the time; jumps and glitches take less
# A single sample beyond these is a driver's code or a glitch, and would tear its drive apart.
GYRO_LIMIT = 100.0  # rad/s; the fastest gyros saturate at 70
SPEED_LIMIT = 100.0  # max_ranges a second; it is 200 m/s for a sensor that reaches 2 m
# Odometry that has stalled catches up in a tiny step, at any rate. Such a jump is judged as if
# it had taken this many seconds, but no more than JUMP_STRETCH times as long as it did.
JUMP_TAKES, JUMP_STRETCH = 0.02, 1000.0
LARGEST_BIAS = 0.1  # rad/s; a gyro that was never calibrated is off by up to 0.07
# Ranges in centimetres or millimetres, with max_range too, are at least so large,
FAR_REACH, FAR_HIT = 200.0, 40.0
OUTRUNS = 20.0  # and change so many times faster than the vehicle drives; a wall at 87° would
SLOWEST = 0.05  # m/s; at a slower pace, noise alone may do that
LONGEST_ARM = 20.0  # m; farther out than this and than its own reach, a sensor is on no vehicle

NOT_SECONDS = "its stamps are too large to be seconds", "give them in seconds"


class Unusable(Exception):
    """Raised with the cause and the remedy, and reported as the stream's problem."""


class WrongUnits(Unusable):
    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(f"the units look wrong: {cause}", remedy)


def checked_clock(stream: Stream) -> Clock:
    """The clock of a beam whose description, units and stamps can be right."""
    _check_settings(stream)
    _check_range_units(stream)
    clock = read_clock(stream.time)
    _check_stamps(stream, clock)
    _check_range_against_way(stream, clock)
    return clock


def check_detections(stream: Stream) -> None:
    """Refuse a radar whose description or units cannot be right."""
    assert stream.echoes is not None
    _check_settings(stream)
    _check_range_units(stream)
    azimuth = np.abs(stream.echoes[:, 0])
    if np.count_nonzero(azimuth > 2 * math.pi) > np.count_nonzero(azimuth >= 0) / 4:
        raise WrongUnits(
            f"an azimuth of {np.nanmax(azimuth):.3g} looks like degrees",
            "give it in radians, or head a log's column azimuth (deg)",
        )
    if np.count_nonzero(np.abs(stream.time) < LARGEST_STAMP) < len(stream.time) / 2:
        raise WrongUnits(*NOT_SECONDS)


def check_yaw_rate(time: Floats, yaw_rate: Floats) -> None:
    """Refuse a yaw rate that is no number, or too large for rad/s."""
    is_known = np.abs(yaw_rate) < LARGEST_SETTING
    known, seconds = np.abs(yaw_rate[is_known]), np.fmin(dwell(time)[is_known], JUMP_SECONDS)
    if len(yaw_rate) and not len(known):
        raise Unusable(
            "its yaw rate is never a finite number, so only its straight passes are used",
            "give the yaw rate in rad/s, positive to the left",
        )
    if seconds[known > FASTEST_TURN].sum() > FAST_SHARE * seconds.sum():
        fast = quantile(known[known > FASTEST_TURN])
        raise WrongUnits(
            f"a yaw rate of {fast:.3g} looks like degrees a second, "
            "so only its straight passes are used",
            "give it in rad/s, or head a log's column yaw_rate (deg/s)",
        )


def are_possible(time: Floats, velocity: Array, yaw_rate: Floats, max_range: float) -> Array:
    """For each sample of the rates, whether a vehicle with a sensor of this reach can have it."""
    share = np.clip(dwell(time) / JUMP_TAKES, 1 / JUMP_STRETCH, 1)
    speed, turning = share * np.abs(velocity), share * np.abs(yaw_rate)
    return (speed < SPEED_LIMIT * max_range) & (turning < GYRO_LIMIT)


def mounting_problem(stream: Stream) -> Problem | None:
    """Of a place on the vehicle that no sensor can have."""
    for name, value in (("mount_x", stream.mount_x), ("mount_y", stream.mount_y)):
        if abs(value) > max(LONGEST_ARM, stream.max_range):
            looks = "is not finite" if math.isinf(value) else "looks like millimetres"
            cause = f"its {name} of {value:g} {looks}, so its mounting is taken as unknown"
            remedy = "give mount_x and mount_y in metres, or leave them out"
            return Problem(stream.name, cause, remedy)
    return None


def _check_settings(stream: Stream) -> None:
    """Refuse a stream whose description cannot be right."""
    if not math.isfinite(stream.beam_angle):
        raise Unusable("it has no beam angle", "set beam_angle, in radians, positive to the left")
    if abs(angle := stream.beam_angle) > 2 * math.pi + 1e-3:
        remedy = f"give it in radians ({math.radians(angle):.4f})"
        raise WrongUnits(f"a beam_angle of {angle:g} looks like degrees", remedy)
    if (cone := stream.field_of_view) > WIDEST_CONE:
        remedy = f"set field_of_view in radians ({math.radians(cone):.4f})"
        raise WrongUnits(f"a field_of_view of {cone:g} looks like degrees", remedy)
    if not 1 / LARGEST_SETTING < stream.max_range < LARGEST_SETTING:
        raise Unusable(
            f"its max_range is {stream.max_range:g}", "set max_range to the sensor's reach in m"
        )
    if stream.min_range >= stream.max_range:
        raise Unusable(
            "its min_range is not below its max_range, so it is a switch and measures nothing",
            "leave it out, or set min_range and max_range if the driver has them wrong",
        )


def _check_range_units(stream: Stream) -> None:
    """Refuse readings that vary as measurements do, but far beyond the sensor's reach."""
    ranges = stream.range
    values = np.unique(ranges[(ranges > stream.max_range) & (ranges < FLOAT_LIMIT)])
    if len(values) <= MOST_CODES:
        return
    within = np.unique(ranges[are_hits(ranges, stream.max_range)])
    usual = quantile(values)
    if len(values) > len(within) and usual > FAR_ABOVE * stream.max_range:
        raise WrongUnits(
            f"ranges near {usual:.4g} are far above its max_range of "
            f"{stream.max_range:g}, as if in millimetres",
            "give ranges in metres, or set range_scale (0.001 for millimetres)",
        )


def _check_range_against_way(stream: Stream, clock: Clock) -> None:
    if stream.max_range < FAR_REACH or not clock.period > 0:
        return
    ranges, speed = stream.range[clock.rows], np.abs(stream.speed[clock.rows])
    is_known = are_hits(ranges, stream.max_range) & (speed > SLOWEST)
    if is_known.sum() < FEWEST_STEPS or (usual := quantile(ranges[is_known])) < FAR_HIT:
        return
    hits, way = np.where(is_known, ranges, np.nan), np.cumsum(np.nan_to_num(speed)) * clock.period

    def outruns(rows: int, share: float) -> bool:
        pace = np.abs(hits[rows:] - hits[:-rows]) / (way[rows:] - way[:-rows])
        return bool((pace >= 0).any()) and quantile(pace[pace >= 0], share) > OUTRUNS

    # Noise does so only from reading to reading, and far clutter only from second to second.
    if outruns(1, 0.5) and outruns(max(round(1 / clock.period), 1), 0.75):
        raise WrongUnits(
            f"ranges near {usual:.4g} change far faster than the vehicle "
            "drives, as if in millimetres or centimetres",
            "set range_scale (0.001 for millimetres), and max_range in metres",
        )


def _check_stamps(stream: Stream, clock: Clock) -> None:
    size = len(stream.time)
    if len(clock.resets) > FEWEST_WRAPS and np.ptp(clock.time) <= 1:
        raise Unusable(
            "its stamps restart each second, as if they lacked the whole seconds",
            "have the driver fill in sec as well as nanosec",
        )
    if len(clock.time) == size:
        return
    if len(clock.time) < 2 and size > 2 and not np.any(np.abs(stream.time) > 0):
        raise Unusable("its stamps are all 0 or missing", "have the driver stamp each reading")
    time, ranges = stream.time, stream.range
    if np.count_nonzero(np.abs(time) >= LARGEST_STAMP) > size / 2:
        raise WrongUnits(*NOT_SECONDS)
    clashes = (time[1:] == time[:-1]) & (time[1:] != 0) & (np.abs(ranges[1:] - ranges[:-1]) > 0)
    measured = np.count_nonzero(are_hits(ranges, stream.max_range))
    if np.count_nonzero(clashes) > max(CLASHING_SHARE * measured, 2):
        raise Unusable(
            "different readings share a stamp",
            "give each sensor a topic or a name of its own, and stamps finer than its period",
        )


def check_one_sensor(ranges: Floats, max_range: float) -> None:
    """Refuse readings that are nearer to the last but one than to the last, as two sensors' are."""
    if ranges.min() >= max_range:
        return
    values = np.minimum(ranges, max_range)
    near, far = np.abs(values[2:] - values[1:-1]), np.abs(values[2:] - values[:-2])
    swings = np.count_nonzero((near > ALTERNATING * far) & (near > ALTERNATING_SHARE * values[2:]))
    if swings > FEWEST_STEPS and swings > 0.6 * np.count_nonzero(near + far > 0):
        raise Unusable(
            "its readings alternate between two traces, as if two sensors shared its name",
            "give each sensor a topic, a frame_id or a name of its own",
        )


def are_alike(sensors: Sequence[Stream | StreamSettings]) -> bool:
    """Whether two of these are said to look the same way from the same place."""
    mountings = {repr((one.beam_angle, one.mount_x, one.mount_y)) for one in sensors}
    return len(mountings) < len(sensors)


def shared_topic(topic: str, example: str) -> Problem:
    cause = "several sensors share it, told apart by frame_id or place, and have one beam angle"
    return Problem(topic, cause, f"give each its own, in an override for a name such as {example}")


def is_standing(time: Floats, velocity: Array, ranges: Floats, max_range: float) -> bool:
    """Whether the way made good is nothing beside the ranges, whatever the speed's jitter."""
    hits = ranges[are_hits(ranges, max_range)]
    travel = np.cumsum(np.nan_to_num(velocity[1:]) * np.diff(time).clip(0))
    way = float(np.abs(travel).max(initial=0))
    return way <= CREEPING * (quantile(hits) if len(hits) else max_range) * float(np.ptp(time))


def check_spacing(stream: Stream, period: float, too_fine: bool) -> None:
    """Refuse readings that are too far apart, or if asked too close, to trace a wall."""
    steps = np.abs(stream.speed) * np.minimum(dwell(stream.time), period)
    distance = np.cumsum(steps[steps > 0])
    if len(distance) <= FEWEST_STEPS:
        return
    step = float(distance[-1] - distance[0]) / (len(distance) - 1)
    if step > WIDEST_STEP * stream.max_range:
        step = quantile(np.diff(distance))  # a silence lengthens the mean, but not the usual step
    if not FINEST_STEP * too_fine <= step / stream.max_range <= WIDEST_STEP:
        raise WrongUnits(
            f"its readings are {step:.3g} m apart along the track, "
            f"with a max_range of {stream.max_range:g}",
            "give times in seconds and speeds in m/s",
        )
