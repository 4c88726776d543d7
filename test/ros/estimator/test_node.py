"""The estimator in a process of its own, fed over real DDS."""

import json
import resource
import shutil
import signal
import sys
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

from geometry_msgs.msg import PolygonStamped
from rclpy.serialization import serialize_message
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import UInt32
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from fixedsense_ros import estimate_log
from fixedsense_ros._drives.stretches import joined
from fixedsense_ros._ros.aggregator.sender import Sender
from fixedsense_ros._ros.wire import TABLE_QOS, message_of
from fixedsense_ros._simulation import paper_fleet, paper_shape
from fixedsense_ros._solve import segmented, solve
from fixedsense_ros._storage import packed, unpacked

from ...nodes.scenes import settle, shows, street_stretches, stretches_of
from ...storage.samples import table_of

ENDLESS_SOLVE = """
from fixedsense_ros._model.stopping import stop_if_asked
from fixedsense_ros._ros.estimator import node as estimator
def update(self, drives):
    while len(drives) != 2:
        stop_if_asked()
    return estimator.Estimate("partial", "Two passes.", assumptions=(self.given,))
def begin(self, method, region_radius, all_sides, target):
    self.given = f"Sides: {all_sides}, {target}."
estimator.Tracker.__init__ = begin
estimator.Tracker.is_behind, estimator.Tracker.gaps = False, []
estimator.Tracker.update, estimator.Tracker.grows_locally = update, False
estimator.main()
"""


def table_message(stretches, epoch=0):
    return message_of(table_of(stretches), epoch)


def reset(graph, node="estimator"):
    client = graph.node.create_client(Trigger, f"{node}/reset")
    graph.wait_for(client.service_is_ready)
    answer = client.call_async(Trigger.Request())
    graph.wait_for(answer.done)
    assert answer.result().success


def test_the_outline_keeps_its_place_until_its_verdict_is_withdrawn(graph):
    estimator, sender = graph.start("estimator"), Sender(graph.node)
    passes = street_stretches("building_a")
    sender.send(passes[:22])
    settle(graph, 22)
    assert shows(graph, "building_a")
    first = np.array(graph.outline)
    sender.send(passes)
    settle(graph, 30)
    moved = np.linalg.norm(first[:, None] - np.array(graph.outline), axis=2).min(axis=1)
    assert 0 < moved.max() < 0.5

    # Viewers that subscribe late and as volatile get it too.
    polygons = graph.listen(PolygonStamped, "target_polygon")
    markers = graph.listen(MarkerArray, "target_markers")
    graph.wait_for(lambda: polygons and markers)
    assert polygons[0].header.frame_id == "target"

    sender.send(street_stretches("triangle", "other_"))
    settle(graph, 60)
    graph.wait_for(lambda: not graph.outline, "an empty polygon")
    verdict = graph.status("estimator: verdict")
    assert verdict["status"] != "complete" and verdict["reason"] and verdict["level"] == 1
    assert f"]: {verdict['status']}" in estimator.output.split("]: complete")[-1]


def test_bad_tables_and_a_vehicle_at_another_building_change_nothing(graph):
    estimator = graph.start("estimator")
    relay = graph.node.create_publisher(PointCloud2, "fragments", 50)  # volatile
    graph.wait_for(lambda: relay.get_subscription_count() and graph.status("estimator: intake"))
    passes = street_stretches("building_a")
    stranger = street_stretches("triangle", "other_")[0]
    short = table_message(passes)
    short.data = short.data[:-1]
    relay.publish(short)
    whole = serialize_message(table_message(passes[:1], epoch=3))
    for garbled in (whole[:40], whole[:4] + b"\xff" * 60, whole.replace(b"version", b"ver\xffion")):
        relay.publish(garbled)
    relay.publish(PointCloud2(width=1, height=1, point_step=4, data=b"junk"))
    relay.publish(
        table_message(
            [replace(stranger, drive_id=1, range=stranger.range * np.nan), stranger, *passes]
        )
    )
    settle(graph, 31)
    assert shows(graph, "building_a")
    intake = graph.status("estimator: intake")
    assert (intake["tables refused"], intake["stretches refused"]) == (
        "3",
        "1",
    )  # DDS drops two more
    assert int(graph.status("estimator: verdict")["passes_agreeing"]) <= 30
    assert estimator.stop() == 0


def test_an_endless_solve_blocks_neither_intake_nor_diagnostics_nor_ctrl_c(graph):
    estimator = graph.run([sys.executable, "-c", ENDLESS_SOLVE])
    sender, passes = Sender(graph.node), street_stretches("triangle")
    sender.send(passes[:1])
    graph.wait_for_value("estimator: solver", "busy", True)
    sender.send(passes)
    graph.wait_for_value("estimator: intake", "readings", sum(len(one.range) for one in passes))
    estimator.popen.send_signal(signal.SIGINT)
    assert estimator.stop() == 0  # twice, as under ros2 launch
    assert "Traceback" not in estimator.output


def test_a_reset_stops_the_solve_and_the_next_one_says_what_it_assumes(graph):
    command = [sys.executable, "-c", ENDLESS_SOLVE, "--ros-args", "-p", "all_sides:=true"]
    estimator, passes = graph.run([*command, "-p", "target:=room"]), street_stretches("triangle")
    publisher = graph.node.create_publisher(PointCloud2, "fragments", TABLE_QOS)
    publisher.publish(table_message(passes[:1]))
    graph.wait_for_value("estimator: solver", "busy", True)
    reset(graph)
    publisher.publish(table_message(passes[1:3]))  # solved only once the endless solve has ended
    graph.wait_for_value("estimator: verdict", "assumptions", "Sides: True, room.")
    assert "assumed: Sides: True" in estimator.output and "Traceback" not in estimator.output


def test_a_second_estimator_is_refused_the_journal_under_any_name(graph, tmp_path):
    graph.start("estimator", {"journal": str(tmp_path / "journal.db")})
    graph.wait_for_value("estimator: journal", "level", 0)
    (tmp_path / "link.db").symlink_to("journal.db")
    second = graph.start("estimator", {"journal": str(tmp_path / "link.db")})
    assert graph.exit_status(second) == 2 and "another estimator" in second.output
    assert estimate_log(tmp_path / "journal.db").status == "empty"  # a reader is let in


def test_after_a_reset_the_old_target_stays_away_and_a_new_one_is_found(graph, tmp_path):
    parameters = {"journal": str(tmp_path / "journal.db")}
    estimator, resets = graph.start("estimator", parameters), []
    sender = Sender(graph.node, on_reset=lambda: resets.append(True))
    old = street_stretches("triangle")
    sender.send(old[:-1])
    deaf = graph.node.create_publisher(PointCloud2, "fragments", TABLE_QOS)
    deaf.publish(table_message(old[-1:], epoch=77))  # an aggregator that misses the reset
    settle(graph, 30)
    assert shows(graph, "triangle")
    reset(graph)
    graph.wait_for(lambda: resets and not graph.outline)

    estimator.stop(signal.SIGKILL)
    reminders = graph.listen(UInt32, "fragments_reset")
    graph.start("estimator", parameters)
    graph.wait_for_value("estimator: intake", "tables from before a reset", 1)
    assert graph.status("estimator: intake")["passes"] == "0"
    deaf.publish(table_message(old, epoch=77))
    graph.wait_for(lambda: UInt32(data=77) in reminders)

    # The same vehicles with the same stamps, as after a simulation's own reset.
    new = street_stretches("building_a")
    sender.send(replace(a, drive_id=b.drive_id) for a, b in zip(new, old, strict=True))
    settle(graph, 30)
    assert shows(graph, "building_a") and len(resets) == 1


def test_after_sigkill_the_journal_alone_gives_the_outline(graph, tmp_path):
    estimator = graph.start("estimator", {"journal": str(tmp_path / "first.db")})
    publisher = graph.node.create_publisher(PointCloud2, "fragments", TABLE_QOS)
    publisher.publish(table_message(street_stretches("building_b")))
    graph.wait_for(lambda: graph.outline)
    estimator.stop(signal.SIGKILL)
    graph.node.destroy_publisher(publisher)
    before, graph.outline = graph.outline, []
    copy = shutil.copy(tmp_path / "first.db", tmp_path / "copy.db")
    graph.start("estimator", {"journal": str(copy)})
    graph.wait_for_value("estimator: journal", "path", copy)
    settle(graph, 30)
    assert graph.outline == before and shows(graph, "building_b")
    np.testing.assert_allclose(estimate_log(copy).polygons[0].vertices, before, atol=1e-4)


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit to stand in for a full disk")
def test_on_a_full_disk_the_node_says_so_and_goes_on(graph, tmp_path):
    journal = tmp_path / "journal.db"
    estimator = graph.start("estimator", {"journal": str(journal)})
    graph.wait_for_value("estimator: journal", "level", 0)
    room, limit = journal.stat().st_size, resource.RLIMIT_FSIZE
    limits = resource.prlimit(estimator.popen.pid, limit, (room, resource.getrlimit(limit)[1]))
    Sender(graph.node).send(street_stretches("triangle"))
    assert "disk full" in graph.wait_for_value("estimator: journal", "level", 2)["message"]
    graph.wait_for(lambda: graph.outline)
    assert "cannot write the journal" in estimator.output
    resource.prlimit(estimator.popen.pid, limit, limits)
    graph.wait_for_value("estimator: journal", "level", 0)
    assert estimate_log(journal).status == "complete"


def test_a_damaged_journal_ends_the_node_with_one_clear_line(graph, tmp_path):
    (tmp_path / "notes.txt").write_text("precious")
    estimator = graph.start("estimator", {"journal": str(tmp_path / "notes.txt")})
    assert graph.exit_status(estimator) == 2
    assert "not a fixedsense journal" in estimator.output and "Traceback" not in estimator.output
    assert (tmp_path / "notes.txt").read_text() == "precious"
    assert not (tmp_path / "notes.txt-lock").exists()


def test_the_census_is_the_same_through_the_node_and_shows_its_five_parts(graph):
    graph.start("estimator", {"method": "census", "region_radius": 200})
    passes = stretches_of(paper_fleet([paper_shape("building_b")], 2000, 0).streams)
    Sender(graph.node).send(passes)
    expected = solve(
        segmented(joined(one for each in passes for one in unpacked(packed(each)).stretches)),
        "census",
        200.0,
    )
    settle(graph, len(passes))
    assert graph.status("estimator: verdict")["status"] == expected.status == "complete"
    assert graph.status("estimator: verdict")["tracks"] == "2000"
    for part in ("edge_lengths", "inner_angles", "combinations", "order", "concave_correction"):
        shown = graph.status(f"estimator: {part.replace('_', ' ')}")
        assert expected.details[part]
        for index, row in enumerate(expected.details[part]):
            assert json.loads(shown[str(index)]) == row
