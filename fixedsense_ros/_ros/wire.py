"""Tables of stretches as ``sensor_msgs/PointCloud2``, and their topics.

Every table names its sender's *epoch*, a random number that lasts until the next reset. At a
reset the estimator retires the epochs that it has met and says so on ``fragments_reset``. So a
table that was under way, or that comes from an aggregator which missed the news, is known to be
old without any clock, while the same passes can still be played again after the reset.
"""

import array

from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import PointCloud2, PointField

from .._storage import Table, unpacked
from .._storage.cloud import Field, point_of, points_in, table_in

TOPIC = "fragments"
RESET_TOPIC = "fragments_reset"
EVERY_EPOCH = 0  # on the reset topic: all senders, whether or not they have sent anything yet

# The history is what an estimator gets that starts late. Fast DDS keeps 400 samples at most.
TABLE_QOS = QoSProfile(depth=400, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LATCHED_QOS = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def message_of(table: bytes, epoch: int = 0) -> PointCloud2:
    """The header stays empty: a table has no time of day and no frame in the world."""
    fields, point = point_of(table, epoch)
    return PointCloud2(
        height=1,
        width=1,
        fields=[PointField(name=n, offset=at, datatype=kind, count=k) for n, at, kind, k in fields],
        point_step=len(point),
        row_step=len(point),
        data=array.array("B", point),
        is_dense=True,
    )


def read_message(message: PointCloud2) -> tuple[Table, int]:
    """Its table and its epoch. Raises TableError."""
    fields = (Field(f.name, f.offset, f.datatype, f.count) for f in message.fields)
    data = bytes(message.data)
    table, epoch = table_in(points_in(fields, message.point_step, data, message.is_bigendian), data)
    return unpacked(table), epoch
