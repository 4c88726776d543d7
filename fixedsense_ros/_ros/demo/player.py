"""One simulated vehicle on its topics: a Range for each sensor, and for a rig its rates."""

from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import TwistStamped
from rclpy.node import Node
from sensor_msgs.msg import Imu, Range

from ..._model.stream import Stream
from .fleet_settings import IMU, TWIST

_BURST = 100  # messages on one topic at a time at most, to fit a subscriber's queue
# s. A publisher can know of a subscriber before that one knows of it, and drops what it sends.
_SETTLING = 1.0


class Player:
    """The streams share their times, and the first holds the vehicle's rates."""

    def __init__(self, node: Node, streams: Sequence[Stream]) -> None:
        self.sent = 0  # rows of each stream
        self.streams = streams
        self.ranges = [node.create_publisher(Range, f"{s.name}/range", 5 * _BURST) for s in streams]
        self.rates = [
            node.create_publisher(kind, f"{streams[0].vehicle}/{topic}", 5 * _BURST)
            for kind, topic in ((TwistStamped, TWIST), (Imu, IMU))
            if streams[0].yaw_rate is not None
        ]
        self._matched = 0
        self._matched_at = 0.0

    @property
    def is_done(self) -> bool:
        return self.sent == len(self.streams[0].time)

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
        ranges = [Range(radiation_type=Range.INFRARED, max_range=s.max_range) for s in self.streams]
        twist, imu = TwistStamped(), Imu()
        imu.orientation_covariance[0] = imu.linear_acceleration_covariance[0] = -1.0  # absent
        frames = [(message, s.name) for message, s in zip(ranges, self.streams, strict=True)]
        # The rates go first, so that no reading has to wait for them.
        outgoing: list[tuple[Any, str]] = [(twist, first.vehicle), (imu, first.vehicle)]
        outgoing = outgoing[: len(self.rates)] + frames
        for message, frame in outgoing:
            message.header.frame_id = frame
        for row in range(self.sent, min(self.sent + min(int(rows), _BURST), len(first.time))):
            if first.yaw_rate is not None:
                twist.twist.linear.x = float(first.speed[row])
                imu.angular_velocity.z = float(first.yaw_rate[row])
            for message, stream in zip(ranges, self.streams, strict=True):
                message.range = float(stream.range[row])
            stamp = divmod(epoch + round(first.time[row] * 1e9), 10**9)
            for publisher, (message, _) in zip((*self.rates, *self.ranges), outgoing, strict=True):
                message.header.stamp.sec, message.header.stamp.nanosec = stamp
                publisher.publish(message)
            self.sent += 1
        return rest
