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
from .messages import imu_of, range_of, stamped, twist_of

_BURST = 100  # messages on one topic at a time at most, to fit a subscriber's queue
# s. A publisher can know of a subscriber before that one knows of it, and drops what it sends.
_SETTLING = 1.0
_FIELDS = [  # as TI's driver names them
    PointField(name=name, offset=4 * k, datatype=PointField.FLOAT32, count=1)
    for k, name in enumerate(("x", "y", "z", "intensity", "velocity"))
]


class Player:
    """The streams share their times, and the first holds the vehicle's rates."""

    def __init__(self, node: Node, streams: Sequence[Stream]) -> None:
        self.sent = 0  # messages of each stream
        self.streams = streams
        self._firsts = np.unique(streams[0].time, return_index=True)[1]  # a row of each message
        # The rates go first, so that no reading has to wait for them.
        topics = [(TwistStamped, streams[0].vehicle, TWIST), (Imu, streams[0].vehicle, IMU)]
        topics *= streams[0].yaw_rate is not None
        kind, topic = (Range, "range") if streams[0].echoes is None else (PointCloud2, POINTS)
        topics += [(kind, stream.name, topic) for stream in streams]
        self._frames = [frame for _, frame, _ in topics]
        self.outputs = [node.create_publisher(k, f"{f}/{t}", 5 * _BURST) for k, f, t in topics]
        self._matched = 0
        self._matched_at = 0.0

    @property
    def is_done(self) -> bool:
        return self.sent == len(self._firsts)

    def is_heard(self, now: float) -> bool:
        """Whether every sensor has a subscriber, and none has come for a while."""
        matched = [bool(p.get_subscription_count()) for p in self.outputs]
        if sum(matched) != self._matched:
            self._matched, self._matched_at = sum(matched), now
        return all(matched[-len(self.streams) :]) and now - self._matched_at >= _SETTLING

    def play(self, messages: float, epoch: int) -> float:
        """Publish up to so many messages, and return the share that was too small for a row.

        They are stamped from the epoch (ns), as if they were played in real time.
        """
        (rows, rest), first = divmod(messages, len(self.outputs)), self.streams[0]
        for row in self._firsts[self.sent : self.sent + min(int(rows), _BURST)]:
            due = [_reading(stream, row, first.time[row]) for stream in self.streams]
            if first.yaw_rate is not None:
                twist = twist_of(float(first.speed[row]), *[0.0] * 5)
                due = [twist, imu_of(0.0, 0.0, float(first.yaw_rate[row])), *due]
            stamp = divmod(epoch + round(first.time[row] * 1e9), 10**9)
            for publisher, message, frame in zip(self.outputs, due, self._frames, strict=True):
                publisher.publish(stamped(message, frame, *stamp))
            self.sent += 1
        return rest


def _reading(stream: Stream, row: int, time: float) -> Any:
    """A beam's Range in this row, or a radar's cloud at this time."""
    if stream.echoes is None:
        return range_of(0.0, 0.0, stream.max_range, float(stream.range[row]))
    rows = np.arange(stream.time.searchsorted(time), stream.time.searchsorted(time, "right"))
    rows = rows[stream.range[rows] < np.inf]
    azimuth, doppler, amplitude = stream.echoes[rows].T
    point = stream.range[rows] * np.exp(1j * azimuth)
    data = np.array([point.real, point.imag, 0 * azimuth, amplitude, doppler], "<f4").T.tobytes()
    cloud = PointCloud2(height=1, fields=_FIELDS, point_step=4 * len(_FIELDS), is_dense=True)
    cloud.width, cloud.row_step, cloud.data = len(rows), len(data), array("B", data)
    return cloud
