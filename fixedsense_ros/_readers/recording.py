"""What a file holds, before the user's settings fill in what it does not say."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from .._model.arrays import Array, Floats
from .._model.drive import Stretch
from .._model.errors import Problem
from .._model.fates import Fate
from .._model.stream import Twists
from .._streams.logs import SensorLog, Stated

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
    names: list[tuple[str, str]], codes: Array, columns: Mapping[str, Floats]
) -> Iterator[SensorLog]:
    """A table's rows, sorted out by ``codes``, which are indices into (stream, vehicle) names."""
    for rows in groups(codes):
        own = {name: column[rows] for name, column in columns.items()}
        time, ranges, received = own.pop("time"), own.pop("range"), own.pop("received", None)
        name, vehicle = names[codes[rows[0]]]
        stated = {key: condensed(values) for key, values in own.items()}
        yield SensorLog(name, time, ranges, stated, received, vehicle)


def groups(codes: Array) -> list[Array]:
    """The rows that have each code, in their order."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def condensed(values: Floats) -> Stated:
    """One number if all are the same, which spares most of a log's memory."""
    return float(values[0]) if (values == values[0]).all() else values
