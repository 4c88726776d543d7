"""The nearest detection of a radar in one direction, standing in for a range sensor."""

import math

import numpy as np

from ..._model.arrays import POINT_FIELD_TYPES, Floats
from ..._settings import StreamSettings
from .clouds import malformed, read_cloud
from .cursor import Cursor
from .topic import Undecodable, is_world_frame

MOST_DETECTIONS = 50_000  # an imaging radar gives a few thousand; more is a lidar's or a camera's
RETURN_FIELDS = 5  # range, azimuth, elevation, doppler_velocity and amplitude, each a float32
NARROWEST = 1e-4  # rad; a field_of_view of 0 still takes a detection that float32 has rounded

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

    def of_cloud(self, message: Cursor, frame: bytes, is_optical: bool) -> float:
        """Likewise of a sensor_msgs/PointCloud2. An optical frame looks along its z axis."""
        cloud = read_cloud(message)
        if cloud.is_our_table:
            raise Undecodable(*OUR_TABLE)
        height, width, fields, is_bigendian, point_step, row_step, data = cloud
        self._check(height * width, frame)
        if not height * width:
            return math.inf
        if not {"x", "y"} <= fields.keys():
            raise malformed("they have no fields x and y")
        row_step = max(row_step, width * point_step) if height > 1 else 0  # drivers leave it at 0
        if (height - 1) * row_step + width * point_step > len(data):
            raise malformed("they hold fewer bytes than their points need")

        def column(name: str) -> Floats:
            _, offset, kind, _ = fields[name]
            value = POINT_FIELD_TYPES.get(kind)
            if not value or offset + np.dtype(value).itemsize > point_step:
                raise malformed("a field has no known type, or lies outside its point")
            layout = "<>"[is_bigendian] + value, data, offset, (row_step, point_step)
            return np.ndarray((height, width), *layout).ravel().astype(float)

        with np.errstate(all="ignore"):
            x, y = column("x"), column("y")
            z = column("z") if "z" in fields else np.zeros(len(x))
            return self._nearest(z, -x, -y) if is_optical else self._nearest(x, y, z)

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
