"""What goes between the nodes and into the journal is refused, or is sound, whatever it holds."""

import shutil
import sqlite3
import weakref
import zlib
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fixedsense_ros import InputError
from fixedsense_ros._model.drive import Sensor
from fixedsense_ros._storage import Evidence, Store, TableError, packed, unpacked
from fixedsense_ros._storage.table import HEAD

from ..storage.samples import content, stored_pieces, stretch, table_of
from ..storage.test_journal import read_journal, sql
from .support import ODD_NUMBERS, assert_sound_drive, dice, pick, spoilt

pytestmark = pytest.mark.filterwarnings("error")


def odd_stretch(rng):
    """Well formed, but with any number in one of its columns."""
    one = stretch(int(rng.integers(4)), readings=pick(rng, [0, 1, 3, 20]))
    name = pick(rng, ["time", "reading_time", "velocity", "yaw_rate", "range"])
    column, odd = getattr(one, name), pick(rng, ODD_NUMBERS)
    with np.errstate(all="ignore"):
        ways = column * odd, column + odd, np.append(column[:-1], column[-1:] + odd)
        return table_of([replace(one, **{name: pick(rng, ways)})])


def spoilt_record(rng):
    """Spoilt before it is packed, since zlib's own checksum would refuse it afterwards."""
    record = packed(pick(rng, [stretch(), stored_pieces()]))
    head, body = record[: HEAD.size - 4], zlib.decompress(record[HEAD.size :])
    head, body = (
        (spoilt(rng, head, 4), body) if rng.random() < 0.3 else (head, spoilt(rng, body, 2))
    )
    return head + len(body := zlib.compress(body)).to_bytes(4, "little") + body


def kept_stretches(rng):
    store = Store(pick(rng, [60, 200, 60_000]))
    for _ in range(5):
        try:
            table = unpacked(odd_stretch(rng) if rng.random() < 0.7 else spoilt_record(rng))
        except TableError:
            continue
        for one in filter(store.is_new, table.stretches):
            store.add(one)
    return store.drives()


def assert_sound(drives):
    for drive in drives:
        if drive.fragment:
            assert np.isfinite(drive.fragment.pieces["start"] + drive.fragment.pieces["end"]).all()
        else:
            assert_sound_drive(drive)


def test_any_stretches_are_refused_or_kept_as_sound_drives():
    drives = [drive for rng in dice(100) for drive in kept_stretches(rng)]
    assert len(drives) > 40
    assert_sound(drives)


def test_a_crowd_of_sensors_counts_against_the_store_and_is_not_kept_elsewhere():
    crowd = tuple(Sensor(k, 1.0, 9.0) for k in range(1000))
    store = Store(1500)
    for index in range(3):
        [one] = unpacked(table_of([stretch(index, sensors=crowd)])).stretches
        store.add(one)
    assert store.crowded_out > 0
    sensor, store, one = weakref.ref(one.sensors[0]), None, None
    assert sensor() is None


@pytest.fixture
def journal(tmp_path):
    evidence = Evidence(path := tmp_path / "journal.db")
    evidence.add([stored_pieces(stream=9)], 5)
    evidence.add(map(stretch, range(3)), 6)
    evidence.commit()
    return path


@pytest.mark.parametrize(
    "change",
    [
        f"targets SET target = {2**63 - 1}",
        "stretches SET kept = 0, readings = 9e999",
        "stretches SET kept = 0, readings = -5",
    ],
)
def test_a_journal_s_impossible_count_is_damage(journal, change):
    sql(journal, f"UPDATE {change}")
    with pytest.raises(InputError, match="damaged .its"):
        Evidence(journal)


def spoil_a_record(rng, path):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA synchronous = OFF")
        tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        [table] = pick(rng, tables)
        rows = database.execute(f"SELECT rowid, * FROM {table}")
        names = [column[0] for column in rows.description[1:]]
        row, *values = pick(rng, rows.fetchall())
        change = {pick(rng, names): pick(rng, [*ODD_NUMBERS[:-1], 2**63 - 1, "text", b"", b"\1"])}
        if isinstance(values[-1], bytes) and rng.random() < 0.4:
            blob = spoilt(rng, values[-1])
            change = {names[-1]: blob, "crc": zlib.crc32(blob)}
        cells = ", ".join(f"{name} = ?" for name in change)
        try:
            database.execute(f"UPDATE {table} SET {cells} WHERE rowid = ?", [*change.values(), row])
        except sqlite3.IntegrityError:
            database.execute(f"DELETE FROM {table} WHERE rowid = ?", [row])
        if rng.random() < 0.3:
            database.execute("UPDATE stretches SET kept = 0 WHERE rowid < 3")


@pytest.mark.parametrize("is_old", [False, True])
def test_a_journal_with_any_record_is_refused_untouched_or_goes_on(journal, is_old):
    if is_old:
        shutil.copy(Path(__file__).parents[1] / "compatibility/second_lap/journal.db", journal)
    path, whole, refused = journal, journal.read_bytes(), 0
    for rng in dice(60):
        path.write_bytes(whole)
        spoil_a_record(rng, path)
        before = path.read_bytes()
        try:
            evidence = Evidence(path)
        except InputError:
            refused += 1
            assert path.read_bytes() == before
            continue
        assert_sound(evidence.store.drives())
        evidence.reset()
        assert not evidence.journal.fault
    assert refused > 10


def test_a_journal_s_damaged_byte_is_refused_or_changes_no_number(journal):
    whole, sent, refused = journal.read_bytes(), read_journal(journal), 0
    used = np.flatnonzero(np.frombuffer(whole, np.uint8))
    for rng in dice(200):
        data = bytearray(whole)
        data[pick(rng, used)] ^= int(rng.integers(1, 256))
        journal.write_bytes(data)
        try:
            kept = read_journal(journal)
        except InputError:
            refused += 1
        else:
            assert all(one in content(sent) for one in content(kept))
    assert refused > 100
