import resource
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest

from fixedsense_ros._model.errors import InputError
from fixedsense_ros._storage import Table
from fixedsense_ros._storage.journal import Evidence, is_journal, read_journal

from ..fragments.samples import content, fragment


@pytest.fixture
def path(tmp_path):
    return tmp_path / "new folder" / "100% ours?.db"


def write(path, fragments, epoch=0, **options):
    evidence = Evidence(path, **options)
    evidence.add(Table(fragments, [], epoch))
    evidence.commit()
    return evidence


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


def test_a_new_estimator_gets_each_pass_at_its_longest(path):
    write(path, [fragment(1, readings=5), fragment(2**63 - 1, pieces=0)])
    write(path, [fragment(1, readings=9)])
    expected = content([fragment(1, readings=9), fragment(2**63 - 1, pieces=0)])
    assert is_journal(path)
    assert content(Evidence(path).news()) == content(read_journal(path)) == expected


def test_fragments_are_stored_before_they_are_handed_out(path):
    evidence = Evidence(path)
    evidence.add(Table([fragment()], []))
    assert content(evidence.news()) == content(read_journal(path)) == content([fragment()])
    assert evidence.news() is None


def test_a_journal_of_version_1_opens_in_every_release(tmp_path):
    sql(tmp_path / "old.db", Path(__file__).with_name("version_1.sql").read_text())
    assert content(read_journal(tmp_path / "old.db")) == content([fragment(7, 8, pieces=1)])
    evidence = write(tmp_path / "old.db", [fragment(9)], epoch=11)
    assert len(evidence.store) == 1  # that epoch was retired
    assert len(write(tmp_path / "old.db", [fragment(9)], epoch=12).store) == 2


def test_a_reset_outlasts_a_restart_but_destroys_nothing(path):
    write(path, [fragment(1)], epoch=5).reset()
    evidence = Evidence(path)
    assert evidence.news() is None
    assert not evidence.add(Table([fragment(1)], [], epoch=5))
    assert evidence.add(Table([fragment(1, pieces=5)], [], epoch=6))
    assert content(evidence.news()) == content(read_journal(path)) == content([fragment(pieces=5)])
    sql(path, "DELETE FROM targets WHERE target > 1")  # as the manual says
    assert content(read_journal(path)) == content([fragment(1)])


def test_a_restart_loads_only_what_was_kept(path):
    evidence = write(path, [fragment(stream) for stream in range(50)], budget=140)
    assert content(read_journal(path)) == content(evidence.store.fragments())
    assert len(evidence.store) == 10
    sql(path, "UPDATE passes SET kept = 1")
    assert len(read_journal(path)) == 50


def test_a_newer_journal_is_refused(path):
    write(path, [fragment()])
    sql(path, "PRAGMA user_version = 2")
    assert is_journal(path)
    assert_refused_and_untouched(path, "version 2.*newer.*upgrade")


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


def test_a_damaged_byte_is_refused_or_harmless(path):
    sent = [fragment(stream) for stream in range(20)]
    write(path, sent)
    whole, refused = path.read_bytes(), 0
    used = np.flatnonzero(np.frombuffer(whole, np.uint8))
    for place in np.random.default_rng(0).choice(used, 300):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x11]) + whole[place + 1 :])
        try:
            assert content(read_journal(path)) == content(sent)
        except InputError:
            refused += 1
    assert refused > 200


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
        assert len(evidence.news()) == evidence.journal.waiting == 200
    evidence.commit(urgent=True)
    assert not evidence.journal.fault
    assert len(read_journal(path)) == 200


def test_a_full_disk_does_not_fill_the_memory(path):
    with no_room_beyond(0):
        evidence = write(path, [fragment(stream) for stream in range(200)], budget=140)
        assert evidence.journal.waiting == 10


WRITER = """
import itertools, pathlib, sys
from fixedsense_ros._storage import Table
from fixedsense_ros._storage.journal import Evidence
from test.fragments.samples import fragment
evidence = Evidence(pathlib.Path(sys.argv[1]))
for index in itertools.count(len(evidence.store)):
    evidence.add(Table([fragment(index, pieces=40)], []))
    print(len(evidence.news()), flush=True)
"""


def test_sigkill_loses_no_fragment_that_was_used(path):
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
