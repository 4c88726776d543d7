"""The layout and the bytes of a serialised ``sensor_msgs/PointCloud2``."""

from typing import NamedTuple

from ..._storage.cloud import Field
from .cursor import Cursor
from .topic import Undecodable

MOST_FIELDS = 256


class Cloud(NamedTuple):
    height: int
    width: int
    fields: dict[str, Field]
    is_bigendian: bool
    point_step: int
    row_step: int
    data: bytes

    @property
    def is_our_table(self) -> bool:
        """By a field that only this package's tables have, whatever their topic is called."""
        return bool({"passes", "stretches", "opens_track"} & self.fields.keys())


def read_cloud(message: Cursor) -> Cloud:
    """What follows the header."""
    height, width, count = message.take("3I")
    if count > MOST_FIELDS:
        raise malformed("they have too many fields")
    fields = {}
    for _ in range(count):
        name = message.string().decode(errors="replace")
        fields[name] = Field(name, *message.take("I"), *message.take("B", 1), *message.take("I"))
    is_bigendian, (point_step, row_step) = bool(message.take("B", 1)[0]), message.take("2I")
    start, size = message.sequence(1)
    data = message.data[start : start + size]
    return Cloud(height, width, fields, is_bigendian, point_step, row_step, data)


def malformed(how: str) -> Undecodable:
    return Undecodable(f"are malformed clouds: {how}", "mend the driver, or leave the topic out")
