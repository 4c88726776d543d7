"""One simulated vehicle on its topics: each sensor's Range or cloud, and for a rig its rates."""

from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import TwistStamped
from rclpy.node import Node
from sensor_msgs.msg import Imu, PointCloud2, PointField, Range

from ..._model.stream import Stream
from .fleet_settings import IMU, POINTS, TWIST

_BURST = 100  # messages on one topic at a time at most, to fit a subscriber's queue
# s. A publisher can know of a subscriber before that one knows of it, and drops what it sends.
_SETTLING = 1.0
_FIELDS = "x", "y", "z", "intensity", "velocity"  # as TI's driver names them


class Player:
    """The streams share their times, and the first holds the vehicle's rates."""

    def __init__(self, node: Node, streams: Sequence[Stream]) -> None:
        self.sent = 0  # messages of each stream
        self.streams = streams
        kind, topic = (Range, "range") if streams[0].echoes is None else (PointCloud2, POINTS)
        self.ranges = [
            node.create_publisher(kind, f"{s.name}/{topic}", 5 * _BURST) for s in streams
        ]
        self._firsts = np.unique(streams[0].time, return_index=True)[1]  # a row of each message
        self.rates = [
            node.create_publisher(kind, f"{streams[0].vehicle}/{topic}", 5 * _BURST)
            for kind, topic in ((TwistStamped, TWIST), (Imu, IMU))
            if streams[0].yaw_rate is not None
        ]
        self._matched = 0
        self._matched_at = 0.0

    @property
    def is_done(self) -> bool:
        return self.sent == len(self._firsts)

    def is_heard(self, now: float) -> bool:
        """Whether every sensor has a subscriber, and none has come for a while."""
        matched = [bool(p.get_subscription_count()) for p in (*self.ranges, *self.rates)]
        if sum(matched) != self._matched:
            self._matched, self._matched_at = sum(matched), now
        return all(matched[: len(self.ranges)]) and now - self._matched_at >= _SETTLING

    def play(self, messages: float, epoch: int) -> float:
        """Publish up to so many messages, and return the share that was too small for a row.

        They are stamped from the epoch (ns), as if they were played in real time.
        """
        rows, rest = divmod(messages, len(self.ranges) + len(self.rates))
        first = self.streams[0]
        ranges = list(map(_blank, self.streams))
        twist, imu = TwistStamped(), Imu()
        imu.orientation_covariance[0] = imu.linear_acceleration_covariance[0] = -1.0  # absent
        frames = [(message, s.name) for message, s in zip(ranges, self.streams, strict=True)]
        # The rates go first, so that no reading has to wait for them.
        outgoing: list[tuple[Any, str]] = [(twist, first.vehicle), (imu, first.vehicle)]
        outgoing = outgoing[: len(self.rates)] + frames
        for message, frame in outgoing:
            message.header.frame_id = frame
        for row in self._firsts[self.sent : self.sent + min(int(rows), _BURST)]:
            if first.yaw_rate is not None:
                twist.twist.linear.x = float(first.speed[row])
                imu.angular_velocity.z = float(first.yaw_rate[row])
            for message, stream in zip(ranges, self.streams, strict=True):
                if stream.echoes is None:
                    message.range = float(stream.range[row])
                else:
                    _fill(message, stream, first.time[row])
            stamp = divmod(epoch + round(first.time[row] * 1e9), 10**9)
            for publisher, (message, _) in zip((*self.rates, *self.ranges), outgoing, strict=True):
                message.header.stamp.sec, message.header.stamp.nanosec = stamp
                publisher.publish(message)
            self.sent += 1
        return rest


def _blank(stream: Stream) -> Any:
    if stream.echoes is None:
        return Range(radiation_type=Range.INFRARED, max_range=stream.max_range)
    fields = [
        PointField(name=name, offset=4 * k, datatype=PointField.FLOAT32, count=1)
        for k, name in enumerate(_FIELDS)
    ]
    return PointCloud2(height=1, fields=fields, point_step=4 * len(fields), is_dense=True)


def _fill(cloud: Any, stream: Stream, time: float) -> None:
    assert stream.echoes is not None
    rows = np.arange(stream.time.searchsorted(time), stream.time.searchsorted(time, "right"))
    rows = rows[stream.range[rows] < np.inf]
    azimuth, doppler, amplitude = stream.echoes[rows].T
    point = stream.range[rows] * np.exp(1j * azimuth)
    data = np.array([point.real, point.imag, 0 * azimuth, amplitude, doppler], "<f4").T.tobytes()
    cloud.width, cloud.row_step, cloud.data = len(rows), len(data), array("B", data)
