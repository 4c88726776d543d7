"""Vehicles that turn, through the aggregator as a process of its own."""

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

from geometry_msgs.msg import TwistStamped

from fixedsense_ros._streams import stream_id, vehicle_id

from ...drives.support import rover
from .support import Heard, advertise, play, rig_messages, rig_parameters


def test_shards_share_by_vehicle_and_a_yaw_rate_that_is_kept_in_or_missing_makes_no_drive(graph):
    names = "a", "b", "c", "d", "private", "unheard", "mistyped"
    # Each has its own noise: one chance pattern, seen in all, would pass for a running mean.
    rigs = {name: rover(20, seed=k, mount_x=0.25, mount_y=0.0) for k, name in enumerate(names)}
    messages = {t: own for name in names for t, own in rig_messages(rigs[name], name).items()}
    streams = rigs["a"]
    del messages["/unheard/imu"], messages["/private/tof_0/range"]
    mistyped = graph.node.create_publisher(TwistStamped, "/mistyped/imu", 1)
    del messages["/mistyped/imu"]
    parameters = rig_parameters(streams) | {"shards": 2}
    parameters["overrides"] |= {"private": {"use_yaw_rate": False}, "d": {"vehicle": 9}}
    nodes = [
        graph.start("range_aggregator", parameters | {"shard": k}, "-r", f"__node:=shard_{k}")
        for k in range(2)
    ]
    heard = Heard(graph)
    play(advertise(graph, {topic: type(own[0]) for topic, own in messages.items()}), messages)

    def drives():
        return {drive.vehicle_id: drive for drive in heard.drives if drive.turns}

    def told(part):
        return graph.status(f"shard_0: {part}") | graph.status(f"shard_1: {part}")

    graph.wait_for(lambda: [len(drive.range) > 380 for drive in drives().values()] == [True] * 4)
    graph.wait_for(
        lambda: {"/private/tof_1/range", "/unheard/tof_1/range"} <= told("streams").keys()
    )
    graph.wait_for(lambda: "/a/tof_1/range" in told("drives").values())
    assert drives().keys() == set(map(vehicle_id, ("/a/twist", "/b/twist", "/c/twist", "9")))
    drive = drives()[vehicle_id("/a/twist")]
    assert {s.stream_id for s in drive.sensors} == {
        stream_id(f"/a/tof_{k}/range") for k in range(2)
    }
    assert {(s.mount_x, s.mount_y) for s in drive.sensors} == {(0.25, 0.0)}
    assert drive.yaw_rate[:20] == pytest.approx(streams[0].yaw_rate[:20], abs=1e-4)
    assert drive.time[0] == 0  # no time of day
    assert "nobody publishes its yaw_rate_topic" in told("drives")["/unheard/tof_0/range"]
    assert "name a sensor_msgs/Imu" in told("drives")["/mistyped/tof_0/range"]
    assert not mistyped.get_subscription_count()
    assert "/a/tof_1/range" not in told("streams")  # a forward beam serves in a drive
    for node in nodes:
        assert node.stop() == 0 and "Traceback" not in node.output
        assert "gives away the shape" in node.output
