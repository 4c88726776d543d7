"""The messages and the configuration, against what RViz 2 accepts."""

import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

from builtin_interfaces.msg import Time
from rclpy.serialization import serialize_message
from visualization_msgs.msg import Marker

from fixedsense_ros._model.maps import Chain, Map, Polygon
from fixedsense_ros._model.result import Estimate
from fixedsense_ros._ros.estimator.markers import markers_of, polygon_of

from ..report.scenes import CRATE_IN_ROOM, FLOOR, OFFICES, TRACK, track

CORNERS = np.array([[0, 0], [40, 0], [0, 30.0]])
TRIANGLE = Polygon(CORNERS, np.full(3, 0.02), np.full(3, np.radians(0.5)))
SMALL = Polygon(CORNERS / 4 + 50, np.full(3, np.nan), np.full(3, np.inf))
CHAINS = Chain(CORNERS), Chain(CORNERS[:1])
RESULTS = {
    "empty": Estimate("empty", "Nothing came."),
    "complete": Estimate("complete", polygons=(TRIANGLE, SMALL)),
    "partial": Estimate("partial", "A 90° gap.", (SMALL,), CHAINS, advice=("Go.",)),
    "ambiguous": Estimate("ambiguous", "Two fit.", rivals=((TRIANGLE,), (TRIANGLE, SMALL))),
}


GUESSED = replace(TRIANGLE, edge_passes=np.array([3, 0, 1]))
RESULTS["inferred"] = Estimate("partial", "Open.", (GUESSED,), assumptions=("It is symmetric.",))


RESULTS["gap"] = replace(RESULTS["partial"], _spots=CORNERS[None, [2, 0]])


def layer(result, name):
    result = RESULTS[result] if isinstance(result, str) else result
    return [marker for marker in markers_of(result, Time()).markers if marker.ns == name]


@pytest.mark.parametrize("result", [*RESULTS.values(), CRATE_IN_ROOM], ids=[*RESULTS, "drive"])
def test_the_markers_keep_rviz_s_rules(result):
    message = markers_of(result, Time())
    assert serialize_message(message)
    wipe, *markers = message.markers
    assert (wipe.action, wipe.ns) == (Marker.DELETEALL, "")  # a namespace would limit it to that
    assert len({(marker.ns, marker.id) for marker in message.markers}) == len(message.markers)
    assert {marker.header.frame_id for marker in message.markers} == {"target"}
    for marker in markers:
        assert np.isfinite([(p.x, p.y, p.z) for p in [marker.pose.position, *marker.points]]).all()
        assert marker.color.a > 0 and marker.pose.orientation.w == 1
        if marker.type == Marker.TEXT_VIEW_FACING:
            assert 0 < marker.scale.x < marker.scale.z  # a space's width, and a letter's height
            assert marker.text.strip() and marker.text.isascii()
        else:
            assert marker.scale.x > 0 and len(marker.points) > 1
            assert marker.type == Marker.LINE_STRIP or len(marker.points) % 2 == 0
    assert layer(result, "verdict")[0].text.startswith(result.status)


def test_an_outline_is_drawn_closed_with_its_measures():
    points = [(point.x, point.y) for point in layer("complete", "outline")[0].points]
    assert points == [(0, 0), (40, 0), (0, 30), (0, 0)]
    length, angle = layer("complete", "lengths")[0], layer("complete", "angles")[0]
    assert (length.text, angle.text) == ("40.00 m\n+/-0.02", "90.0 deg\n+/-0.5")
    assert length.pose.position.y < 0 < angle.pose.position.y


def strokes(result, name):
    """Each straight line that RViz draws in this layer."""
    lines = []
    for marker in layer(result, name):
        points = [(point.x, point.y) for point in marker.points]
        step = 2 if marker.type == Marker.LINE_LIST else 1
        lines += zip(points[::step], points[1::step], strict=False)
    return lines


def test_an_inferred_wall_is_dashed_and_never_painted_as_seen():
    assert strokes("inferred", "outline") == [((0, 0), (40, 0)), ((0, 30), (0, 0))]
    dashes = np.array(strokes("inferred", "inferred"))
    assert dashes @ (3, 4) == pytest.approx(np.full((len(dashes), 2), 120))
    assert 20 < np.linalg.norm(dashes[:, 1] - dashes[:, 0], axis=1).sum() < 30  # of 50 m
    assert ["inferred" in m.text for m in layer("inferred", "lengths")] == [False, True, False]
    assert "Assumed: It is symmetric." in layer("inferred", "verdict")[0].text
    assert not layer("complete", "inferred")  # its edges' passes are unknown


def test_so_is_a_rival_s():
    result = Estimate("ambiguous", "Two fit.", rivals=((GUESSED,), (TRIANGLE,)))
    assert len(strokes(result, "rivals")) == 5
    assert len(layer(result, "inferred")) == 1


def test_a_drive_s_room_door_track_and_background_have_layers_of_their_own():
    markers = markers_of(CRATE_IN_ROOM, Time()).markers
    single = dict.fromkeys(["", "verdict", "rooms", "openings", "tracks", "background"], 1)
    assert Counter(m.ns for m in markers) == single | {"outline": 2, "lengths": 4, "angles": 4}
    [verdict] = layer(CRATE_IN_ROOM, "verdict")  # sized and placed for the crate, not the far wall
    assert verdict.scale.z < 0.1 and 0.7 < verdict.pose.position.y < 3


def test_a_drive_s_intricate_scene_has_only_the_long_edges_measured():
    lengths = sorted(float(marker.text.split()[0]) for marker in layer(FLOOR, "lengths"))
    assert lengths == [2.6, 6, 6, 7, 7.6, 8, 8, 12] and not layer(FLOOR, "angles")


def test_clutter_is_a_bounded_number_of_square_points():
    [dots] = layer(replace(OFFICES, _clutter=np.tile(TRACK, (100, 1))), "clutter")
    assert dots.type == Marker.POINTS and dots.scale.x == dots.scale.y > 0
    assert 2500 <= len(dots.points) <= 5000


def test_hours_of_track_make_a_small_message():
    [line] = layer(replace(CRATE_IN_ROOM, tracks=(track(np.tile(TRACK, (500, 1))),)), "tracks")
    assert 2000 < len(line.points) <= 10_000
    assert [line.points[-1].x, line.points[-1].y] == TRACK[-1].tolist()


def test_thousands_of_chains_are_one_marker():
    [walls] = layer(Estimate("partial", chains=CHAINS * 2000), "chains")
    assert len(walls.points) == 8000


def test_other_maps_lie_apart_from_the_first_and_from_each_other():
    others = Map((), CHAINS, (track(CORNERS),)), Map((TRIANGLE,), (), ()), Map((), (), ())
    result = replace(RESULTS["partial"], other_maps=others)
    chain, ring = np.split(np.array(strokes(result, "other_maps")), [2])
    assert len(ring) == 3 and chain[..., 0].max() < ring[..., 0].min()
    assert max(chain[..., 1].max(), ring[..., 1].max()) < 0
    assert np.array(strokes(result, "tracks")) == pytest.approx(chain)


def test_the_gap_that_the_advice_names_is_marked_and_lettered_outside():
    line, letter = layer("gap", "advice")
    assert [(point.x, point.y) for point in line.points] == [(0, 30), (0, 0)]
    assert letter.text == "A" and letter.pose.position.x < 0


def test_chains_rivals_and_advice_are_drawn():
    assert strokes("partial", "chains") == [((0, 0), (40, 0)), ((40, 0), (0, 30))]
    assert layer("partial", "verdict")[0].text == "partial\nA 90 deg gap.\nGo."
    first, second, _ = ([point.x for point in m.points] for m in layer("ambiguous", "rivals"))
    assert max(first) < min(second)


@pytest.mark.parametrize("status", RESULTS)
def test_the_polygon_is_the_complete_target_or_empty(status):
    points = [[point.x, point.y] for point in polygon_of(RESULTS[status], Time()).polygon.points]
    assert points == (CORNERS.tolist() if status == "complete" else [])


def test_the_configuration_shows_what_the_estimator_publishes(graph):
    path = Path(__file__).parents[2] / "config" / "fixedsense.rviz"
    manager = yaml.safe_load(path.read_text())["Visualization Manager"]
    assert manager["Global Options"]["Fixed Frame"] == "target"
    assert manager["Views"]["Current"]["Class"] == "rviz_default_plugins/TopDownOrtho"
    displays = {display["Class"]: display for display in manager["Displays"]}
    assert not displays["rviz_default_plugins/Polygon"]["Enabled"]  # it would cover the dashes
    graph.start("estimator", None, "-r", "__ns:=/yard")
    kinds = {"Polygon": "PolygonStamped", "MarkerArray": "MarkerArray", "Map": "OccupancyGrid"}
    for plugin, kind in kinds.items():
        topic = displays[f"rviz_default_plugins/{plugin}"]["Topic"]
        [publisher] = graph.wait_for(
            lambda name=topic["Value"]: graph.node.get_publishers_info_by_topic(f"/yard/{name}")
        )
        assert publisher.topic_type.endswith(f"/{kind}")
        assert topic["Depth"] > 0 and topic["History Policy"] == "Keep Last"
        for policy in ("Reliability", "Durability"):
            offered = getattr(publisher.qos_profile, policy.lower()).name
            assert topic[f"{policy} Policy"] == offered.replace("_", " ").title()

    foxglove = json.loads(path.with_name("fixedsense.foxglove.json").read_text())
    layout, panels = foxglove["layout"], foxglove["configById"]
    assert panels.keys() == {layout["first"], layout["second"]}
    scene = panels[layout["first"]]
    assert scene["followTf"] == "target"
    assert {name: own["visible"] for name, own in scene["topics"].items()} == {
        f"/{one['Topic']['Value']}": one["Enabled"] for one in displays.values() if "Topic" in one
    }
