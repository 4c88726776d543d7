"""The aggregator as a process of its own, over real DDS."""

import math
import signal
from dataclasses import replace
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import Twist, TwistStamped, TwistWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from sensor_msgs.msg import LaserScan, Range
from std_msgs.msg import UInt32

from fixedsense_ros._ros.aggregator import inbox, intake
from fixedsense_ros._ros.wire import RESET_TOPIC
from fixedsense_ros._settings import FleetSettings
from fixedsense_ros._simulation import Conditions, paper_shape, street_passes
from fixedsense_ros._simulation.scoring import RIGHT, outline_error
from fixedsense_ros._streams import stream_id

from ...streams.support import SPEED, respelled
from .support import (
    FLEET,
    INTAKE,
    WALL_LENGTH,
    Heard,
    advertise,
    await_subscribers,
    play,
    ranges_of,
    short_street,
    stamped,
)

THE_WALL = [pytest.approx(WALL_LENGTH, abs=0.1)]


def subscribed_types(graph, node):
    topics = graph.node.get_subscriber_names_and_types_by_node(node, "/")
    return {kind for _, kinds in topics for kind in kinds}


def test_forty_topics_that_start_late_give_the_outline_and_the_clusters(graph):
    aggregator = graph.start("range_aggregator", {"beam_angle": -math.pi / 2, "speed": 5})
    graph.start("estimator")
    graph.wait_for(lambda: "no Range topic yet" in graph.status(INTAKE).get("message", ""))
    truth = [paper_shape("triangle")]
    conditions = Conditions(beam_angles=(-math.pi / 2,), speeds=(5.0,), rate=8.0)
    streams = street_passes(truth, 40, 0, conditions).streams
    messages = {f"/car_{k}/range": ranges_of(stream) for k, stream in enumerate(streams)}
    play(advertise(graph, dict.fromkeys(messages, Range)), messages)

    graph.wait_for_value("range_aggregator: fragments", "passes_with_walls", 40)
    assert outline_error([graph.wait_for(lambda: graph.outline)], truth) < RIGHT
    lengths = graph.status("range_aggregator: length clusters")
    values = [float(lengths[f"{k}.value"]) for k in range(int(lengths["clusters"]))]
    assert sorted(values) == pytest.approx([50, 50 * math.sqrt(3), 100], rel=0.02)
    assert graph.status("range_aggregator: angle clusters")["clusters"] == "3"
    assert aggregator.stop() == 0 and "Traceback" not in aggregator.output


def test_each_kind_of_speed_topic_and_a_scan_give_the_same_wall(graph):
    stream = short_street()
    twist = Twist()
    twist.linear.x = SPEED
    with_covariance, odometry = TwistWithCovarianceStamped(), Odometry(child_frame_id="base")
    with_covariance.twist.twist = odometry.twist.twist = twist
    odometry.pose.pose.position.x = 1e6
    speeds = {"a": TwistStamped(twist=twist), "b": with_covariance, "c": odometry, "d": twist}
    kinds, messages = {"/e/scan": LaserScan}, {}
    for name, speed in speeds.items():
        kinds |= {f"/{name}/speed": type(speed), f"/{name}/range": Range}
        dated = (speed if speed is twist else stamped(speed, t) for t in stream.time)
        messages[f"/{name}/speed"] = list(map(serialize_message, dated))
        messages[f"/{name}/range"] = ranges_of(stream)
    scan = {"angle_min": -math.pi / 2, "angle_increment": math.pi / 2, "range_max": 100.0}
    messages["/e/scan"] = [
        stamped(LaserScan(ranges=[1.0, 2.0, value], **scan), seconds)
        for seconds, value in zip(stream.time, stream.range, strict=True)
    ]
    scanner = {"topic": "*/scan", "scan_angle": 1.57, "beam_angle": 0, "speed": SPEED}
    parameters = {"speed_topic": "speed", "use_odometry": True, "overrides": {"scanner": scanner}}
    graph.start("range_aggregator", FLEET | parameters | {"speed": 99})
    heard = Heard(graph)
    play(advertise(graph, kinds), messages)
    expected = {stream_id(topic): THE_WALL for topic in kinds if "speed" not in topic}
    graph.wait_for(lambda: heard.wall_lengths() == expected, "five equal walls")


def test_unusable_streams_are_named_while_the_others_go_on(graph):
    overrides = {"degrees": {"beam_angle": 90}, "posed": {"speed_topic": "odom"}}
    overrides["unheard"] = {"speed_topic": "/nobody"}
    parameters = {"overrides": overrides, "exclude_topics": ["*/sonar"]}
    aggregator = graph.start("range_aggregator", FLEET | parameters)
    ignored = {"/posed/odom": Odometry, "/car/sonar": Range, "/car/scan": LaserScan}
    ignored = [graph.node.create_publisher(kind, topic, 1) for topic, kind in ignored.items()]
    stream = short_street()
    messages = {f"/{name}/range": ranges_of(stream) for name in overrides}
    messages["/mm/range"] = ranges_of(replace(stream, range=1000 * stream.range))
    odd = [math.nan, -math.inf, 3e38, -3e38, 1e-45] * 20
    messages["/odd/range"] = [stamped(Range(range=r, max_range=1.0), -7e8 * (r > 0)) for r in odd]
    messages["/short/range"] = [serialize_message(Range())[:20]] * 10
    # Humble's Range ends before the variance.
    largest = ranges_of(respelled(stream, "largest float32"))
    messages["/humble/range"] = [serialize_message(message)[:40] for message in largest]
    heard = Heard(graph)
    play(advertise(graph, dict.fromkeys(messages, Range)), messages)

    graph.wait_for(lambda: heard.wall_lengths().get(stream_id("/humble/range")) == THE_WALL)
    expected = {
        "/degrees/range": "looks like degrees",
        "/mm/range": "range_scale",
        "/posed/range": "use_odometry",
        "/unheard/range": "nobody publishes",
        "/short/range": "cut short",
    }
    graph.wait_for(lambda: expected.keys() <= graph.status("range_aggregator: streams").keys())
    status = graph.status("range_aggregator: streams")
    assert status["level"] == 1 and all(words in status[t] for t, words in expected.items())
    assert not any(publisher.get_subscription_count() for publisher in ignored)
    assert subscribed_types(graph, "range_aggregator") == {
        "sensor_msgs/msg/Range",
        "diagnostic_msgs/msg/DiagnosticArray",
        "std_msgs/msg/UInt32",
    }

    complaint = KeyValue(key="dissenting streams", value=f"{stream_id('/humble/range'):016x}")
    report = DiagnosticArray(status=[DiagnosticStatus(name="estimator: x", values=[complaint])])
    estimator = graph.node.create_publisher(DiagnosticArray, "/diagnostics", 1)
    graph.node.create_timer(0.2, lambda: estimator.publish(report))
    graph.wait_for(lambda: "/humble/range" in graph.status("range_aggregator: streams set aside"))
    assert aggregator.stop() == 0 and "Traceback" not in aggregator.output


def test_shards_overlaps_and_restarts_count_each_pass_once(graph):
    def start(name, **parameters):
        return graph.start("range_aggregator", FLEET | parameters, "-r", f"__node:={name}")

    shards = [start(f"shard_{k}", shard=k, shards=2) for k in range(2)]
    start("whole")
    heard = Heard(graph)
    messages = {f"/car_{k}/range": ranges_of(short_street(k)) for k in range(8)}
    publishers = advertise(graph, dict.fromkeys(messages, Range), subscribers=2)
    play(publishers, {topic: theirs[:80] for topic, theirs in messages.items()})
    graph.wait_for(lambda: heard.count >= 16, "the halves, after a silence")
    play(publishers, {topic: theirs[80:] for topic, theirs in messages.items()})
    expected = {stream_id(topic): THE_WALL for topic in messages}
    graph.wait_for(lambda: heard.count >= 32 and heard.wall_lengths() == expected)

    assert [shard.stop() for shard in shards] == [0, 0]
    start("again")
    graph.wait_for_value("again: intake", "topics", 8)
    await_subscribers(graph, publishers.values(), 2)
    before = heard.count
    play(publishers, {topic: theirs[7:] for topic, theirs in messages.items()})
    graph.wait_for(lambda: heard.count >= before + 8)
    assert heard.wall_lengths() == expected

    late = Heard(graph)
    graph.wait_for(lambda: late.wall_lengths() == expected, "the history, for a late estimator")


def test_a_reset_forgets_the_readings_and_the_clusters(graph):
    graph.start("range_aggregator", FLEET)
    messages = {"/car/range": ranges_of(short_street())}
    publishers = advertise(graph, {"/car/range": Range})
    play(publishers, messages)
    graph.wait_for_value("range_aggregator: fragments", "passes_with_walls", 1)
    reset = graph.node.create_publisher(UInt32, RESET_TOPIC, 1)
    await_subscribers(graph, [reset], 1)
    reset.publish(UInt32(data=0))
    graph.wait_for_value("range_aggregator: fragments", "passes_with_walls", 0)
    assert graph.status(INTAKE)["buffered_rows"] == "0"
    heard = Heard(graph)
    play(publishers, messages)
    graph.wait_for(lambda: heard.wall_lengths() == {stream_id("/car/range"): THE_WALL})


def test_messages_that_were_dropped_are_counted_and_warned_of(graph):
    aggregator = graph.start("range_aggregator", FLEET)
    publishers = advertise(graph, {"/flood/range": Range})
    junk = serialize_message(Range(range=1.0, max_range=2.0))
    play(publishers, {"/flood/range": [junk]})
    graph.wait_for_value(INTAKE, "messages", 1)
    aggregator.popen.send_signal(signal.SIGSTOP)  # so that it falls behind on any machine
    for _ in range(20_000):
        publishers["/flood/range"].publish(junk)
    aggregator.popen.send_signal(signal.SIGCONT)

    def dropped():
        publishers["/flood/range"].publish(junk)
        return int(graph.status(INTAKE)["dropped"])

    assert graph.wait_for(dropped) > 10_000
    assert graph.status(INTAKE)["level"] == 1


def test_a_flooded_topic_takes_turns_with_the_others_and_is_let_go_when_it_is_gone(
    graph, monkeypatch
):
    monkeypatch.setattr(intake, "RELEASE_SECONDS", 0.0)
    monkeypatch.setattr(intake, "BATCH", 50)
    monkeypatch.setattr(inbox, "BATCH", 50)
    subject = intake.Intake(graph.node, FleetSettings(), is_ours=lambda topic: True)
    graph.node.create_timer(0.05, subject.discover)
    publishers = advertise(graph, {"/flood/range": Range, "/car/range": Range})
    play(publishers, {"/flood/range": [Range()] * 400})
    play(publishers, {"/car/range": [Range()] * 10})
    taken = {batch.name: len(batch.readings) for batch in subject.take()}
    assert taken == {"/flood/range": 50, "/car/range": 10}
    assert subject.backlogged == {"/flood/range"}
    play(publishers, {"/car/range": [Range()] * 10})
    assert [batch.name for batch in graph.wait_for(lambda: subject.take(shed=True))] == [
        "/car/range"
    ]
    graph.node.destroy_publisher(publishers["/flood/range"])
    graph.wait_for(lambda: subject.release() or subject.topics == 1)


def test_the_example_files_are_taken_as_they_are(graph):
    examples = sorted((Path(__file__).parents[3] / "config").glob("*.yaml"))
    nodes = [graph.start("range_aggregator", None, "--params-file", str(p)) for p in examples]
    graph.wait_for(lambda: all("waiting for Range" in node.output for node in nodes))
    assert [node.stop() for node in nodes] == [0] * len(examples)


@pytest.mark.parametrize(
    "parameters, words",
    [({"overrides": {"car": {"angle": 1.0}}}, "is not a setting"), ({"shard": 1}, "at most 0")],
)
def test_a_bad_parameter_is_one_line_and_status_2(graph, parameters, words):
    aggregator = graph.start("range_aggregator", parameters)
    assert graph.exit_status(aggregator) == 2
    assert words in aggregator.output and "Traceback" not in aggregator.output
