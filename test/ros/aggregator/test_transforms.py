"""/tf_static over real DDS.

PyPI has no tf2_msgs. The nodes take these messages raw, so any type can carry their bytes.
"""

import math
import os
from importlib.util import find_spec

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

from geometry_msgs.msg import TwistStamped
from sensor_msgs.msg import Imu, LaserScan, PointCloud2, Range

from fixedsense_ros._ros import transforms
from fixedsense_ros._ros.runtime import message_class
from fixedsense_ros._streams import stream_id

from ...drives.support import rover
from ...readers.bag_support import Bag
from .support import Heard, advertise, play, ranges_of, rig_messages, stamped

HAS_TF2 = bool(find_spec("tf2_msgs"))
TRANSFORMS = message_class(transforms.TRANSFORM_MESSAGE) or PointCloud2


def latch(graph, topic, *links):
    bag = Bag("jazzy").add_transforms(*links)
    data = bytes(bag.store.serialize_cdr(*bag.on("/tf_static"), transforms.TRANSFORM_MESSAGE))
    publisher = graph.node.create_publisher(TRANSFORMS, topic, transforms.STATIC_QOS)
    publisher.publish(data)
    return publisher


def test_tf_static_places_the_sensors_and_tf_is_never_subscribed_to(graph, tmp_path, monkeypatch):
    if not HAS_TF2:
        (tmp_path / "tf2_msgs").mkdir()
        alias = "from sensor_msgs.msg import PointCloud2 as TFMessage"
        (tmp_path / "tf2_msgs" / "msg.py").write_text(alias)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    streams = rover(20)
    twists, imus, ranges, _ = rig_messages(streams, "a").values()
    for twist, imu, reading in zip(twists, imus, ranges, strict=True):
        twist.header.frame_id, imu.header.frame_id, reading.header.frame_id = "rear", "imu", "tof"
        twist.twist.linear.x *= -1
        imu.angular_velocity.z *= -1
    layout = {"angle_min": -0.5, "angle_increment": 1.0, "range_max": 5.0}
    scans = [
        stamped(LaserScan(ranges=[r, r], **layout), t)
        for t, r in zip(streams[1].time, streams[1].range.tolist(), strict=True)
    ]
    static = latch(
        graph,
        "/a/tf_static",
        ("map", "base_link", (9, 9, 0), (0, 0, 2)),
        ("base_link", "rear", (-1, 0, 0), (0, 0, math.pi)),
        ("base_link", "imu", (0, 0, 0), (math.pi, 0, 0)),
        ("base_link", "tof", (0, 0.5, 0), (0, 0, 1.5)),
        ("base_link", "link", (0.5, 0, 0), (0, 0, 0.25)),
    )
    poses = [latch(graph, topic) for topic in ("/tf", "/a/tf")]
    settings = {"speed_topic": "twist", "yaw_rate_topic": "imu", "scan_angle": [-0.5, 0.5]}
    node = graph.start("range_aggregator", settings | {"flush_after": 0.5})
    heard, kinds = (
        Heard(graph),
        {"twist": TwistStamped, "imu": Imu, "tof": Range, "scan": LaserScan},
    )
    publishers = advertise(graph, {f"/a/{name}": kind for name, kind in kinds.items()})
    graph.wait_for(static.get_subscription_count)
    play(publishers, dict(zip(publishers, (twists, imus, ranges, scans), strict=True)))

    [drive] = graph.wait_for(lambda: [one for one in heard.drives if len(one.range) > 570])
    names = "/a/scan/-0.5", "/a/scan/0.5", "/a/tof"
    assert [sensor.stream_id for sensor in drive.sensors] == list(map(stream_id, names))
    mountings = [(s.beam_angle, s.mount_x, s.mount_y) for s in drive.sensors]
    expected = [(-0.25, 1.5, 0), (0.75, 1.5, 0), (1.5, 1, 0.5)]
    np.testing.assert_allclose(mountings, expected, atol=1e-6)
    assert drive.yaw_rate[:20] == pytest.approx(streams[0].yaw_rate[:20], abs=1e-4)
    assert drive.velocity[:20] == pytest.approx(streams[0].speed[:20], abs=1e-4)
    assert not any(publisher.get_subscription_count() for publisher in poses)
    assert node.stop() == 0 and "Traceback" not in node.output


@pytest.mark.skipif(HAS_TF2, reason="tf2_msgs is installed")
def test_without_tf2_msgs_the_node_says_so_and_dates_unstamped_readings(graph):
    static, streams = latch(graph, "/tf_static"), rover(1)
    ranges = ranges_of(streams[0])
    node = graph.start("range_aggregator", {"beam_angle": 1, "speed": 1, "flush_after": 0.3})
    play(advertise(graph, {"/tof": Range}), {"/tof": [stamped(one, 0) for one in ranges]})
    status = graph.wait_for_value("range_aggregator: readings", "readings", len(ranges))
    assert "tf2_msgs is not installed" in status["/tf_static"]
    assert any("time of arrival" in key for key in status)
    assert not static.get_subscription_count()
    assert node.stop() == 0 and "tf2_msgs is not installed" in node.output


def test_the_outline_s_frame_is_named_to_rviz_and_tied_to_no_other(graph, monkeypatch):
    sent = []
    monkeypatch.setattr(transforms, "message_class", lambda name: dict)
    publisher = type("Publisher", (), {"publish": staticmethod(sent.append)})
    monkeypatch.setattr(
        graph.node, "create_publisher", lambda kind, topic, qos: sent.append(topic) or publisher
    )
    assert transforms.announce_frame(graph.node, "target")
    topic, [transform] = sent[0], sent[1]["transforms"]
    assert (topic, transform.header.frame_id, transform.child_frame_id) == (
        "/tf_static",
        "target",
        "target_origin",
    )
