"""The layout and the bytes of a serialised ``sensor_msgs/PointCloud2``."""

from typing import NamedTuple

import numpy as np

from ..._model.arrays import POINT_FIELD_TYPES, Floats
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

    def column(self, name: str) -> Floats:
        """One field of every point. Raises Undecodable."""
        height, width, fields, is_bigendian, point_step, row_step, data = self
        row_step = max(row_step, width * point_step) if height > 1 else 0  # drivers leave it at 0
        if (height - 1) * row_step + width * point_step > len(data):
            raise malformed("they hold fewer bytes than their points need")
        _, offset, kind, _ = fields[name]
        value = POINT_FIELD_TYPES.get(kind)
        if not value or offset + np.dtype(value).itemsize > point_step:
            raise malformed("a field has no known type, or lies outside its point")
        layout = "<>"[is_bigendian] + value, data, offset, (row_step, point_step)
        return np.ndarray((height, width), *layout).ravel().astype(float)

    def points(self, is_optical: bool) -> tuple[Floats, Floats, Floats]:
        """Forward, to the left and up. An optical frame looks along its z axis."""
        if not {"x", "y"} <= self.fields.keys():
            raise malformed("they have no fields x and y")
        x, y = self.column("x"), self.column("y")
        z = self.column("z") if "z" in self.fields else np.zeros(len(x))
        return (z, -x, -y) if is_optical else (x, y, z)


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
    data = bytes(message.data[start : start + size])
    return Cloud(height, width, fields, is_bigendian, point_step, row_step, data)


def malformed(how: str) -> Undecodable:
    return Undecodable(f"are malformed clouds: {how}", "mend the driver, or leave the topic out")
