"""Tables of fragments, passes and stretches as ``sensor_msgs/PointCloud2``, and their topics.

Every table names its sender's *epoch*, a random number that lasts until the next reset. At a
reset the estimator retires the epochs that it has met and says so on ``fragments_reset``. So a
table that was under way, or that comes from an aggregator which missed the news, is known to be
old without any clock, while the same passes can still be played again after the reset.
"""

import array
from collections.abc import Iterable

import numpy as np
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import PointCloud2, PointField

from .._model.arrays import POINT_FIELD_TYPES
from .._model.drive import Stretch
from .._model.fragment import Fragment
from .._storage import (
    ROW,
    FragmentTable,
    StretchTable,
    TableError,
    from_rows,
    pack_stretches,
    table_of,
    to_rows,
    unpack_passes,
    unpack_stretches,
)

FRAGMENTS_TOPIC = "fragments"
PASSES_TOPIC = "passes"
DRIVES_TOPIC = "drives"
RESET_TOPIC = "fragments_reset"
EVERY_EPOCH = 0  # on the reset topic: all senders, whether or not they have sent anything yet

# The history is what an estimator gets that starts late. Fast DDS keeps 400 samples at most.
FRAGMENTS_QOS = QoSProfile(depth=400, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LATCHED_QOS = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

# Reading a table holds up the node, so its size is bounded. Our senders stay far below this.
MAX_ROWS = 20_000
MAX_BYTES = 1_000_000  # of a table of passes or stretches

_CODES = {np.dtype("<" + kind): code for code, kind in POINT_FIELD_TYPES.items()}
_FIELDS = [
    PointField(name=name, offset=field[1], datatype=_CODES[field[0]], count=1)
    for name, field in dict(ROW.fields or {}).items()
]


def fragments_message(fragments: Iterable[Fragment], epoch: int = 0) -> PointCloud2:
    """The header stays empty: fragments have no time of day and no frame in the world."""
    table = to_rows(fragments, epoch)
    return PointCloud2(
        height=1,
        width=len(table),
        fields=_FIELDS,
        point_step=ROW.itemsize,
        row_step=table.nbytes,
        data=array.array("B", table.tobytes()),
        is_dense=True,
    )


def read_fragments(message: PointCloud2) -> FragmentTable:
    """Raises TableError for a message that is not a table of fragments."""
    rows = message.width * message.height
    if rows > MAX_ROWS:
        raise TableError(f"it has {rows} rows, and the limit is {MAX_ROWS}")
    if not message.point_step or rows * message.point_step != len(message.data):
        raise TableError(
            f"it has {len(message.data)} bytes for {rows} rows of {message.point_step} bytes"
        )
    order = ">" if message.is_bigendian else "<"
    fields = [
        field
        for field in message.fields
        if field.count == 1 and field.datatype in POINT_FIELD_TYPES
    ]
    layout = {
        "names": [field.name for field in fields],
        "formats": [order + POINT_FIELD_TYPES[field.datatype] for field in fields],
        "offsets": [field.offset for field in fields],
        "itemsize": message.point_step,
    }
    try:
        row = np.dtype(layout)  # type: ignore[call-overload]
    except (ValueError, TypeError, OverflowError) as error:
        raise TableError(f"its fields do not describe a row ({error})") from None
    return from_rows(np.frombuffer(message.data, row))


def stretches_message(stretches: Iterable[Stretch], epoch: int = 0) -> PointCloud2:
    return _bytes_message("stretches", pack_stretches(stretches, epoch))


def read_stretches(message: PointCloud2) -> StretchTable:
    """Raises TableError for a message that is not a table of stretches."""
    return unpack_stretches(_bytes_of("stretches", message))


def passes_message(records: Iterable[bytes], epoch: int = 0) -> PointCloud2:
    """Each record is a ``pass_record``."""
    return _bytes_message("passes", table_of(records, epoch))


def read_passes(message: PointCloud2) -> FragmentTable:
    """Raises TableError for a message that is not a table of passes."""
    return unpack_passes(_bytes_of("passes", message))


def _byte(name: str) -> PointField:
    return PointField(name=name, offset=0, datatype=PointField.UINT8, count=1)


def _bytes_message(name: str, table: bytes) -> PointCloud2:
    """Records of unlike sizes would waste most of a row, so each point is one byte."""
    size = {"height": 1, "width": len(table), "point_step": 1, "row_step": len(table)}
    return PointCloud2(fields=[_byte(name)], data=array.array("B", table), is_dense=True, **size)


def _bytes_of(name: str, message: PointCloud2) -> bytes:
    if list(message.fields) != [_byte(name)]:
        raise TableError(f"its one field is not the byte {name!r}")
    if len(message.data) > MAX_BYTES:
        raise TableError(f"it has {len(message.data)} bytes, and the limit is {MAX_BYTES}")
    return bytes(message.data)
