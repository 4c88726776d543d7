"""Against the first release, by what its nodes made of ``ranges.csv.gz``. Never regenerate these.

The log is fourteen straight passes round the paper's triangle. The ``.cdr`` files are the
messages that its aggregator sent for them, and ``journal.db`` is its estimator's journal.
"""

import csv
import gzip
import shutil
import sqlite3
from collections import defaultdict
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from fixedsense_ros import estimate_log
from fixedsense_ros._simulation import paper_shape
from fixedsense_ros._simulation.scoring import RIGHT, outline_error

from ..nodes.scenes import settle, shows

FOLDER = Path(__file__).parent
TABLES = [path.read_bytes() for path in sorted(FOLDER.glob("fragments_*.cdr"))]
PASSES = 14


def passes_in(messages):
    """The rows of each pass at its longest, read by the messages' own fields."""
    kinds = {2: "u1", 6: "<u4", 8: "<f8"}
    passes = {}
    for message in messages:
        rows = np.frombuffer(message.data, [(f.name, kinds[f.datatype]) for f in message.fields])
        for own in np.split(rows, np.flatnonzero(rows["kind"] == 0)[1:]):
            key = own[["stream_high", "stream_low", "pass_high", "pass_low"]][0].item()
            if own["readings"][0] >= passes.get(key, own)["readings"][0]:
                passes[key] = own
    return passes


def test_its_journal_gives_the_outline_and_is_left_as_it_is(tmp_path):
    journal = Path(shutil.copy(FOLDER / "journal.db", tmp_path))
    [polygon] = estimate_log(journal).polygons
    assert outline_error([polygon.vertices], [paper_shape("triangle")]) < RIGHT
    assert journal.read_bytes() == (FOLDER / "journal.db").read_bytes()


def test_an_estimator_goes_on_with_its_journal(graph, tmp_path):
    graph.start("estimator", {"journal": shutil.copy(FOLDER / "journal.db", str(tmp_path))})
    settle(graph, PASSES)
    assert shows(graph, "triangle")


def test_its_aggregator_feeds_the_estimator_whose_journal_it_could_open(graph, tmp_path):
    from sensor_msgs.msg import PointCloud2

    from fixedsense_ros._ros.wire import FRAGMENTS_QOS

    def format_of(path):
        with closing(sqlite3.connect(path)) as database:
            queries = "PRAGMA user_version", "SELECT sql FROM sqlite_master ORDER BY name"
            queries += ("SELECT stream_id, pass_id, crc, fragment FROM passes ORDER BY 1, 2",)
            return [database.execute(query).fetchall() for query in queries]

    estimator = graph.start("estimator", {"journal": str(tmp_path / "new.db")})
    publisher = graph.node.create_publisher(PointCloud2, "fragments", FRAGMENTS_QOS)
    for table in TABLES:
        publisher.publish(table)
    settle(graph, PASSES)
    assert shows(graph, "triangle") and estimator.stop() == 0
    assert format_of(tmp_path / "new.db") == format_of(shutil.copy(FOLDER / "journal.db", tmp_path))


def test_the_aggregator_sends_it_the_same_passes_though_the_vehicles_report_a_yaw_rate(graph):
    from geometry_msgs.msg import TwistStamped
    from rclpy.serialization import deserialize_message
    from sensor_msgs.msg import PointCloud2, Range

    from fixedsense_ros._ros.wire import FRAGMENTS_QOS

    from ..ros.aggregator.support import advertise, play, stamped

    graph.start("range_aggregator", {"beam_angle": np.pi / 2, "speed_topic": "twist"})
    sent = graph.listen(PointCloud2, "fragments", FRAGMENTS_QOS)
    messages, rng = defaultdict(list), np.random.default_rng(0)
    with gzip.open(FOLDER / "ranges.csv.gz", "rt") as file:
        for row in csv.DictReader(file):
            twist, stamp = TwistStamped(), 1000 + float(row["time"])
            twist.twist.linear.x, twist.twist.angular.z = 5.0, rng.normal(0, 1e-3)
            reading = Range(range=float(row["range"]), max_range=float(row["max_range"]))
            messages[f"/{row['vehicle']}/twist"].append(stamped(twist, stamp))
            messages[f"/{row['vehicle']}/range"].append(stamped(reading, stamp))
    play(advertise(graph, {topic: type(own[0]) for topic, own in messages.items()}), messages)

    released = [deserialize_message(table, PointCloud2) for table in TABLES]
    expected = passes_in(released)
    graph.wait_for_value("range_aggregator: drives", "vehicles", PASSES)
    graph.wait_for(lambda: passes_in(sent).keys() == expected.keys())
    # Nobody listens to the drives, and the aggregator says what that means.
    assert (
        "takes no drives" in graph.wait_for_value("range_aggregator: drives", "level", 1)["message"]
    )
    assert all((m.fields, m.point_step) == (released[0].fields, 142) for m in sent)
    for key, rows in passes_in(sent).items():
        assert set(rows["version"]) == {1}
        ours, theirs = (own[own["kind"] == 1] for own in (rows, expected[key]))
        for name in ("start_x", "start_y", "end_x", "end_y", "start_kind", "end_kind"):
            assert ours[name] == pytest.approx(theirs[name], abs=0.01)
