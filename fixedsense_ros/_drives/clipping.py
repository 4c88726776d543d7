"""Parts of a drive, and the same drive on another clock."""

import math
from collections import Counter
from dataclasses import replace
from typing import TypeVar

import numpy as np

from .._model.arrays import Array
from .._model.drive import Drive
from .._streams.checks import is_standing
from .._streams.runs import are_hits
from .rates import TICK

FEWEST_READINGS = 3  # fewer show no wall

_Drive = TypeVar("_Drive", bound=Drive)


def with_samples(drive: _Drive, rows: Array | slice) -> _Drive:
    return replace(
        drive, time=drive.time[rows], velocity=drive.velocity[rows], yaw_rate=drive.yaw_rate[rows]
    )


def with_readings(drive: _Drive, rows: Array | slice) -> _Drive:
    time, ranges, sensor = drive.reading_time[rows], drive.range[rows], drive.sensor[rows]
    echoes = None if drive.echoes is None else drive.echoes[rows]
    return replace(drive, reading_time=time, range=ranges, sensor=sensor, echoes=echoes)


def within(drive: Drive, rows: slice) -> Drive:
    """These samples of the rates, and the readings that they span."""
    time = drive.time[rows]
    return with_readings(with_samples(drive, rows), _rows_between(drive, time[0], time[-1]))


def with_origin(drive: Drive, origin: float) -> Drive:
    """The drive on a clock that reads 0 at this time, in whole ticks."""
    time, reading_time = (
        np.round((stamps - origin) / TICK) * TICK for stamps in (drive.time, drive.reading_time)
    )
    drive = replace(
        drive, time=time, reading_time=reading_time, origin=drive.origin + float(origin)
    )
    return with_samples(drive, np.diff(time, prepend=-np.inf) > 0)


def between(drive: Drive, start: float, end: float) -> Drive:
    """The part from one time to another, with the readings at both."""
    inner = drive.time[(drive.time > start) & (drive.time < end)]
    time = np.concatenate(([start], inner, [end]))
    return replace(
        with_readings(drive, _rows_between(drive, start, end)),
        time=time,
        velocity=np.interp(time, drive.time, drive.velocity),
        yaw_rate=np.interp(time, drive.time, drive.yaw_rate),
    )


def clipped_to_readings(run: Drive) -> Drive | None:
    """From the first to the last reading that has rates, with only the sensors that gave any."""
    run = with_readings(run, _rows_between(run, run.time[0], run.time[-1]))
    if len(run.range) < 2 or run.reading_time[-1] - run.reading_time[0] < 2 * TICK:
        return None
    present, index = np.unique(run.sensor, return_inverse=True)
    run = replace(run, sensors=tuple(run.sensors[k] for k in present), sensor=index)
    run = run if run.are_detections.any() else replace(run, echoes=None)
    return between(run, run.reading_time[0], run.reading_time[-1])


def has_moved(drive: Drive) -> bool:
    """Whether it has gone somewhere or has looked round."""
    if len(drive.range) < FEWEST_READINGS:
        return False
    heading = np.cumsum(drive.yaw_rate[1:] * np.diff(drive.time))
    reach = max(sensor.max_range for sensor in drive.sensors)
    stands = is_standing(drive.time, drive.velocity, drive.range, reach)
    return bool(not stands or np.ptp(heading) > math.pi)


def readings_by_stream(*drives: Drive) -> Counter[int]:
    total: Counter[int] = Counter()
    for drive in drives:
        counts = np.bincount(drive.sensor, minlength=len(drive.sensors)).tolist()
        total.update({s.stream_id: n for s, n in zip(drive.sensors, counts, strict=True)})
    return total


def hits_by_stream(*drives: Drive) -> Counter[int]:
    return readings_by_stream(*(with_readings(drive, are_hits(drive.range)) for drive in drives))


def _rows_between(drive: Drive, start: float, end: float) -> slice:
    time = drive.reading_time
    return slice(int(time.searchsorted(start)), int(time.searchsorted(end, "right")))
