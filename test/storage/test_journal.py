import resource
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from fixedsense_ros._model.drive import Gap
from fixedsense_ros._model.errors import InputError
from fixedsense_ros._storage import Evidence
from fixedsense_ros._storage.journal import is_journal, opened

from .samples import content, stored_pieces, stretch


@pytest.fixture
def path(tmp_path):
    return tmp_path / "new folder" / "100% ours?.db"


def write(path, stretches, epoch=0, **options):
    evidence = Evidence(path, **options)
    evidence.add(stretches, epoch)
    evidence.commit()
    return evidence


def read_journal(path):
    with opened(Path(path)) as journal:
        return list(journal.stretches()) if journal else []


def fleet(count):
    return [stretch(vehicle=k) for k in range(count)]


def sql(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


def assert_refused_and_untouched(path, words):
    before = path.read_bytes()
    for opener in (read_journal, Evidence):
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


def test_stretches_are_stored_before_they_are_handed_out_and_outlast_a_restart(path):
    evidence, sent = Evidence(path), [stretch(0), stretch(1), stored_pieces(stream=9)]
    evidence.add(sent)
    drives = evidence.news()
    assert len(drives) == 2 and evidence.news() is None
    assert is_journal(path) and content(read_journal(path)) == content(sent)
    assert content(Evidence(path).news()) == content(drives)


def test_a_stretch_that_is_known_is_no_news(path):
    evidence = write(path, [stretch(0), stretch(2)])
    assert len(evidence.news()) == 2
    evidence.add([stretch(0)])
    assert evidence.news() is None
    evidence.add([stretch(1, readings=0)])
    assert len(evidence.news()) == 1


def test_a_restart_has_the_same_parts_of_endless_laps_and_the_same_count(path):
    evidence = write(path, map(stretch, range(30)))
    evidence.let_go([Gap(evidence.news()[0].key, 5.0, 25.0)])
    evidence.commit()
    restarted = Evidence(path)
    assert content(restarted.news()) == content(evidence.store.drives())
    assert restarted.repeats == evidence.repeats == 400
    sql(path, "UPDATE stretches SET kept = 1")  # as the manual says
    assert len(read_journal(path)) == 30


def test_what_finds_no_room_in_the_memory_is_still_in_the_journal(path):
    assert len(write(path, fleet(50), room=500).news()) == 10
    assert len(read_journal(path)) == 50


def test_a_damaged_stretch_is_refused(path):
    write(path, map(stretch, range(3)))
    sql(path, "UPDATE stretches SET stretch = substr(stretch, 2) WHERE id = 2")
    assert_refused_and_untouched(path, "damaged .a stretch fails")


def test_a_reset_outlasts_a_restart_but_destroys_nothing(path):
    write(path, [stretch()], epoch=5).reset()
    evidence = Evidence(path)
    assert evidence.news() is None
    assert not evidence.add([stretch()], epoch=5)
    assert evidence.add([stretch(readings=30)], epoch=6)
    assert len(evidence.news()[0].range) == len(read_journal(path)[0].range) == 30
    sql(path, "DELETE FROM targets WHERE target > 1")  # as the manual says
    assert content(read_journal(path)) == content([stretch()])


def test_a_newer_journal_is_refused(path):
    write(path, [stretch()])
    sql(path, "PRAGMA user_version = 4")
    assert is_journal(path)
    assert_refused_and_untouched(path, "version 4.*newer.*upgrade")


@pytest.mark.parametrize("text", [b"x", b"vehicle,time,range\n" * 500])
def test_another_file_is_refused(tmp_path, text):
    (tmp_path / "log").write_bytes(text)
    assert_refused_and_untouched(tmp_path / "log", "not a fixedsense journal")


def test_another_database_is_refused(tmp_path):
    sql(tmp_path / "bag.db3", "CREATE TABLE messages (id)")
    assert not is_journal(tmp_path / "bag.db3")
    assert_refused_and_untouched(tmp_path / "bag.db3", "not a fixedsense journal")


def test_a_journal_that_was_cut_short_is_refused(path):
    write(path, fleet(60))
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
        evidence = write(path, fleet(200))
        assert evidence.journal.fault
        assert len(evidence.news()) == evidence.journal.waiting == 200
    evidence.commit(urgent=True)
    assert not evidence.journal.fault
    assert len(read_journal(path)) == 200


def test_a_full_disk_does_not_fill_the_memory(path):
    with no_room_beyond(0):
        evidence = write(path, fleet(200), room=500)
        assert evidence.journal.waiting == 10


WRITER = """
import itertools, pathlib, sys
from fixedsense_ros._storage import Evidence
from test.storage.samples import stretch
evidence = Evidence(pathlib.Path(sys.argv[1]))
for index in itertools.count(len(evidence.store.drives())):
    evidence.add([stretch(vehicle=index, readings=2000)])
    print(len(evidence.news()), flush=True)
"""


def test_sigkill_loses_nothing_that_was_used(path):
    for commits in (1, 4, 9, 16):
        command = [sys.executable, "-c", WRITER, str(path)]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, cwd=Path(__file__).parents[2]
        ) as run:
            used = [int(run.stdout.readline()) for _ in range(commits)]
            # SQLite's own journal exists only in the middle of a commit.
            while not Path(f"{path}-journal").exists() and run.poll() is None:
                pass
            run.send_signal(signal.SIGKILL)
            used += map(int, run.stdout)
        assert len(read_journal(path)) in (used[-1], used[-1] + 1)
