"""Vehicles that publish over real DDS from the test's own node."""

import math
import time

import numpy as np
from geometry_msgs.msg import TwistStamped
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu, PointCloud2, Range

from benchmarks.pacing import paced
from fixedsense_ros._ros.wire import TABLE_QOS, read_message
from fixedsense_ros._solve import fragments_in, segmented
from fixedsense_ros._storage import Store

from ...streams.support import SPEED, misses, stream_of, wall

FLEET = {"beam_angle": math.pi / 2, "speed": SPEED, "flush_after": 0.3}
INTAKE = "range_aggregator: intake"
WALL_LENGTH = math.hypot(10.0, 5.0)


def short_street(seed=0):
    """One wall of WALL_LENGTH, between misses."""
    return stream_of(misses(30), wall(100, 20, 25 - 0.05, 0.01, seed), misses(30))


def stamped(message, seconds):
    stamp = message.header.stamp
    stamp.sec, stamp.nanosec = divmod(round(seconds * 1e9), 10**9)
    message.header.frame_id = "link"
    return message


def ranges_of(stream):
    return [
        stamped(Range(range=float(value), max_range=stream.max_range), seconds)
        for seconds, value in zip(stream.time, stream.range, strict=True)
    ]


def rig_messages(streams, vehicle):
    """By topic. The Imu's orientation is nonsense, and the twist has no yaw rate."""
    first, twists, imus = streams[0], [], []
    for seconds, speed, yaw_rate in zip(first.time, first.speed, first.yaw_rate, strict=True):
        twist, imu = TwistStamped(), Imu()
        twist.twist.linear.x, imu.angular_velocity.z = float(speed), float(yaw_rate)
        imu.orientation.z = imu.angular_velocity.x = imu.linear_acceleration.x = math.nan
        twists.append(stamped(twist, seconds))
        imus.append(stamped(imu, seconds))
    ranges = {f"/{vehicle}/tof_{k}/range": ranges_of(stream) for k, stream in enumerate(streams)}
    return {f"/{vehicle}/twist": twists, f"/{vehicle}/imu": imus, **ranges}


def rig_parameters(streams):
    """The aggregator's, for any vehicle of ``rig_messages``."""
    names = "beam_angle", "mount_x", "mount_y"
    overrides = {
        f"sensor_{k}": {
            "topic": f"*/tof_{k}/range",
            **{n: float(getattr(stream, n)) for n in names},
        }
        for k, stream in enumerate(streams)
    }
    topics = {"speed_topic": "../twist", "yaw_rate_topic": "../imu"}
    return topics | {"overrides": overrides, "flush_after": 0.5}


class Publishers(dict):
    """By topic."""

    def __init__(self, graph, kinds):
        create = graph.node.create_publisher
        super().__init__({t: create(kind, t, qos_profile_sensor_data) for t, kind in kinds.items()})
        self.graph = graph


def advertise(graph, kinds, subscribers=1):
    """Best-effort publishers by topic, once each has been found."""
    publishers = Publishers(graph, kinds)
    await_subscribers(graph, publishers.values(), subscribers)
    return publishers


def await_subscribers(graph, publishers, count):
    graph.wait_for(lambda: all(p.get_subscription_count() == count for p in publishers))
    # A publisher can know of a subscriber first, and nothing tells when the news is mutual.
    settled = time.monotonic() + 0.5
    graph.wait_for(lambda: time.monotonic() > settled)


def play(publishers, messages):
    """Publish each topic's messages in turns, hundreds of times faster than real time."""
    graph, used = publishers.graph, [publishers[topic] for topic in messages]
    for row in paced(graph.node, used, max(map(len, messages.values())), graph.spin):
        for topic, theirs in messages.items():
            if row < len(theirs):
                publishers[topic].publish(theirs[row])
        time.sleep(1e-4 * len(messages))


class Heard:
    """The stretches on the wire, kept as an estimator keeps them."""

    def __init__(self, graph):
        self.count = 0
        self._segmented = {}
        self._store = Store()
        graph.node.create_subscription(PointCloud2, "fragments", self._hear, TABLE_QOS)

    @property
    def drives(self):
        return self._store.drives()

    def wall_lengths(self):
        """The lengths of the pieces, by stream id."""
        lengths, self._segmented = {}, segmented(self.drives, self._segmented)
        for fragment in fragments_in(self._segmented):
            pieces = fragment.pieces
            lengths.setdefault(fragment.stream_id, []).extend(
                np.abs(pieces["end"] - pieces["start"])
            )
        return lengths

    def _hear(self, message):
        for stretch in read_message(message)[0].stretches:
            self.count += 1
            if self._store.is_new(stretch):
                self._store.add(stretch)
