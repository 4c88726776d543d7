"""Speeds and yaw rates. The pose in an Odometry and an Imu's orientation are never decoded."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._model.arrays import Floats
from ..._model.stream import Twist
from ..recording import IMU, ODOMETRY, TWIST
from .cursor import Cursor
from .frames import Frames
from .topic import TopicReader, is_world_frame

TWISTS = (
    TWIST,
    "geometry_msgs/msg/TwistStamped",
    "geometry_msgs/msg/TwistWithCovarianceStamped",
    ODOMETRY,
)
POSE_BYTES = (3 + 4 + 36) * 8  # position, orientation and covariance
ORIENTATION_BYTES = (4 + 9) * 8  # the quaternion and its covariance
GRAVITY = 8.0, 12.0  # m/s²; a mean acceleration of this size shows where up is
UPRIGHT = 0.9  # the cosine of 26°; driving tips the mean acceleration by less
ROW = 8  # the stamp, three speeds, three angular velocities and the arrival

IN_A_WORLD_FRAME = (
    "its frame_id is a world frame, so only the speed is used, and the vehicle is taken to drive "
    "forward",
    "publish the twist in the vehicle's own frame, such as base_link",
)
NOT_UPRIGHT = (
    "gravity shows that this Imu's z axis is not up, so the yaw rate is taken about the vertical",
    "give its frame on /tf_static",
)


class RateReader(TopicReader[Sequence[float]]):
    """A topic of one of ``TWISTS``, or of an Imu, whose speeds are 0. Its rows have ``ROW`` values.

    They are in the message's own axes, since /tf_static may come later than they do.
    """

    def __init__(self, topic: str, kind: str, frames: Frames) -> None:
        super().__init__(topic, frames)
        self.kind = kind
        self._frame = b""
        self._acceleration = [0.0, 0.0, 0.0, 0.0]  # the sums of the accelerations, and their count

    def levelled(self, rows: Sequence[Sequence[float]]) -> list[Twist]:
        return self.in_body_axes(rows).tolist()

    @np.errstate(all="ignore")
    def in_body_axes(self, rows: Sequence) -> Floats:
        """(n, 5), with the columns of a ``Twist``."""
        table = np.reshape(rows, (-1, ROW))
        if (axes := self._axes()) is None:
            return table[:, [0, 1, 2, 6, 7]]
        terms = axes * table[:, [[1, 2, 3], [1, 2, 3], [4, 5, 6]]]
        rates = terms.sum(axis=2, where=np.abs(axes) > 1e-6)  # any other axis may well be NaN
        return np.column_stack([table[:, 0], rates, table[:, 7]])

    def _axes(self) -> Floats | None:
        if self.kind != IMU:
            mount = self.frames.of_twist(self.topic, self._frame, self.kind == ODOMETRY)
            return mount.axes if mount and mount.axes.trace() < 3 - 1e-9 else None
        self._notes.discard(NOT_UPRIGHT)
        if mount := self.frames.of_sensor(self.topic, self._frame):
            return mount.axes
        size = math.hypot(*self._acceleration[:3])
        if not GRAVITY[0] * self._acceleration[3] < size < GRAVITY[1] * self._acceleration[3]:
            return None
        if (up := np.array(self._acceleration[:3]) / size)[2] > UPRIGHT:
            return None
        self._notes.add(NOT_UPRIGHT)
        return np.array([0 * up, 0 * up, up.round() if np.abs(up).max() > UPRIGHT else up])

    def _decode(self, message: Cursor, arrival: float) -> Sequence[float]:
        stamp, frame = 0.0, b""
        if self.kind != TWIST:
            sec, nanosec, frame = message.header()
            stamp = self._stamp(sec, nanosec)
        if self.kind == IMU:
            message.at += ORIENTATION_BYTES
            values = message.take("15d", 8)
            if math.hypot(*values[12:]) < 10 * GRAVITY[1]:
                self._acceleration = [
                    a + b for a, b in zip(self._acceleration, (*values[12:], 1), strict=True)
                ]
            self._frame = frame
            # By REP 145, a covariance of -1 says that there is no such measurement.
            return stamp, 0, 0, 0, *((math.nan,) * 3 if values[3] == -1 else values[:3]), arrival
        if self.kind == ODOMETRY:
            frame = message.string()  # the twist is in the child frame
            message.at += POSE_BYTES
        forward, left, *others = message.take("6d", 8)
        is_known = IN_A_WORLD_FRAME in self._notes
        if holds_a_heading(frame, left) or (is_known and is_world_frame(frame)):
            self._notes.add(IN_A_WORLD_FRAME)
            forward, left = math.hypot(forward, left), 0.0
        self._frame = frame
        return stamp, forward, left, *others, arrival


def holds_a_heading(frame: bytes, left: Any) -> bool:
    """Many wheeled robots label a twist in their own frame odom; its y is then exactly 0."""
    return is_world_frame(frame) and (b"odom" not in frame or bool(np.any(left)))
