import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import PointCloud2, PointField

from fixedsense_ros._ros.wire import (
    fragments_message,
    passes_message,
    read_fragments,
    read_passes,
    read_stretches,
    stretches_message,
)
from fixedsense_ros._storage import ROW, TableError, pass_record, to_rows

from ..storage.samples import content, fragment, stretch, with_readings

SENT = [fragment(2**63 - 1), fragment(pieces=0)]


def from_message(message):
    return read_fragments(message).fragments


def over_the_wire(message):
    return deserialize_message(serialize_message(message), PointCloud2)


@pytest.mark.parametrize("sent", [SENT, []])
def test_fragments_cross_the_wire_unchanged(sent):
    assert content(from_message(over_the_wire(fragments_message(sent)))) == content(sent)


def test_the_message_has_no_time_and_no_frame():
    assert fragments_message(SENT).header == PointCloud2().header


def test_a_big_endian_sender_is_understood():
    message = fragments_message(SENT)
    message.is_bigendian, message.data = True, to_rows(SENT).astype(ROW.newbyteorder(">")).tobytes()
    assert content(from_message(message)) == content(SENT)


@pytest.mark.parametrize(
    "change",
    [
        {"width": 2**32 - 1, "height": 2**32 - 1},
        {"width": 1},
        {"point_step": 0},
        {"width": 0, "data": b"", "point_step": 2**32 - 1},
        {"fields": []},
        {"fields": [PointField(name=name, datatype=7, count=1) for name in "xyz"]},
    ],
)
def test_a_malformed_message_is_refused(change):
    message = fragments_message(SENT)
    for name, value in change.items():
        setattr(message, name, value)
    with pytest.raises(TableError):
        from_message(message)


@pytest.mark.parametrize(
    "change",
    [{"offset": 2**32 - 1}, {"count": 9}, {"datatype": 99}, {"datatype": 7}, {"name": "noise"}],
)
def test_a_malformed_field_is_refused(change):
    message = over_the_wire(fragments_message(SENT))
    for name, value in change.items():
        setattr(message.fields[0], name, value)
    with pytest.raises(TableError):
        from_message(message)


def test_random_bytes_give_no_fragment():
    message, rng = fragments_message(SENT), np.random.default_rng(0)
    for _ in range(50):
        message.data = rng.bytes(len(message.data))
        with pytest.raises(TableError):
            from_message(message)


def test_readings_cross_the_wire_as_passes_and_leave_the_fragments_as_they_were():
    sent = [with_readings(one) for one in SENT]
    table = read_passes(over_the_wire(passes_message(map(pass_record, sent), epoch=9)))
    assert (content(table.fragments), table.epoch) == (content(sent), 9)
    assert fragments_message(sent) == fragments_message(SENT)
    with pytest.raises(TableError):
        read_passes(stretches_message([stretch()]))


def test_stretches_cross_the_wire_unchanged_and_are_not_taken_for_fragments():
    message = over_the_wire(stretches_message([stretch()], epoch=9))
    table = read_stretches(message)
    assert (content(table.stretches), table.epoch) == (content([stretch()]), 9)
    assert message.header == PointCloud2().header
    for read, other in (from_message, message), (read_stretches, fragments_message(SENT)):
        with pytest.raises(TableError):
            read(other)
