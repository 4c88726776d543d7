"""The exports of one twist or Imu topic: bagpy's, rostopic's and that of ros2 topic echo."""

import re
from math import isnan

import numpy as np

from ...._model.errors import Problem
from ...._model.stream import Twists
from ...messages.rates import IN_A_WORLD_FRAME, holds_a_heading
from ...recording import IMU, ODOMETRY, TWIST, Recording
from .. import cells, units
from ..columns import Column
from ..headings import meanings
from ..sheet import Row, Sheet
from .known_columns import CLOCK, find_columns, read_timed

# Only these are read, so a pose in the same table is never touched.
_FIELD = re.compile(r"(?:field\.)?(?:twist\.){0,2}(linear\.[xy]|angular(?:_velocity)?\.z)")
_GYRO = "angular_velocity.z"
# What `ros2 topic echo --csv` prints for a TwistStamped, without saying so.
_ECHO_HEADER = (
    *("header.stamp.sec", "header.stamp.nanosec", "header.frame_id"),
    *(f"twist.{part}.{axis}" for part in ("linear", "angular") for axis in "xyz"),
)


def is_header(row: Row) -> bool:
    has_time = bool(meanings(row) & {"time", "stamp", "sec"})
    return has_time and bool({"linear.x", _GYRO} & _fields(row).keys())


def echo_header(row: Row) -> tuple[str, ...] | None:
    """The columns of ``ros2 topic echo --csv``, if this is a TwistStamped's row.

    It has as many cells as a Range's, but a fraction where that has its radiation type.
    """
    if len(row) < 9 or "".join(row[9:]).strip() or row[3].strip() in ("0", "1"):
        return None
    sec, nanosec, frame, *rates = map(cells.number_or_nan, row[:9])
    radiation, _, nearest, farthest = rates[:4]
    fits = sec.is_integer() and nanosec.is_integer() and isnan(frame) and not isnan(radiation)
    is_range = radiation in (0, 1) and 0 <= nearest < farthest
    return _ECHO_HEADER if fits and not is_range else None


def read(sheet: Sheet, topic: str, use_odometry: bool) -> Recording:
    """The rates, under the topic that the file is named after."""
    found, fields = find_columns(sheet), _fields(sheet.header)
    child = [k for k, name in enumerate(sheet.header) if name.strip().endswith("child_frame_id")]
    kind = IMU if _GYRO in fields else ODOMETRY if child else TWIST
    recording = sheet.text.recording
    recording.rate_topics[topic] = kind
    if kind == ODOMETRY and not use_odometry:
        return recording
    wanted = {name: found[name] for name in CLOCK if name in found}
    wanted |= {name: Column(index, units.NONE) for name, index in fields.items()}
    table = read_timed(sheet, wanted, child or ([found["frame"].index] if "frame" in found else []))
    time, received = table.numbers["time"], table.numbers.get("received")
    stamped = bool({"sec", "stamp"} & found.keys())
    if received is not None and not time.any():
        time, stamped = received, False
    names = "linear.x", "linear.y", _GYRO if kind == IMU else "angular.z"
    forward, left, yaw_rate = (table.numbers.get(name, np.zeros(len(time))) for name in names)
    frames = (frame.encode() for column in table.labels for frame in column.names)
    if kind != IMU and any(holds_a_heading(frame, left) for frame in frames):
        forward, left = np.hypot(forward, left), np.zeros(len(left))
        recording.doubts.append(Problem(topic, *IN_A_WORLD_FRAME))
    rates = recording.gyros if kind == IMU else recording.twists
    rates[topic] = Twists(time, forward, left, yaw_rate, stamped, received)
    return recording


def _fields(header: Row) -> dict[str, int]:
    found = (_FIELD.fullmatch(heading.strip().lower()) for heading in header)
    return {match[1]: index for index, match in enumerate(found) if match}
