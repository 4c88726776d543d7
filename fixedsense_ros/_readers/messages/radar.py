"""The nearest detection of a radar in one direction, standing in for a range sensor."""

import math

import numpy as np

from ..._model.arrays import POINT_FIELD_TYPES, Floats
from ..._settings import StreamSettings
from .cursor import Cursor
from .topic import Undecodable, is_world_frame

MOST_DETECTIONS = 50_000  # an imaging radar gives a few thousand; more is a lidar's or a camera's
MOST_FIELDS = 256
RETURN_FIELDS = 5  # range, azimuth, elevation, doppler_velocity and amplitude, each a float32
NARROWEST = 1e-4  # rad; a field_of_view of 0 still takes a detection that float32 has rounded
# A field that only this package's own tables have, in case their topics were renamed.
_OUR_FIELDS = {b"passes", b"stretches", b"opens_track"}

OUR_TABLE = "are this package's own tables", "leave the topic out"


class Sector:
    """The cone of ``field_of_view`` about ``radar_angle``."""

    def __init__(self, settings: StreamSettings) -> None:
        self._settings = settings
        self._angle = settings.radar_angle or 0.0
        self.described = settings.field_of_view, 0.0, math.nan, self._angle

    def of_scan(self, message: Cursor, frame: bytes) -> float:
        """The reading of a radar_msgs/RadarScan whose header has been read."""
        start, count = message.sequence(4 * RETURN_FIELDS)
        self._check(count, frame)
        returns = np.frombuffer(message.data, message.order + "f4", RETURN_FIELDS * count, start)
        with np.errstate(all="ignore"):
            ranges, azimuth, elevation = returns.reshape(-1, RETURN_FIELDS)[:, :3].T.astype(float)
            level = ranges.clip(0) * np.cos(elevation)
            height = ranges * np.sin(elevation)
            return self._nearest(level * np.cos(azimuth), level * np.sin(azimuth), height)

    def of_cloud(self, message: Cursor, frame: bytes) -> float:
        """Likewise of a sensor_msgs/PointCloud2."""
        height, width, count = message.take("3I")
        if count > MOST_FIELDS:
            raise _malformed("they have too many fields")
        fields = {}
        for _ in range(count):
            name = message.string()
            (offset,), (kind,), _ = message.take("I"), message.take("B", 1), message.take("I")
            fields[name] = offset, kind
        if _OUR_FIELDS & fields.keys():
            raise Undecodable(*OUR_TABLE)
        order = ">" if message.take("B", 1)[0] else "<"
        point_step, row_step = message.take("2I")
        start, size = message.sequence(1)
        self._check(height * width, frame)
        if not height * width:
            return math.inf
        if not {b"x", b"y"} <= fields.keys():
            raise _malformed("they have no fields x and y")
        row_step = max(row_step, width * point_step) if height > 1 else 0  # drivers leave it at 0
        if (height - 1) * row_step + width * point_step > size:
            raise _malformed("they hold fewer bytes than their points need")

        def column(name: bytes) -> Floats:
            offset, kind = fields[name]
            value = POINT_FIELD_TYPES.get(kind)
            if not value or offset + np.dtype(value).itemsize > point_step:
                raise _malformed("a field has no known type, or lies outside its point")
            layout = order + value, message.data, start + offset, (row_step, point_step)
            return np.ndarray((height, width), *layout).ravel().astype(float)

        with np.errstate(all="ignore"):
            x, y = column(b"x"), column(b"y")
            return self._nearest(x, y, column(b"z") if b"z" in fields else np.zeros(len(x)))

    def _nearest(self, x: Floats, y: Floats, z: Floats) -> float:
        """The level distance, since walls are upright; inf without a detection."""
        settings = self._settings
        turned = (x + 1j * y) * complex(math.cos(self._angle), -math.sin(self._angle))
        off_axis = np.arctan2(np.hypot(turned.imag, z), turned.real)
        level = np.abs(turned)
        # Nearer than min_range is the antennas' own leakage, which would hide every wall.
        nearest = (settings.min_range or 0.0) / (settings.range_scale or 1.0)
        counts = (off_axis <= (settings.field_of_view or 0.0) / 2 + NARROWEST) & (level > nearest)
        return float(np.float32(level[counts].min(initial=math.inf)))

    def _check(self, detections: int, frame: bytes) -> None:
        if detections > MOST_DETECTIONS:
            raise Undecodable(
                f"are huge, with more than {MOST_DETECTIONS:,} points",
                "thin the cloud, or leave the topic out if it is no radar's",
            )
        if is_world_frame(frame):
            raise Undecodable(
                "have a world frame as their frame_id, so their points hold the vehicle's pose",
                "publish the detections in the radar's own frame",
            )
        for name in ("field_of_view", "max_range"):
            if getattr(self._settings, name) is None:
                raise Undecodable(
                    f"are a radar's, which state no {name}",
                    f"set {name}, or give --{name.replace('_', '-')}",
                )


def _malformed(how: str) -> Undecodable:
    return Undecodable(f"are malformed clouds: {how}", "mend the driver, or leave the topic out")
