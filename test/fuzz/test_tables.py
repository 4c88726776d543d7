"""What goes between the nodes and into the journal is refused, or is sound, whatever it holds."""

import sqlite3
import weakref
import zlib
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from fixedsense_ros import InputError
from fixedsense_ros._model.drive import Sensor
from fixedsense_ros._storage import (
    ROW,
    DriveStore,
    FragmentTable,
    StretchTable,
    TableError,
    from_rows,
    pack_stretches,
    pass_record,
    table_of,
    to_rows,
    unpack_passes,
    unpack_stretches,
)
from fixedsense_ros._storage.journal import Evidence, read_evidence
from fixedsense_ros._storage.pass_table import HEAD

from ..storage.journal.test_journal import assert_refused_and_untouched, sql
from ..storage.samples import content, fragment, stretch, with_readings
from .support import ODD_NUMBERS, assert_sound_drive, assert_sound_ranges, dice, pick, spoilt

pytestmark = pytest.mark.filterwarnings("error")


def odd_stretch(rng):
    """Well formed, but with any number in one of its columns."""
    one = stretch(int(rng.integers(4)), readings=pick(rng, [0, 1, 3, 20]))
    name = pick(rng, ["time", "reading_time", "velocity", "yaw_rate", "range"])
    column, odd = getattr(one, name), pick(rng, ODD_NUMBERS)
    with np.errstate(all="ignore"):
        ways = column * odd, column + odd, np.append(column[:-1], column[-1:] + odd)
        return pack_stretches([replace(one, **{name: pick(rng, ways)})])


def kept_stretches(rng):
    store, sound = DriveStore(pick(rng, [30, 100, 60_000])), pack_stretches(map(stretch, range(3)))
    for _ in range(5):
        try:
            table = unpack_stretches(odd_stretch(rng) if rng.random() < 0.7 else spoilt(rng, sound))
        except TableError:
            continue
        for one in filter(store.is_new, table.stretches):
            store.add(one)
    return store.drives()


def test_any_stretches_are_refused_or_kept_as_sound_drives():
    drives = [drive for rng in dice(100) for drive in kept_stretches(rng)]
    assert len(drives) > 40
    for drive in drives:
        assert_sound_drive(drive)


def test_any_rows_of_fragments_are_refused_or_finite_and_survive_again():
    sound, kept = to_rows([fragment(1), fragment(2)]).tobytes(), 0
    for rng in dice(200):
        data = spoilt(rng, sound, 2)
        try:
            survivors = from_rows(np.frombuffer(data, ROW, len(data) // ROW.itemsize)).fragments
        except TableError:
            continue
        again, kept = to_rows(survivors), kept + len(survivors)
        assert all(np.isfinite(again[name]).all() for name in ROW.names)
        assert content(from_rows(again).fragments) == content(survivors)
    assert kept > 100


def spoilt_pass(rng):
    """Spoilt before it is packed, since zlib's own checksum would refuse it afterwards."""
    record = pass_record(with_readings(fragment(), 12))
    head, body = record[: HEAD.size], zlib.decompress(record[HEAD.size :])
    head, body = (
        (spoilt(rng, head, 4), body) if rng.random() < 0.3 else (head, spoilt(rng, body, 2))
    )
    packed = zlib.compress(body)
    return table_of([len(packed).to_bytes(4, "little") + head[4:] + packed])


def passes_in(data):
    try:
        return unpack_passes(data).fragments
    except TableError:
        return []


def test_any_pass_is_refused_or_sound_and_can_be_journalled():
    passes = [one for rng in dice(150) for one in passes_in(spoilt_pass(rng))]
    assert len(passes) > 40
    for one in passes:
        assert (np.diff(one.source.distance) > 0).all()
        assert_sound_ranges(one.source.range)
        [again] = unpack_passes(table_of([pass_record(one)])).fragments
        assert again.source.distance == pytest.approx(one.source.distance)


def test_a_crowd_of_sensors_counts_against_the_store_and_is_not_kept_elsewhere():
    crowd = tuple(Sensor(k, 1.0, 9.0) for k in range(1000))
    store = DriveStore(limit=1500)
    for index in range(3):
        [one] = unpack_stretches(pack_stretches([stretch(index, sensors=crowd)])).stretches
        store.add(one)
    assert store.let_go > 0
    sensor, store, one = weakref.ref(one.sensors[0]), None, None
    assert sensor() is None


@pytest.fixture
def journal(tmp_path):
    evidence = Evidence(path := tmp_path / "journal.db")
    evidence.add(FragmentTable([with_readings(fragment(k), 12) for k in range(2)], [], 5))
    evidence.add(StretchTable([stretch(k) for k in range(3)], [], 6))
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
    assert_refused_and_untouched(journal, "damaged .its")


def spoil_a_record(rng, path):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA synchronous = OFF")
        table = pick(rng, ["stretches", "readings", "passes", "epochs", "targets"])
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


def test_a_journal_with_any_record_is_refused_untouched_or_goes_on(journal):
    path, whole, refused = journal, journal.read_bytes(), 0
    for rng in dice(60):
        path.write_bytes(whole)
        spoil_a_record(rng, path)
        before = path.read_bytes()
        try:
            assert read_evidence(path).readings_let_go >= 0
            evidence = Evidence(path)
        except InputError:
            refused += 1
            assert path.read_bytes() == before
            continue
        for drive in evidence.everything()[1]:
            assert_sound_drive(drive)
        evidence.reset()
        assert not evidence.journal.fault
    assert refused > 10


def test_a_journal_s_damaged_byte_is_refused_or_changes_no_number(journal):
    whole, sent, refused = journal.read_bytes(), read_evidence(journal), 0
    # A pass may lose its readings, as it does when an earlier release replaces it.
    passes = content([*sent.fragments, *(replace(one, source=None) for one in sent.fragments)])
    used = np.flatnonzero(np.frombuffer(whole, np.uint8))
    for rng in dice(200):
        data = bytearray(whole)
        data[pick(rng, used)] ^= int(rng.integers(1, 256))
        journal.write_bytes(data)
        try:
            kept = read_evidence(journal)
        except InputError:
            refused += 1
        else:
            assert all(one in passes for one in content(kept.fragments))
            assert all(one in content(sent.stretches) for one in content(kept.stretches))
    assert refused > 100
