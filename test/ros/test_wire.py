import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import PointCloud2, PointField

from fixedsense_ros._ros.wire import message_of, read_message
from fixedsense_ros._storage import TableError

from ..storage.samples import content, stretch, table_of

SENT = [stretch(vehicle=2**63 - 1), stretch(readings=0)]


@pytest.mark.parametrize("sent", [SENT, []])
def test_stretches_cross_the_wire_unchanged_with_no_time_and_no_frame(sent):
    message = deserialize_message(serialize_message(message_of(table_of(sent), 9)), PointCloud2)
    table, epoch = read_message(message)
    assert (content(table.stretches), epoch) == (content(sent), 9)
    assert message.header == PointCloud2().header


@pytest.mark.parametrize(
    "change",
    [
        {"point_step": 0},
        {"point_step": 1},
        {"data": b"", "point_step": 2**32 - 1},
        {"fields": []},
        {"fields": [PointField(name="version", offset=2**32 - 1, datatype=2, count=1)]},
        {"fields": [PointField(name="version", datatype=7, count=1)]},
        {"fields": [PointField(name=name, datatype=7, count=1) for name in "xyz"]},
    ],
)
def test_a_malformed_message_is_refused(change):
    message = message_of(table_of(SENT))
    for name, value in change.items():
        setattr(message, name, value)
    with pytest.raises(TableError):
        read_message(message)


def test_a_later_release_is_named():
    message = message_of(table_of(SENT))
    message.data[0] += 1
    with pytest.raises(TableError, match="a later release.*one release"):
        read_message(message)


def test_random_bytes_give_no_stretch():
    message, rng = message_of(table_of(SENT)), np.random.default_rng(0)
    for _ in range(50):
        message.data = b"\2" + rng.bytes(len(message.data) - 1)
        with pytest.raises(TableError):
            read_message(message)
