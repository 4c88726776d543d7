"""Range topics in and the outline out, with every node in a process of its own."""

import signal
import sys
from pathlib import Path

import numpy as np
import pytest

from fixedsense_ros import estimate_log
from fixedsense_ros._drives.stretches import joined
from fixedsense_ros._simulation import Conditions, load_target, simulate, write_log
from fixedsense_ros._simulation.scoring import outline_error

from ..storage.test_journal import read_journal
from ..streams.support import split_passes
from .scenes import BEAM_ANGLE, SPEED, settle, shows, street_streams

FLEET = {"beam_angle": BEAM_ANGLE, "speed": int(SPEED)}
POSELESS_TYPES = {
    "sensor_msgs/msg/Range",
    "sensor_msgs/msg/PointCloud2",
    "std_msgs/msg/UInt32",
    "diagnostic_msgs/msg/DiagnosticArray",
    "rcl_interfaces/msg/ParameterEvent",
}


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    path = tmp_path_factory.mktemp("fleet") / "log.csv"
    write_log(street_streams("building_a", 40), path)
    return path


def play(graph, log):
    player = graph.run([sys.executable, str(Path(__file__).with_name("fleet_player.py")), str(log)])
    assert graph.exit_status(player) == 0


def assert_equals_the_file_s_outline(graph, log):
    [expected] = estimate_log(log).polygons

    def is_equal():
        # Not exactly: a Range has 32 bits, and best effort may lose a reading.
        is_alike = len(graph.outline) == len(expected.vertices)
        return is_alike and outline_error([np.array(graph.outline)], [expected.vertices]) < 5e-4

    graph.wait_for(is_equal, "the file's outline")  # the ends of the passes come last


def test_forty_topics_of_a_separate_program_give_the_outline_without_any_pose(graph, log):
    from geometry_msgs.msg import PoseStamped
    from nav_msgs.msg import Odometry
    from sensor_msgs.msg import Imu, NavSatFix

    for topic, bait in {
        "pose": PoseStamped,
        "odom": Odometry,
        "fix": NavSatFix,
        "imu": Imu,
    }.items():
        graph.node.create_publisher(bait, f"/car_0/{topic}", 1)
    nodes = [graph.start("range_aggregator", FLEET), graph.start("estimator")]
    graph.wait_for_value("estimator: intake", "publishers", 1)
    play(graph, log)
    settle(graph, 40)
    assert_equals_the_file_s_outline(graph, log)
    assert shows(graph, "building_a")

    def has_cluster(name, value):
        values = graph.status(name)
        found = [float(text) for key, text in values.items() if key.endswith(".value")]
        return any(abs(one / value - 1) < 0.01 for one in found)

    for node in ("range_aggregator", "estimator"):
        graph.wait_for(lambda n=node: has_cluster(f"{n}: length clusters", 25.0))
        graph.wait_for(lambda n=node: has_cluster(f"{n}: angle clusters", 0.75 * np.pi))
        heard = graph.node.get_subscriber_names_and_types_by_node(node, "/")
        assert heard and {kind for _, kinds in heard for kind in kinds} <= POSELESS_TYPES
    assert "complete" in nodes[1].output
    for node in nodes:
        assert node.stop() == 0
        assert "Traceback" not in node.output


def test_an_alley_s_readings_reach_the_estimator_and_its_journal_as_from_a_file(graph, tmp_path):
    conditions = Conditions(rate=10.0, beam_angles=(BEAM_ANGLE,), speeds=(8.0,))
    streams = simulate(load_target("alley", 5), "street", 16, 5, conditions).streams
    write_log(streams, log := tmp_path / "log.csv")
    journal = tmp_path / "journal.db"
    graph.start("range_aggregator", FLEET | {"speed": 8, "use_yaw_rate": False, "flush_after": 0.5})
    play(graph, log)
    graph.wait_for(lambda: int(graph.status("range_aggregator: fragments").get("sent", 0)) >= 16)
    estimator = graph.start("estimator", {"journal": str(journal)})
    sent = [one for stream in streams for one in split_passes(stream).passes]

    def hits(passes):
        return np.sort(np.concatenate([one.range[one.range < np.inf] for one in passes]))

    settle(graph, 16)
    graph.wait_for(lambda: len(hits(joined(read_journal(journal)))) == len(hits(sent)))
    graph.statuses.clear()
    settle(graph, 16)
    live = graph.status("estimator: verdict")
    estimator.stop(signal.SIGKILL)
    kept = joined(read_journal(journal))
    assert hits(kept) == pytest.approx(hits(sent), abs=1e-3)
    for result in estimate_log(log), estimate_log(journal):
        assert (result.status, str(len(result.polygons))) == (live["status"], live["polygons"])
        assert [len(one.vertices) for one in result.polygons] != [4]  # not one box
    assert "complete: 4 edges" not in estimator.output


def test_four_aggregators_may_start_and_restart_in_any_order(graph, log):
    def aggregator(shard):
        parameters = FLEET | {"shard": shard, "shards": 4, "flush_after": 0.5}
        return graph.start("range_aggregator", parameters, "-r", f"__node:=aggregator_{shard}")

    def sent():
        return [int(graph.status(f"aggregator_{k}: fragments").get("sent", 0)) for k in range(4)]

    aggregators = {shard: aggregator(shard) for shard in (2, 0, 3, 1)}
    play(graph, log)
    graph.wait_for(lambda: sum(sent()) >= 40 and all(sent()))
    estimator = graph.start("estimator")  # after all the passes
    settle(graph, 40)
    assert_equals_the_file_s_outline(graph, log)

    # One comes back from a crash and hears its passes again, as from a bag.
    aggregators[3].stop(signal.SIGKILL)
    assert aggregators[0].stop() == 0
    assert estimator.stop() == 0
    graph.statuses.clear()
    graph.start("estimator")
    aggregator(3)
    aggregator(0)
    graph.wait_for_value("aggregator_3: fragments", "sent", 0)
    graph.wait_for_value("aggregator_0: fragments", "sent", 0)
    play(graph, log)
    graph.wait_for(lambda: sum(sent()) >= 40 and all(sent()))
    settle(graph, 40)
    assert graph.status("estimator: intake")["streams"] == "40"
    assert_equals_the_file_s_outline(graph, log)
