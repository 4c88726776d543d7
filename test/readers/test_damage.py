"""What a power cut, a crash or a conversion leaves, and how much of it is still read."""

import gzip
import os
import shutil
import sqlite3
import struct
from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fixedsense_ros import InputError
from fixedsense_ros._model.fates import Fate
from fixedsense_ros._readers import read_logs, supplied_settings

from .bag_support import KNOWN, STORES, Bag, assert_ranges, execute
from .support import HEADER, LOG, assert_is_the_log, read, write

LONG = 100 + np.arange(3000) / 10


def told(inputs):
    return " ".join([*inputs.notes, *map(str, inputs.doubts)])


def long_bag(folder, distribution, packing=None):
    path = Bag(distribution).add_ranges(times=LONG, ranges=LONG / 20).write(folder, packing=packing)
    return path, path if path.is_file() else next(path.glob("bag.*"))


@pytest.mark.parametrize(
    "tail, words",
    [
        ("\0" * 700, "line 10 is left out: it is damaged by zero bytes"),
        (
            "car_1,1.0,7.2,5.5,1.5708,1" + "\0" * 5_000_000,
            "line 10 is left out: it is damaged by zero bytes",
        ),
        ("car_1,1.0,7", "line 10 is left out: it is cut short"),
        ("car_1,1.0,7,5.5,1.5708,1e", "line 10 is left out: max_range '1e' is not a number"),
        ("car_1,,7,5.5,1.5708,100\n", "line 10 is left out: it has no time"),
    ],
    ids=["zeros", "zeros in a row", "cells missing", "half a cell", "no time"],
)
def test_a_log_s_damaged_tail_is_named_and_the_rest_is_read(tmp_path, tail, words):
    inputs = read(tmp_path, LOG + tail)
    assert_is_the_log(inputs)
    assert words in told(inputs) and inputs.fates == {Fate.UNREADABLE: 1}


@pytest.mark.parametrize("column", range(6))
@pytest.mark.parametrize("error", ["#DIV/0!", "#WERT!", "#NAME?", "#####", "Err:502"])
def test_a_row_with_a_spreadsheet_s_error_is_left_out_counted_and_told(tmp_path, error, column):
    cells = ["car_1", "0.6", "7", "5.5", "1.5708", "100"]
    cells[column] = error
    lines = LOG.replace("car_2,0.5", ",".join(cells) + "\ncar_2,0.5").splitlines()
    for order in (slice(None), slice(None, None, -1)):
        inputs = read(tmp_path, "".join(",".join(x.split(",")[order]) + "\n" for x in lines))
        assert_is_the_log(inputs)
        assert inputs.fates == {Fate.UNREADABLE: 1} and "line 7 is left out" in told(inputs)


@pytest.mark.parametrize(
    "row, words",
    [
        ("car_1,0.6,far,5.5,1.5708,100", "range 'far' is not a number"),
        ("car_1,0.6,1_3,5.5,1.5708,100", "range '1_3' is not a number"),
        ("car_1,0.6,13,5,5.5,1.5708,100", "it has more than the 6 cells"),
        ("car_1,0.6", "it is cut short"),
        ("Total", "it is cut short"),
    ],
)
def test_rows_that_cannot_be_read_are_counted_and_the_first_is_named(tmp_path, row, words):
    inputs = read(tmp_path, LOG.replace("car_2,0.5", f"\n# lunch\n{row}\ncar_2,0.5") + f"{row}\n")
    assert_is_the_log(inputs)
    assert inputs.fates == {Fate.UNREADABLE: 2}
    assert f"line 9 is left out, as is 1 more: {words}" in told(inputs)


def test_a_last_row_that_may_end_within_its_range_is_left_out(tmp_path):
    inputs = read(tmp_path, "time,range,note\n0,12.5,\n1,1", speed=1, beam_angle=1, max_range=40)
    assert inputs.streams[0].range.tolist() == [12.5] and "cut short" in told(inputs)


def test_a_logger_that_went_on_after_a_power_cut(tmp_path):
    inputs = read(tmp_path, LOG.replace("car_2,0.5", "car_1,0.6,1\0\0\0\0,100\ncar_2,0.5"))
    assert_is_the_log(inputs)
    assert "line 7 is left out" in told(inputs)


def test_a_packed_log_that_is_cut_short_gives_its_whole_rows(tmp_path):
    rows = "".join(f"a,{k},{k * 7919 % 1000},1,1,1000\n" for k in range(5000))
    inputs = read(tmp_path, gzip.compress(f"{HEADER}\n{rows}".encode())[:-2000])
    [stream] = inputs.streams
    assert 4000 < len(stream.time) < 5000 and "cut short" in told(inputs)
    assert_allclose(stream.range, stream.time * 7919 % 1000)


@pytest.mark.parametrize("odd", ["", "Notes from Monday\n", "\x89PNG\0", LOG.replace("5.5", "x")])
def test_one_odd_file_among_many_is_named_and_skipped(tmp_path, odd):
    paths = [write(tmp_path, odd.encode("latin-1"), "odd.csv"), write(tmp_path, LOG)]
    inputs = read_logs(paths)
    assert_is_the_log(inputs)
    assert "odd.csv: the file is skipped" in told(inputs)
    with pytest.raises(InputError, match="typo.csv: cannot be read"):
        read_logs([*paths, tmp_path / "typo.csv"])


@pytest.mark.parametrize(
    "distribution, packing",
    [*((name, None) for name in STORES), ("ros1", "LZ4"), ("ros1", "BZ2"), ("humble", "FILE")],
)
def test_a_bag_that_is_cut_short_gives_its_whole_messages(tmp_path, distribution, packing):
    path, file = long_bag(tmp_path, distribution, packing)
    os.truncate(file, file.stat().st_size * 7 // 10)
    inputs = read_logs([path], KNOWN)
    [stream] = inputs.streams
    assert len(stream.time) > 1000 and "cut short" in told(inputs)
    assert_allclose(stream.time, LONG[: len(stream.time)])
    assert_allclose(stream.range, stream.time / 20, rtol=1e-6)
    os.truncate(file, 90)
    with pytest.raises(InputError, match="the bag cannot be read: it is cut short"):
        read_logs([path], KNOWN)


def test_a_damaged_chunk_costs_only_its_own_messages(tmp_path):
    path, _ = long_bag(tmp_path, "ros1", "BZ2")
    data = bytearray(path.read_bytes())
    at = data.index(b"BZh", len(data) // 2) + 40
    data[at : at + 8] = bytes(8)
    path.write_bytes(data)
    time = read_logs([path], KNOWN).streams[0].time
    assert 2950 < len(time) < 3000 and (np.diff(time) > 0).all()


def test_a_damaged_chunk_of_an_mcap_file_costs_only_its_own_messages(tmp_path):
    from mcap.writer import CompressionType, Writer

    bag = Bag("jazzy").add_ranges(times=LONG, ranges=LONG / 20)
    with open(path := tmp_path / "a.mcap", "wb") as file:
        (writer := Writer(file, chunk_size=2000, compression=CompressionType.NONE)).start()
        kind = "sensor_msgs/msg/Range"
        channel = writer.register_channel("/r", "cdr", writer.register_schema(kind, "", b""))
        for k, (_, _, message) in enumerate(bag.messages):
            writer.add_message(channel, k, bytes(bag.store.serialize_cdr(message, kind)), k)
        writer.finish()
    path.write_bytes(path.read_bytes().replace(*(struct.pack("<f", r) for r in (12.5, 30))))
    inputs = read_logs([path], KNOWN)
    [stream] = inputs.streams
    assert 2950 < len(stream.time) < 3000 and "damaged" in told(inputs)
    assert_allclose(stream.range, stream.time / 20, rtol=1e-6)


def test_a_ros1_bag_that_was_never_closed_is_read(tmp_path):
    path = Bag("ros1").add_ranges().write(tmp_path)
    data = bytearray(path.read_bytes())
    index = data.index(b"index_pos=") + 10
    del data[int.from_bytes(data[index : index + 8], "little") :]
    size = data.index(b"size=") + 5  # the chunk's, and then that of its data
    data[index : index + 8] = data[size : size + 8] = bytes(8)
    path.write_bytes(data)
    inputs = read_logs([path], KNOWN)
    assert_ranges(inputs)
    assert "cut short" in told(inputs)


@pytest.mark.parametrize("distribution", ["humble", "jazzy"])
@pytest.mark.parametrize("packing", ["FILE", "MESSAGE"])
def test_a_compressed_bag_opens_by_its_folder_or_its_file(tmp_path, distribution, packing):
    folder = Bag(distribution).add_ranges().write(tmp_path, packing=packing)
    for paths in ([folder], list(folder.glob("bag.*")), list(folder.iterdir())):
        inputs = read_logs(paths, KNOWN)
        assert_ranges(inputs)
        assert not told(inputs)


def test_a_ros1_bag_that_was_converted_to_mcap(tmp_path):
    def sized(*texts):
        return b"".join(struct.pack("<I", len(text)) + text for text in texts)

    def converted(encoding):
        bag = Bag("ros1").add_ranges()
        records = [(1, sized(b"ros1", b"")), (3, b"\1\0" + sized(b"sensor_msgs/Range", b"", b""))]
        records.append((4, b"\1\0\1\0" + sized(b"/car/range", encoding, b"")))
        for _, _, message in bag.messages:
            data = bag.store.serialize_ros1(message, message.__msgtype__)
            records.append((5, struct.pack("<HIQQ", 1, 0, 0, 0) + data))
        body = b"".join(struct.pack("<BQ", k, len(r)) + r for k, r in [*records, (2, bytes(20))])
        return write(tmp_path, b"\x89MCAP0\r\n" + body + b"\x89MCAP0\r\n", "a.mcap")

    inputs = read_logs([converted(b"ros1")], KNOWN)
    assert_ranges(inputs)
    assert not told(inputs)
    with pytest.raises(InputError, match="its messages are in protobuf"):
        read_logs([converted(b"protobuf")], KNOWN)


@pytest.mark.parametrize(
    "text", ["", "rosbag2_bagfile_information:\n  version: 8\n", "\0" * 99, "!!timestamp x"]
)
def test_damaged_metadata_is_done_without(tmp_path, text):
    folder = Bag("jazzy").add_ranges().write(tmp_path)
    (folder / "metadata.yaml").write_text(text)
    inputs = read_logs([folder], KNOWN)
    assert_ranges(inputs)
    assert "metadata.yaml: it is damaged" in told(inputs)


def test_a_topic_whose_qos_differs_from_the_metadata_s_is_read(tmp_path):
    folder = Bag("humble").add_ranges().write(tmp_path)
    execute(folder, "UPDATE topics SET offered_qos_profiles = '- history: 3'")
    assert_ranges(read_logs([folder], KNOWN))


def test_the_last_messages_are_read_from_the_wal_file_and_missed_without_it(tmp_path):
    folder, killed = Bag("humble").add_ranges().write(tmp_path), tmp_path / "killed"
    with closing(sqlite3.connect(folder / "bag.db3")) as database:
        last = database.execute("SELECT * FROM messages WHERE id > 5").fetchall()
        database.executescript("DELETE FROM messages WHERE id > 5; PRAGMA journal_mode = WAL")
        database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", last)
        database.commit()
        shutil.copytree(folder, killed)
    before = {file: file.read_bytes() for file in killed.iterdir()}
    for paths in ([killed], [killed / "bag.db3"], list(before)):
        assert_ranges(read_logs(paths, KNOWN))
    assert {file: file.read_bytes() for file in killed.iterdir()} == before
    (killed / "bag.db3-wal").unlink()
    assert "holds only 5 of the 8 messages" in told(read_logs([killed], KNOWN))


def test_a_damaged_message_is_left_out_and_counted(tmp_path):
    path = Bag("humble").add_ranges().write(tmp_path)
    execute(path, "UPDATE messages SET data = substr(data, 1, 20) WHERE id = 3")
    inputs = read_logs([path], KNOWN)
    assert len(inputs.streams[0].time) == 7 and inputs.fates == {Fate.UNREADABLE: 1}
    assert "/car/range: 1 of its messages are cut short" in told(inputs)


def test_a_row_that_has_lost_its_message_is_left_out(tmp_path):
    path = Bag("humble").add_ranges().write(tmp_path)
    schema = "PRAGMA writable_schema = ON; UPDATE sqlite_master SET sql = replace(sql, '{}', '{}')"
    execute(path, schema.format("data BLOB NOT NULL", "data BLOB"))
    execute(path, "UPDATE messages SET data = NULL WHERE id = 3")
    execute(path, schema.format("data BLOB", "data BLOB NOT NULL"))
    assert "holds only 7 of the 8 messages" in told(read_logs([path], KNOWN))


def test_a_refusal_for_want_of_a_twist_names_the_file_that_was_skipped(tmp_path):
    (tmp_path / "range.csv").write_text("time,range\n0,5\n1,6\n")
    (tmp_path / "vel.csv").write_text("Time,linear.x\n0,fast\n")
    settings = supplied_settings(beam_angle=1, max_range=9, speed_topic="/vel")
    with pytest.raises(InputError, match=r"no file holds a twist.*Skipped: .*vel.csv.*'fast'"):
        read_logs(sorted(tmp_path.iterdir()), settings)


def test_a_folder_with_only_its_metadata_is_refused_as_that(tmp_path):
    bag = Bag("humble").add_ranges().write(tmp_path)
    next(bag.glob("*.db3")).unlink()
    with pytest.raises(InputError, match=r"has no \.db3 or \.mcap file; copy the whole folder"):
        read_logs([bag], KNOWN)
