import resource
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from fixedsense_ros._model.errors import InputError
from fixedsense_ros._storage import FragmentTable, StretchTable
from fixedsense_ros._storage.journal import Evidence, is_journal, read_evidence

from ..samples import content, fragment, stretch, with_readings


@pytest.fixture
def path(tmp_path):
    return tmp_path / "new folder" / "100% ours?.db"


def write(path, fragments, epoch=0, **options):
    evidence = Evidence(path, **options)
    evidence.add(FragmentTable(fragments, [], epoch))
    evidence.commit()
    return evidence


def sql(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


def assert_refused_and_untouched(path, words):
    before = path.read_bytes()
    for opener in (read_evidence, Evidence):
        with pytest.raises(InputError, match=words):
            opener(path)
    assert path.read_bytes() == before


@contextmanager
def no_room_beyond(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_new_estimator_gets_each_pass_at_its_longest(path):
    write(path, [fragment(1, readings=5), fragment(2**63 - 1, pieces=0)])
    write(path, [fragment(1, readings=9)])
    expected = content([fragment(1, readings=9), fragment(2**63 - 1, pieces=0)])
    assert is_journal(path)
    assert content(Evidence(path).news()[0]) == content(read_evidence(path).fragments) == expected


def test_fragments_are_stored_before_they_are_handed_out(path):
    evidence = Evidence(path)
    evidence.add(FragmentTable([fragment()], []))
    assert (
        content(evidence.news()[0])
        == content(read_evidence(path).fragments)
        == content([fragment()])
    )
    assert evidence.news() is None


def test_a_journal_of_version_1_opens_in_every_release(tmp_path):
    sql(tmp_path / "old.db", Path(__file__).with_name("version_1.sql").read_text())
    assert content(read_evidence(tmp_path / "old.db").fragments) == content(
        [fragment(7, 8, pieces=1)]
    )
    evidence = write(tmp_path / "old.db", [fragment(9)], epoch=11)
    assert len(evidence.store) == 1  # that epoch was retired
    assert len(write(tmp_path / "old.db", [fragment(9)], epoch=12).store) == 2


def version(path):
    with closing(sqlite3.connect(path)) as database:
        return database.execute("PRAGMA user_version").fetchone()[0]


def test_readings_outlast_a_restart_in_a_journal_that_the_first_release_opens(path):
    sent = [with_readings(fragment(1)), with_readings(fragment(2)), fragment(3)]
    write(path, sent)
    assert content(Evidence(path).news()[0]) == content(sent) and version(path) == 1
    # A longer version without readings, as that release would store it, gets no stale ones.
    write(path, [longer := fragment(2, readings=200)])
    assert content(read_evidence(path).fragments) == content([sent[0], longer, sent[2]])
    sql(path, "UPDATE readings SET pass = substr(pass, 2)")
    assert_refused_and_untouched(path, "damaged .a pass fails")


def add_stretches(evidence, indices, epoch=0, **options):
    is_taken = evidence.add(StretchTable([stretch(k, **options) for k in indices], [], epoch))
    evidence.commit()
    return is_taken


def test_a_journal_of_version_1_is_migrated_by_its_first_stretch_and_stays_whole(tmp_path):
    sql(path := tmp_path / "old.db", Path(__file__).with_name("version_1.sql").read_text())
    evidence = write(path, [fragment(9)])
    assert version(path) == 1
    with no_room_beyond(path.stat().st_size):
        add_stretches(evidence, range(3))
    assert evidence.journal.fault and version(path) == 1 and len(read_evidence(path).fragments) == 2
    evidence.commit(urgent=True)
    assert version(path) == 2
    restarted = Evidence(path)
    fragments, [drive] = restarted.news()
    assert content(fragments) == content([fragment(7, 8, pieces=1), fragment(9)])
    assert len(drive.range) == 60 and not add_stretches(restarted, [3], epoch=11)
    sql(path, "DELETE FROM targets WHERE target > 1")
    assert [one.key for one in read_evidence(path).fragments] == [(1, 1)] and not read_evidence(
        path
    ).stretches


def test_a_restart_has_the_same_part_of_a_long_drive_and_the_same_count(path):
    evidence = Evidence(path)
    add_stretches(evidence, range(100), readings=1000)
    restarted = Evidence(path)
    assert content(restarted.news()[1]) == content(evidence.news()[1])
    assert restarted.drives.let_go == evidence.drives.let_go == 100_000 - evidence.drives.readings
    assert evidence.drives.let_go > 0


@pytest.mark.parametrize("uses_drives, kept", [(True, 200), (False, 230)])
def test_endless_laps_leave_only_their_newest_straight_passes(path, uses_drives, kept):
    sent = [fragment(stream, number) for number in range(230) for stream in (7, 9)]
    evidence = write(path, sent, uses_drives=uses_drives)
    add_stretches(evidence, range(3))  # of the streams 7 and 8
    expected = [(7, n) for n in range(230 - kept, 230)] + [(9, n) for n in range(230)]
    for fragments in evidence.news()[0], read_evidence(path).fragments:
        assert [one.key for one in fragments] == expected


def test_only_a_stretch_that_changes_a_drive_is_news(path):
    evidence = Evidence(path)
    add_stretches(evidence, [0, 2])
    assert len(evidence.news()[1]) == 2
    add_stretches(evidence, [0])
    add_stretches(evidence, [3], readings=0)
    assert evidence.news() is None
    add_stretches(evidence, [1], readings=0)
    assert len(evidence.news()[1]) == 1


def test_a_reset_clears_the_drives_too(path):
    evidence = Evidence(path)
    add_stretches(evidence, range(3), epoch=5)
    evidence.reset()
    for one in evidence, Evidence(path):
        assert not add_stretches(one, [3], epoch=5) and one.everything() == ([], [])


def test_a_damaged_stretch_is_refused(path):
    add_stretches(Evidence(path), range(3))
    sql(path, "UPDATE stretches SET stretch = substr(stretch, 2) WHERE id = 2")
    assert_refused_and_untouched(path, "damaged .a stretch fails")


def test_a_reset_outlasts_a_restart_but_destroys_nothing(path):
    write(path, [fragment(1)], epoch=5).reset()
    evidence = Evidence(path)
    assert evidence.news() is None
    assert not evidence.add(FragmentTable([fragment(1)], [], epoch=5))
    assert evidence.add(FragmentTable([fragment(1, pieces=5)], [], epoch=6))
    assert (
        content(evidence.news()[0])
        == content(read_evidence(path).fragments)
        == content([fragment(pieces=5)])
    )
    sql(path, "DELETE FROM targets WHERE target > 1")  # as the manual says
    assert content(read_evidence(path).fragments) == content([fragment(1)])


def test_a_restart_loads_only_what_was_kept(path):
    evidence = write(path, [fragment(stream) for stream in range(50)], budget=140)
    assert content(read_evidence(path).fragments) == content(evidence.store.fragments())
    assert len(evidence.store) == 10
    sql(path, "UPDATE passes SET kept = 1")
    assert len(read_evidence(path).fragments) == 50


def test_a_newer_journal_is_refused(path):
    write(path, [fragment()])
    sql(path, "PRAGMA user_version = 3")
    assert is_journal(path)
    assert_refused_and_untouched(path, "version 3.*newer.*upgrade")


@pytest.mark.parametrize("text", [b"x", b"vehicle,time,range\n" * 500])
def test_another_file_is_refused(tmp_path, text):
    (tmp_path / "log").write_bytes(text)
    assert_refused_and_untouched(tmp_path / "log", "not a fixedsense journal")


def test_another_database_is_refused(tmp_path):
    sql(tmp_path / "bag.db3", "CREATE TABLE messages (id)")
    assert not is_journal(tmp_path / "bag.db3")
    assert_refused_and_untouched(tmp_path / "bag.db3", "not a fixedsense journal")


def test_a_journal_that_was_cut_short_is_refused(path):
    write(path, [fragment(stream) for stream in range(60)])
    whole = path.read_bytes()
    for size in (90, 4096, len(whole) // 2, len(whole) - 1000):
        path.write_bytes(whole[:size])
        assert_refused_and_untouched(path, "damaged")


def test_a_path_that_cannot_be_a_file_is_refused(tmp_path):
    (tmp_path / "file").touch()
    for path in (tmp_path, tmp_path / "file" / "journal.db"):
        with pytest.raises(InputError, match="another path"):
            Evidence(path)


@pytest.mark.parametrize("room", [0, 30_000])
def test_on_a_full_disk_the_estimate_goes_on_and_the_journal_catches_up(path, room):
    with no_room_beyond(room):
        evidence = write(path, [fragment(stream) for stream in range(200)])
        assert evidence.journal.fault
        assert len(evidence.news()[0]) == evidence.journal.waiting == 200
    evidence.commit(urgent=True)
    assert not evidence.journal.fault
    assert len(read_evidence(path).fragments) == 200


def test_a_full_disk_does_not_fill_the_memory(path):
    with no_room_beyond(0):
        evidence = write(path, [fragment(stream) for stream in range(200)], budget=140)
        assert evidence.journal.waiting == 10


WRITER = """
import itertools, pathlib, sys
from fixedsense_ros._storage import FragmentTable, StretchTable
from fixedsense_ros._storage.journal import Evidence
from test.storage.samples import fragment, stretch, with_readings
evidence = Evidence(pathlib.Path(sys.argv[1]))
for index in itertools.count(len(evidence.store)):
    evidence.add(FragmentTable([with_readings(fragment(index, pieces=40))], []))
    evidence.add(StretchTable([stretch(index)], []))
    print(len(evidence.news()[0]), flush=True)
"""


def test_sigkill_loses_nothing_that_was_used(path):
    for commits in (1, 4, 9, 16):
        command = [sys.executable, "-c", WRITER, str(path)]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, cwd=Path(__file__).parents[3]
        ) as run:
            used = [int(run.stdout.readline()) for _ in range(commits)]
            # SQLite's own journal exists only in the middle of a commit.
            while not Path(f"{path}-journal").exists() and run.poll() is None:
                pass
            run.send_signal(signal.SIGKILL)
            used += map(int, run.stdout)
        kept = read_evidence(path)
        assert len(kept.fragments) == len(kept.stretches) in (used[-1], used[-1] + 1)
        assert all(one.source for one in kept.fragments)
