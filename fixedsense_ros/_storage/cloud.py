"""A table as the one point of a ``sensor_msgs/PointCloud2``, on a topic or in a bag."""

from collections.abc import Iterable
from struct import Struct
from typing import NamedTuple

import numpy as np

from .._model.arrays import POINT_FIELD_TYPES, Array
from .table import VERSION, TableError

START = Struct("<BI")  # version, epoch
UINT8, UINT32 = 2, 6
MAX_BYTES = 3_000_000


class Field(NamedTuple):
    name: str
    offset: int
    datatype: int
    length: int


def point_of(table: bytes, epoch: int) -> tuple[list[Field], bytes]:
    fields = [Field("version", 0, UINT8, 1), Field("epoch", 1, UINT32, 1)]
    fields.append(Field("stretches", START.size, UINT8, len(table)))
    return fields, START.pack(VERSION, epoch) + table


def points_in(fields: Iterable[Field], step: int, data: bytes, is_bigendian: bool) -> Array:
    """A cloud's points, with its fields of single values. Raises TableError."""
    if not step or len(data) % step or len(data) > MAX_BYTES:
        raise TableError(f"its {len(data)} bytes are too many, or no points of {step} bytes")
    order = ">" if is_bigendian else "<"
    single = [each for each in fields if each.length == 1 and each.datatype in POINT_FIELD_TYPES]
    layout = {
        "names": [each.name for each in single],
        "formats": [order + POINT_FIELD_TYPES[each.datatype] for each in single],
        "offsets": [each.offset for each in single],
        "itemsize": step,
    }
    try:
        return np.frombuffer(data, np.dtype(layout))  # type: ignore[call-overload, no-any-return]
    except (ValueError, TypeError, OverflowError) as error:
        raise TableError(f"its fields do not describe a point ({error})") from None


def version_of(points: Array) -> int:
    """The tables of version 1 that are plain bytes have no field for it."""
    names = points.dtype.names or ()
    if names in (("passes",), ("stretches",)):
        return 1
    if "version" not in names or points.dtype["version"] != np.uint8:
        raise TableError("it is no table of fixedsense_ros")
    return int(points["version"][0]) if len(points) else 1


def table_in(points: Array, data: bytes) -> tuple[bytes, int]:
    """The table and its epoch. Raises TableError, also for one of another release."""
    if (version := version_of(points)) != VERSION:
        which = "an earlier" if version < VERSION else "a later"
        raise TableError(
            f"it is of {which} release of fixedsense_ros, whose tables have version {version} and "
            f"not {VERSION}; run all nodes from one release, and give a bag of old tables to "
            "fixedsense estimate"
        )
    if len(points) != 1 or len(data) < START.size:
        raise TableError("it is not one point")
    return data[START.size :], int(START.unpack_from(data)[1])
