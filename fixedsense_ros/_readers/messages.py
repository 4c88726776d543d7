"""The few fields that we need from serialised messages, of ROS 1 and of every ROS 2.

The layouts of these types have never changed, but for the variance at the end of a Range. So
they are read without type definitions, which Humble's bags lack. The pose in an Odometry
message and the orientation in an Imu message are stepped over, and never decoded.
"""

import struct
from collections.abc import Callable
from math import nan

from .._streams import scan_beam

RANGE = "sensor_msgs/msg/Range"
LASER_SCAN = "sensor_msgs/msg/LaserScan"
IMU = "sensor_msgs/msg/Imu"
TWIST = "geometry_msgs/msg/Twist"
ODOMETRY = "nav_msgs/msg/Odometry"
TWISTS = (
    TWIST,
    "geometry_msgs/msg/TwistStamped",
    "geometry_msgs/msg/TwistWithCovarianceStamped",
    ODOMETRY,
)
# What is read from each, after the stamp and the range.
STATED = {
    RANGE: ("min_range", "max_range", "field_of_view", "variance"),
    LASER_SCAN: ("min_range", "max_range", "beam_offset"),
}

POSE_BYTES = (3 + 4 + 36) * 8  # position, orientation and covariance
ORIENTATION_BYTES = (4 + 9) * 8  # the quaternion and its covariance
ENCAPSULATION_BYTES = 4


class Cursor:
    """A place in a message. CDR aligns each value to its size; ROS 1 packs them."""

    def __init__(self, data: bytes, cdr: bool) -> None:
        self.data, self.cdr = data, cdr
        self.at = ENCAPSULATION_BYTES if cdr else 0
        if cdr and bytes(data[:2]) not in (b"\0\0", b"\0\1"):
            raise struct.error("not plain CDR")
        self.order = ">" if cdr and data[1] == 0 else "<"

    def take(self, layout: str, size: int = 4) -> tuple[float, ...]:
        """The next values, which are each ``size`` bytes long."""
        if self.cdr:
            self.at += (ENCAPSULATION_BYTES - self.at) % size
        values = struct.unpack_from(self.order + layout, self.data, self.at)
        self.at += size * len(values)
        return values

    def skip_string(self) -> None:
        length = int(self.take("I")[0])
        self.at += length

    def stamp(self) -> float:
        """The header's stamp in seconds."""
        sec, nanosec = self.take("iI" if self.cdr else "III")[-2:]
        self.skip_string()
        return sec + 1e-9 * nanosec


Decoder = Callable[[Cursor], tuple[float, ...]]


def read_range(message: Cursor) -> tuple[float, ...]:
    """The stamp, the range and ``STATED``."""
    stamp = message.stamp()
    message.at += 1  # the radiation type
    field_of_view, low, high, reading = message.take("4f")
    variance = message.take("f")[0] if len(message.data) - message.at >= 4 else 0.0
    return stamp, reading, low, high, field_of_view, variance


def read_scan(message: Cursor, scan_angle: float) -> tuple[float, ...]:
    """Like ``read_range``, for the beam at this angle. Its offset is NaN if there is none."""
    stamp = message.stamp()
    first, _, increment, _, _, low, high = message.take("7f")
    beam = scan_beam(first, increment, int(message.take("I")[0]), scan_angle)
    if beam is None:
        return stamp, nan, low, high, nan
    message.at += 4 * beam[0]
    return stamp, message.take("f")[0], low, high, beam[1]


def read_twist(message: Cursor, kind: str) -> tuple[float, ...]:
    """The stamp (NaN for a bare Twist), the forward and the left speed, and the yaw rate."""
    stamp = nan if kind == TWIST else message.stamp()
    if kind == ODOMETRY:
        message.skip_string()  # the child frame
        message.at += POSE_BYTES
    forward, left, _, _, _, yaw_rate = message.take("6d", 8)
    return stamp, forward, left, yaw_rate


def read_imu(message: Cursor) -> tuple[float, ...]:
    """Like ``read_twist``, with speeds of 0."""
    stamp = message.stamp()
    message.at += ORIENTATION_BYTES
    return stamp, 0.0, 0.0, message.take("3d", 8)[2]
