"""Parts of a drive, their readings pooled, and the same drive on another clock."""

import math
from collections import Counter
from collections.abc import Sequence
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
    time, read = (np.round((t - origin) / TICK) * TICK for t in (drive.time, drive.reading_time))
    drive = replace(drive, time=time, reading_time=read, origin=drive.origin + float(origin))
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


def pooled(parts: Sequence[Drive]) -> Drive:
    """Each reading or scan of the parts once, with the rates of the first.

    The latest word on a sensor stands, since it rests on the most.
    """
    described = {sensor.stream_id: sensor for one in parts for sensor in one.sensors}
    sensors = tuple(sorted(described.values(), key=lambda sensor: sensor.rank))
    index = {sensor.stream_id: k for k, sensor in enumerate(sensors)}
    sensor = np.concatenate(
        [np.array([index[s.stream_id] for s in one.sensors])[one.sensor] for one in parts]
    )
    time = np.concatenate([one.reading_time for one in parts])
    ranges = np.concatenate([one.range for one in parts])
    rates = parts[0].time, parts[0].velocity, parts[0].yaw_rate
    whole = Drive(*parts[0].key, *rates, sensors, time, ranges, sensor)
    if any(one.echoes is not None for one in parts):
        own = [np.full((len(p.range), 3), np.nan) if p.echoes is None else p.echoes for p in parts]
        whole = replace(whole, echoes=np.concatenate(own))
    order = np.lexsort((sensor, time))
    fresh = (np.diff(time[order], prepend=np.nan) != 0) | (np.diff(sensor[order], prepend=-1) != 0)
    # No scan is cut in two, so the part that has its first detection has them all.
    source = np.repeat(np.arange(len(parts)), [len(one.range) for one in parts])[order]
    fresh |= whole.are_detections[order] & (source == source[fresh][np.cumsum(fresh) - 1])
    return with_readings(whole, order[fresh])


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
