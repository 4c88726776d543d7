"""What a file holds, before the user's settings fill in what it does not say."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from .._model.arrays import Array
from .._model.drive import Stretch
from .._model.errors import Problem
from .._model.fates import Fate
from .._model.stream import Twists
from .._streams.logs import SensorLog, Stated

# 100 times the paper's fleet. More than this is rather a column of ids taken for the vehicles.
MAX_STREAMS = 200_000

# The types in ``rate_topics`` that are read each in its own way.
IMU = "sensor_msgs/msg/Imu"
TWIST = "geometry_msgs/msg/Twist"
ODOMETRY = "nav_msgs/msg/Odometry"


@dataclass(frozen=True, eq=False)
class Recording:
    """The contents of one file."""

    readings: list[SensorLog] = field(default_factory=list)
    twists: dict[str, Twists] = field(default_factory=dict)  # by topic
    gyros: dict[str, Twists] = field(default_factory=dict)  # of Imu topics; their speeds are 0
    stretches: list[Stretch] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was passed over, and why
    problems: list[Problem] = field(default_factory=list)  # topics that give no reading
    doubts: list[Problem] = field(default_factory=list)  # files and topics that are used in part
    fates: Counter[Fate] = field(default_factory=Counter)  # of the rows that are in no stream
    # Topics that could give a speed or a yaw rate, whether or not they were read, and their types.
    rate_topics: dict[str, str] = field(default_factory=dict)


def by_stream(
    names: list[tuple[str, str]], codes: Array, columns: Mapping[str, Stated]
) -> list[SensorLog]:
    """A table's rows, sorted out by ``codes``, which are indices into (stream, vehicle) names."""
    found = []
    for code, own in grouped(codes, columns):
        time, ranges = np.asarray(own.pop("time")), np.asarray(own.pop("range"))
        received = np.asarray(own.pop("received")) if "received" in own else None
        found.append(SensorLog(names[code][0], time, ranges, own, received, names[code][1]))
    return found


def grouped(codes: Array, columns: Mapping[str, Stated]) -> Iterator[tuple[int, dict[str, Stated]]]:
    """For each code that occurs, its rows of each column, in their order.

    The times and the range stay arrays. Any other column that is the same in all of a group's
    rows becomes one number, which spares most of a log's memory.
    """
    if not len(codes):
        return
    order: Array | slice = slice(None)
    if (codes[1:] < codes[:-1]).any():
        # numpy sorts 16-bit keys by radix, in linear time.
        order = np.argsort(codes.astype(np.uint16) if codes.max() < 2**16 else codes, kind="stable")
    codes = codes[order]
    starts = np.append(0, np.flatnonzero(codes[1:] != codes[:-1]) + 1)
    spans = list(map(slice, starts.tolist(), [*starts[1:].tolist(), len(codes)]))
    cut: dict[str, list[Stated]] = {}
    for name, column in columns.items():
        per_reading = name in ("time", "range", "received")
        if isinstance(column, np.ndarray) and column.strides == (0,) and not per_reading:
            column = float(column[0])
        if not isinstance(column, np.ndarray):
            cut[name] = [column] * len(spans)
            continue
        values = np.ascontiguousarray(column[order])
        low = np.minimum.reduceat(values, starts)
        steady = (low == np.maximum.reduceat(values, starts)) & (not per_reading)
        cut[name] = [
            value if same else values[span]
            for span, value, same in zip(spans, low.tolist(), steady.tolist(), strict=True)
        ]
    for group, code in enumerate(codes[starts].tolist()):
        yield code, {name: parts[group] for name, parts in cut.items()}
