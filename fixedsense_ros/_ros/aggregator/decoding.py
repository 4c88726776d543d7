"""Rows for a stream's buffer, read from serialised messages by the same code as a bag's.

That is several times faster than building message objects, takes Humble's Range as well as the
later one with a variance, and passes values that rclpy refuses, such as the largest float32.
"""

import math

from ..._drives.live import Reading, Twist
from ..._readers.messages import Cursor, read_imu, read_range, read_scan, read_twist


class Undecodable(Exception):
    """A message that gives no reading, with the cause and the remedy."""


def decode_range(raw: bytes, arrival: float) -> Reading:
    stamp, value, min_range, max_range, field_of_view, variance = read_range(Cursor(raw, True))
    return stamp, value, variance, (field_of_view, min_range, max_range), arrival


def decode_scan(scan_angle: float, raw: bytes, arrival: float) -> Reading:
    stamp, value, min_range, max_range, angle = read_scan(Cursor(raw, True), scan_angle)
    if math.isnan(angle):
        raise Undecodable(
            f"its scans have no beam at a scan_angle of {scan_angle:g}",
            "set scan_angle between the scan's angle_min and angle_max, in radians",
        )
    return stamp, value, 0.0, (0.0, min_range, max_range, angle), arrival


def decode_twist(kind: str, raw: bytes, arrival: float) -> Twist:
    stamp, forward, left, yaw_rate = read_twist(Cursor(raw, True), kind)
    return 0.0 if math.isnan(stamp) else stamp, forward, left, yaw_rate, arrival


def decode_imu(raw: bytes, arrival: float) -> Twist:
    stamp, forward, left, yaw_rate = read_imu(Cursor(raw, True))
    return stamp, forward, left, yaw_rate, arrival
