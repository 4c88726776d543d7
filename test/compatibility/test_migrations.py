"""What earlier releases really stored. Never regenerate these files.

Each folder has an estimator's journal, and the messages that the aggregator sent it. ``first`` is
of the release at e390f6a, and the others of that at 30af6b7. ``second_lap`` is a lap round a house,
and the others are fourteen straight passes round the paper's triangle.
"""

import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from fixedsense_ros import InputError, estimate_log
from fixedsense_ros._drives.stretches import joined
from fixedsense_ros._simulation import paper_shape
from fixedsense_ros._simulation.scoring import outline_error
from fixedsense_ros._storage import Evidence

from ..drives.support import HOUSE
from ..nodes.scenes import settle, shows
from ..readers.bag_support import Bag
from ..storage.samples import content, fragment, stretch
from ..storage.test_journal import (
    assert_refused_and_untouched,
    no_room_beyond,
    read_journal,
    sql,
    write,
)

FOLDER = Path(__file__).parent
TRUTHS = {"first": paper_shape("triangle"), "second": paper_shape("triangle"), "second_lap": HOUSE}
CLOUD = "sensor_msgs/msg/PointCloud2"


def journal_of(release, folder):
    return Path(shutil.copy(FOLDER / release / "journal.db", folder))


def bag_of(release, folder, topics="*", spoilt=False):
    bag = Bag("jazzy")
    for time, path in enumerate(sorted((FOLDER / release).glob(f"{topics}_*.cdr"))):
        message = bag.store.deserialize_cdr(path.read_bytes(), CLOUD)
        if spoilt and not time:
            message.data = message.data[:-1]
        bag.messages.append((time, "/yard/" + path.stem.partition("_")[0], message))
    return bag.write(folder)


def assert_right(result, release):
    assert result.status == "complete", result.reason
    assert outline_error([result.polygons[0].vertices], [TRUTHS[release]]) < 0.005


def ask(path, query):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(query).fetchone()[0]


@pytest.mark.parametrize("release", TRUTHS)
def test_a_journal_gives_the_outline_and_is_left_as_it_is(tmp_path, release):
    assert_right(estimate_log(journal := journal_of(release, tmp_path)), release)
    assert journal.read_bytes() == (FOLDER / release / "journal.db").read_bytes()


@pytest.mark.parametrize("release", TRUTHS)
def test_a_bag_of_tables_holds_what_the_journal_does(tmp_path, release):
    result = estimate_log(bag_of(release, tmp_path))
    assert_right(result, release)
    expected = estimate_log(journal_of(release, tmp_path))
    assert result.polygons[0].vertices == pytest.approx(expected.polygons[0].vertices, abs=1e-3)


def test_a_table_that_is_spoilt_in_a_bag_is_told_and_the_others_are_used(tmp_path):
    result = estimate_log(bag_of("first", tmp_path, spoilt=True))
    assert "1 tables or stretches cannot be read" in " ".join(result.warnings)
    assert 8 < result.details["passes_used"] < 14


def test_the_census_counts_an_old_journal_s_tracks(tmp_path):
    assert estimate_log(journal_of("second", tmp_path), "census").details["tracks"] == 14


def test_a_pass_keeps_its_readings_or_else_stays_its_pieces(tmp_path):
    first, second = (read_journal(journal_of(name, tmp_path)) for name in ("first", "second"))
    assert len(first) == 14 and all(one.fragment and not len(one.range) for one in first)
    assert len(second) == 14 and all(len(one.range) and not one.fragment for one in second)


def test_a_lap_opens_whole_although_its_release_had_let_go_of_a_part(tmp_path):
    path = journal_of("second_lap", tmp_path)
    readings = ask(path, "SELECT sum(readings) FROM stretches")
    sql(path, "UPDATE stretches SET kept = 0 WHERE id = 2")
    [drive] = joined(read_journal(path))
    assert len(drive.range) == readings


def test_a_damaged_fragment_crc_costs_no_reading(tmp_path):
    path = journal_of("second", tmp_path)
    expected = content(read_journal(path))
    sql(path, "UPDATE readings SET fragment_crc = fragment_crc + 1")
    assert content(read_journal(path)) == expected


def test_damaged_readings_are_refused(tmp_path):
    sql(path := journal_of("second", tmp_path), "UPDATE readings SET pass = substr(pass, 2)")
    assert_refused_and_untouched(path, "damaged .a pass fails")


def test_earlier_targets_and_retired_epochs_outlast_the_migration(tmp_path):
    sql(path := tmp_path / "old.db", (FOLDER / "first" / "reset.sql").read_text())
    assert content(one.fragment for one in read_journal(path)) == content(
        [fragment(7, 8, pieces=1)]
    )
    assert len(write(path, [stretch()], epoch=11).news()) == 1  # that epoch was retired
    assert len(write(path, [stretch()], epoch=12).news()) == 2
    assert ask(path, "PRAGMA user_version") == 3
    sql(path, "DELETE FROM targets WHERE target > 1")
    assert [one.key for one in read_journal(path)] == [(1, 1)]


KILLED = """
import os, pathlib, signal, sys
from fixedsense_ros._storage import Evidence, migrations
write, left = migrations.write, iter(range(int(sys.argv[2])))
def write_and_die(database, *values, **options):
    write(database, *values, **options)
    if next(left, None) is None:
        # More than SQLite's cache holds, so that the file itself is half rewritten.
        database.execute("CREATE TABLE ballast AS SELECT zeroblob(9000000)")
        os.kill(os.getpid(), signal.SIGKILL)
migrations.write = write_and_die
Evidence(pathlib.Path(sys.argv[1]))
"""


@pytest.mark.parametrize("release, writes", [("second", 9), ("second_lap", 2)])
def test_a_migration_that_is_killed_half_way_loses_nothing(tmp_path, release, writes):
    path = journal_of(release, tmp_path)
    before, expected = path.read_bytes(), content(read_journal(path))
    command = [sys.executable, "-c", KILLED, str(path), str(writes)]
    assert subprocess.run(command, cwd=FOLDER.parents[1]).returncode == -signal.SIGKILL
    assert path.read_bytes() != before
    assert content(read_journal(path)) == expected
    Evidence(path)
    assert ask(path, "PRAGMA user_version") == 3 and content(read_journal(path)) == expected


def test_a_migration_without_room_says_so_and_loses_nothing(tmp_path):
    path = journal_of("second", tmp_path)
    expected = content(read_journal(path))
    with no_room_beyond(5000), pytest.raises(InputError, match="cannot be upgraded"):
        Evidence(path)
    assert content(read_journal(path)) == expected


@pytest.mark.parametrize("release", ["first", "second"])
def test_an_estimator_goes_on_with_an_old_journal(graph, tmp_path, release):
    graph.start("estimator", {"journal": str(journal_of(release, tmp_path))})
    settle(graph, 14)
    assert shows(graph, "triangle")


@pytest.mark.parametrize("table", ["first/fragments_0", "second_lap/drives_0"])
def test_an_estimator_only_warns_of_an_old_table(graph, table):
    from sensor_msgs.msg import PointCloud2

    from fixedsense_ros._ros.wire import TABLE_QOS

    estimator, topic = graph.start("estimator"), table.partition("/")[2].partition("_")[0]
    publisher = graph.node.create_publisher(PointCloud2, topic, TABLE_QOS)
    publisher.publish((FOLDER / f"{table}.cdr").read_bytes())
    graph.wait_for(
        lambda: "earlier release" in graph.status("estimator: intake").get("message", "")
    )
    assert graph.status("estimator: intake")["readings"] == "0"
    assert estimator.stop() == 0 and "earlier release" in estimator.output
