"""Stretches as bytes, which the ``drives`` topic and the journal both carry, and their door.

A table is a TABLE record and then, for each stretch, a HEAD record and as many SENSOR, SAMPLE and
READING records as that says. Rates and ranges have the 32 bits of a Range, and times 64.
"""

from collections.abc import Iterable
from dataclasses import astuple, dataclass
from functools import lru_cache
from struct import Struct

import numpy as np

from .._model.drive import MOST_SENSORS, Sensor, Stretch
from .._streams.checks import are_possible
from .._streams.ids import content_id
from .checks import MAX_LENGTH, fault_in_ranges, fault_in_sensor
from .records import Records, table_of

HEAD = Struct("<QQHII")  # vehicle, drive, and the numbers of sensors, samples and readings
SENSOR = Struct("<Q6d?")  # the fields of a Sensor, in their order
SAMPLE = np.dtype([("time", "<f8"), ("forward", "<f4"), ("left", "<f4"), ("yaw_rate", "<f4")])
READING = np.dtype([("time", "<f8"), ("range", "<f4"), ("sensor", "<u2")])

LEAST_SIZE = 16  # a stretch's Python objects weigh about as much as a hundred readings
MAX_SIZE = 20_000  # ten times what an aggregator sends, and a third of what a drive may keep


@dataclass(frozen=True)
class StretchTable:
    """What a table held. A faulty stretch is refused alone, and does not spoil its neighbours."""

    stretches: list[Stretch]
    refused: list[str]  # why, for each stretch that was left out
    epoch: int = 0  # as in a table of fragments


def pack_stretches(stretches: Iterable[Stretch], epoch: int = 0) -> bytes:
    return table_of(map(_packed, stretches), epoch)


def unpack_stretches(data: bytes) -> StretchTable:
    """Read bytes from anywhere. Raises TableError."""
    records = Records(data)
    table = StretchTable([], [], records.epoch)
    while records:
        with np.errstate(all="ignore"):
            stretch = _unpacked(records)
            fault = _fault_in(stretch)
        if fault:
            table.refused.append(f"vehicle {stretch.vehicle_id:016x}: {fault}")
        else:
            table.stretches.append(stretch)
    return table


def byte_count(stretch: Stretch) -> int:
    rows = SAMPLE.itemsize * len(stretch.time) + READING.itemsize * len(stretch.range)
    return HEAD.size + SENSOR.size * len(stretch.sensors) + rows


def stretch_key(stretch: Stretch) -> tuple[int, int, int]:
    """The drive's key, and a number below 2**63 for the stretch's contents."""
    return *stretch.key, content_id(_packed(stretch))


def size_of(stretch: Stretch) -> int:
    """What it costs to keep and to solve, in readings. Sensors, rates and time cost too."""
    seconds = stretch.time[-1] - stretch.time[0]
    costs = len(stretch.range), len(stretch.sensors), len(stretch.time) // 4, int(seconds / 2)
    return max(*costs, LEAST_SIZE)


def _packed(stretch: Stretch) -> bytes:
    samples, readings = np.zeros(len(stretch.time), SAMPLE), np.zeros(len(stretch.range), READING)
    samples["time"], samples["yaw_rate"] = stretch.time, stretch.yaw_rate
    samples["forward"], samples["left"] = stretch.velocity.real, stretch.velocity.imag
    readings["time"], readings["range"] = stretch.reading_time, stretch.range
    readings["sensor"] = stretch.sensor
    head = HEAD.pack(*stretch.key, len(stretch.sensors), len(samples), len(readings))
    sensors = (SENSOR.pack(*astuple(sensor)) for sensor in stretch.sensors)
    return b"".join([head, *sensors, samples.tobytes(), readings.tobytes()])


def _unpacked(records: Records) -> Stretch:
    take = records.take
    vehicle, drive, *counts = HEAD.unpack(take(HEAD.size))
    read_sensors = _shared_sensors if counts[0] <= MOST_SENSORS else _sensors
    sensors = read_sensors(take(counts[0] * SENSOR.size))
    samples = np.frombuffer(take(counts[1] * SAMPLE.itemsize), SAMPLE)
    readings = np.frombuffer(take(counts[2] * READING.itemsize), READING)
    return Stretch(
        vehicle,
        drive,
        samples["time"].astype(float),
        samples["forward"].astype(float) + 1j * samples["left"],
        samples["yaw_rate"].astype(float),
        sensors,
        readings["time"].astype(float),
        readings["range"].astype(float),
        readings["sensor"].astype(np.intp),
    )


def _sensors(data: bytes) -> tuple[Sensor, ...]:
    return tuple(Sensor(*fields) for fields in SENSOR.iter_unpack(data))


# The stretches of a drive share one copy. A list longer than any rig's would only fill the cache.
_shared_sensors = lru_cache(maxsize=1024)(_sensors)


def _fault_in(stretch: Stretch) -> str:
    """What makes this stretch impossible, or "" if nothing does. NaN fails every test."""
    streams = {sensor.stream_id for sensor in stretch.sensors}
    if not (len(stretch.time) and streams) or len(streams) < len(stretch.sensors):
        return "it has no rates, no sensor, or one sensor twice"
    if max(*stretch.key, *streams) >= 2**63:
        return "an id is not below 2**63"
    time = np.concatenate([stretch.time, stretch.reading_time])
    if not np.all((time >= 0) & (time <= MAX_LENGTH)):
        return "a time is negative, NaN or huge"
    if np.any(np.diff(stretch.time) <= 0) or np.any(np.diff(stretch.reading_time) < 0):
        return "its times are out of order"
    if size_of(stretch) > MAX_SIZE:
        return f"it is longer than {MAX_SIZE} readings"
    if np.any(stretch.sensor >= len(streams)):
        return "a reading names no sensor"
    faults = fault_in_ranges(stretch.range), *map(fault_in_sensor, stretch.sensors)
    if fault := next(filter(None, faults), ""):
        return fault
    # With room to spare, lest an aggregator's rounding get its own stretch refused.
    reach = max(sensor.max_range for sensor in stretch.sensors)
    is_possible = are_possible(
        stretch.time, stretch.velocity / 2, stretch.yaw_rate / 2, reach
    ).all()
    return "" if is_possible else "a rate is NaN or huge"
