"""A lap through the real nodes: Range, twist and Imu topics in, and the outline out."""

import signal

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

from nav_msgs.msg import OccupancyGrid
from visualization_msgs.msg import MarkerArray

from fixedsense_ros import estimate_log
from fixedsense_ros._ros.wire import LATCHED_QOS
from fixedsense_ros._simulation.scoring import RIGHT, outline_error

from ..drives.support import HOUSE, lap
from ..ros.aggregator.support import advertise, play, rig_messages, rig_parameters
from ..ros.estimator.test_node import reset

INTAKE = "estimator: intake"


def shows_the_house(graph):
    return len(graph.outline) > 2 and outline_error([np.array(graph.outline)], [HOUSE]) < RIGHT


def is_mapped(outline, grid):
    """Whether the middle of each edge is on an occupied cell."""
    origin, cells = grid.info.origin.position, np.reshape(grid.data, (grid.info.height, -1))
    middles = (np.array(outline) + np.roll(outline, 1, axis=0)) / 2 - (origin.x, origin.y)
    columns, rows = (middles / grid.info.resolution).astype(int).T
    return (cells.take(rows * grid.info.width + columns, mode="clip") == 100).all()


def test_a_lap_grows_into_the_outline_which_outlasts_sigkill_but_not_a_reset(graph, tmp_path):
    journal = {"journal": str(tmp_path / "journal.db")}
    aggregator = graph.start("range_aggregator", rig_parameters(lap()))
    estimator = graph.start("estimator", journal)
    messages = rig_messages(lap(), "car")
    publishers = advertise(graph, {topic: type(own[0]) for topic, own in messages.items()})
    part = len(lap()[0].time) // 5
    play(publishers, {topic: own[:part] for topic, own in messages.items()})
    graph.wait_for(lambda: int(graph.status("estimator: verdict").get("chains", 0)))
    assert not graph.outline
    maps = graph.listen(OccupancyGrid, "target_map", LATCHED_QOS)
    drawings = graph.listen(MarkerArray, "target_markers", LATCHED_QOS)
    graph.wait_for(lambda: maps and drawings)
    assert {"chains", "tracks"} <= {marker.ns for marker in drawings[0].markers}
    assert maps[0].header.frame_id == "target" and set(maps[0].data) == {-1, 0, 100}

    play(publishers, {topic: own[part:] for topic, own in messages.items()})
    readings = sum(len(stream.time) for stream in lap())
    graph.wait_for(lambda: int(graph.status(INTAKE)["readings"]) > 0.98 * readings)
    graph.wait_for(lambda: shows_the_house(graph), "the house")
    graph.wait_for(lambda: is_mapped(graph.outline, maps[-1]), "the house on the map")
    for name in ("/car/twist", "/car/tof_0/range"):
        graph.wait_for(
            lambda n=name: n in graph.status("estimator: calibration").get("0", ""), name
        )
    assert graph.status(INTAKE)["drives"] == "1"
    assert graph.status("range_aggregator: streams set aside")["level"] == 0
    silent = graph.wait_for_value("range_aggregator: silent sensors", "silent", len(messages))
    assert silent["level"] == 1 and messages.keys() <= silent.keys()
    assert aggregator.stop() == 0 and "Traceback" not in aggregator.output + estimator.output

    estimator.stop(signal.SIGKILL)
    [polygon, *_] = estimate_log(journal["journal"]).polygons
    assert outline_error([polygon.vertices], [HOUSE]) < RIGHT
    assert estimate_log(journal["journal"], use_yaw_rate=False).status != "complete"
    graph.outline = []
    # Under the old name, a call could go to the service that the killed one never withdrew.
    graph.start("estimator", journal, "-r", "__node:=second")
    graph.wait_for_value("second: verdict", "status", "complete")
    graph.wait_for(lambda: shows_the_house(graph), "the house, from the journal")

    reset(graph, "second")
    graph.wait_for_value("second: intake", "drives", 0)
    graph.wait_for(lambda: not graph.outline and list(maps[-1].data) == [-1])
    assert estimate_log(journal["journal"]).status == "empty"
