"""Speeds and yaw rates. The pose in an Odometry and an Imu's orientation are never decoded."""

import math
from typing import Any

import numpy as np

from ..._model.stream import Twist
from ..recording import IMU, ODOMETRY, TWIST
from .cursor import Cursor
from .topic import TopicReader, is_world_frame

TWISTS = (
    TWIST,
    "geometry_msgs/msg/TwistStamped",
    "geometry_msgs/msg/TwistWithCovarianceStamped",
    ODOMETRY,
)
POSE_BYTES = (3 + 4 + 36) * 8  # position, orientation and covariance
ORIENTATION_BYTES = (4 + 9) * 8  # the quaternion and its covariance

IN_A_WORLD_FRAME = (
    "its frame_id is a world frame, so its direction is a heading and is not read; the vehicle is "
    "taken to drive forward at that speed",
    "publish the twist in the vehicle's own frame, such as base_link",
)


class RateReader(TopicReader[Twist]):
    """A topic of one of ``TWISTS``, or of an Imu, whose speeds are 0."""

    def __init__(self, kind: str) -> None:
        super().__init__()
        self.kind = kind

    def _decode(self, message: Cursor, arrival: float) -> Twist:
        stamp, frame = 0.0, b""
        if self.kind != TWIST:
            sec, nanosec, frame = message.header()
            stamp = self._stamp(sec, nanosec)
        if self.kind == IMU:
            message.at += ORIENTATION_BYTES
            return stamp, 0.0, 0.0, message.take("3d", 8)[2], arrival
        if self.kind == ODOMETRY:
            frame = message.string()  # the twist is in the child frame
            message.at += POSE_BYTES
        forward, left, _, _, _, yaw_rate = message.take("6d", 8)
        if holds_a_heading(frame, left) or (self._habits and is_world_frame(frame)):
            self._habits.add(IN_A_WORLD_FRAME)
            forward, left = math.hypot(forward, left), 0.0
        return stamp, forward, left, yaw_rate, arrival


def holds_a_heading(frame: bytes, left: Any) -> bool:
    """Many wheeled robots label a twist in their own frame odom; its y is then exactly 0."""
    return is_world_frame(frame) and (b"odom" not in frame or bool(np.any(left)))
