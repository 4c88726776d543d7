"""The ``fragments`` table as a ``sensor_msgs/PointCloud2``, and the topics' qualities."""

import array
from collections.abc import Iterable

import numpy as np
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import PointCloud2, PointField

from .._model.fragment import Fragment
from .._storage import ROW, Table, TableError, pack, unpack

FRAGMENTS_TOPIC = "fragments"
RESET_TOPIC = "fragments_reset"

# The history is what an estimator gets that starts late. Fast DDS keeps 400 samples at most.
FRAGMENTS_QOS = QoSProfile(depth=400, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LATCHED_QOS = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

# Reading a table holds up the node, so its size is bounded. Our senders stay far below this.
MAX_ROWS = 20_000

_TYPES = {
    PointField.INT8: "i1",
    PointField.UINT8: "u1",
    PointField.INT16: "i2",
    PointField.UINT16: "u2",
    PointField.INT32: "i4",
    PointField.UINT32: "u4",
    PointField.FLOAT32: "f4",
    PointField.FLOAT64: "f8",
}
_CODES = {np.dtype("<" + kind): code for code, kind in _TYPES.items()}
_FIELDS = [
    PointField(name=name, offset=field[1], datatype=_CODES[field[0]], count=1)
    for name, field in dict(ROW.fields or {}).items()
]


def to_message(fragments: Iterable[Fragment], epoch: int = 0) -> PointCloud2:
    """The header stays empty: fragments have no time of day and no frame in the world."""
    table = pack(fragments, epoch)
    return PointCloud2(
        height=1,
        width=len(table),
        fields=_FIELDS,
        point_step=ROW.itemsize,
        row_step=table.nbytes,
        data=array.array("B", table.tobytes()),
        is_dense=True,
    )


def from_message(message: PointCloud2) -> list[Fragment]:
    """The sound fragments of a message; see ``read_table`` for the rest."""
    return read_table(message).fragments


def read_table(message: PointCloud2) -> Table:
    """Raises TableError for a message that is not a table of fragments."""
    rows = message.width * message.height
    if rows > MAX_ROWS:
        raise TableError(f"it has {rows} rows, and the limit is {MAX_ROWS}")
    if not message.point_step or rows * message.point_step != len(message.data):
        raise TableError(
            f"it has {len(message.data)} bytes for {rows} rows of {message.point_step} bytes"
        )
    order = ">" if message.is_bigendian else "<"
    fields = [field for field in message.fields if field.count == 1 and field.datatype in _TYPES]
    layout = {
        "names": [field.name for field in fields],
        "formats": [order + _TYPES[field.datatype] for field in fields],
        "offsets": [field.offset for field in fields],
        "itemsize": message.point_step,
    }
    try:
        row = np.dtype(layout)  # type: ignore[call-overload]
    except (ValueError, TypeError, OverflowError) as error:
        raise TableError(f"its fields do not describe a row ({error})") from None
    return unpack(np.frombuffer(message.data, row))
