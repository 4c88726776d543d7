"""A radar's detections: all of them, or the nearest in one direction as a range sensor's."""

import math

import numpy as np

from ..._model.arrays import Floats
from ..._settings import StreamSettings
from .clouds import Cloud, read_cloud
from .cursor import Cursor
from .topic import Undecodable, is_world_frame

MOST_POINTS = 50_000  # an imaging radar gives a few thousand; more is a lidar's or a camera's
MOST_DETECTIONS = 10_000  # where all are kept, since a scan must fit in one stretch
RETURN_FIELDS = 5  # range, azimuth, elevation, doppler_velocity and amplitude, each a float32
NARROWEST = 1e-4  # rad; a field_of_view of 0 still takes a detection that float32 has rounded
SAME_RANGE = 0.01  # m
NOTHING = np.array([[math.inf, 0.0, 0.0, math.nan, math.nan]])

# A cloud's fields. TI has velocity and intensity, Ainstein speed and snr, Continental v and RCS.
DOPPLER = "doppler", "doppler_velocity", "range_rate", "velocity", "v_doppler_mps", "speed", "v"
AMPLITUDE = "amplitude", "rcs", "intensity", "snr", "snr_db"

OUR_TABLE = "are this package's own tables", "leave the topic out"
IN_A_WORLD_FRAME = (
    "have a world frame as their frame_id, so their points hold the vehicle's pose",
    "publish the detections in the radar's own frame",
)


class Sector:
    """The cone of ``field_of_view`` about ``radar_angle``."""

    def __init__(self, settings: StreamSettings) -> None:
        self._settings = settings
        self._angle = settings.radar_angle or 0.0
        self.described = settings.field_of_view, 0.0, math.nan, self._angle

    @np.errstate(all="ignore")
    def of_scan(self, message: Cursor, frame: bytes) -> float:
        """The reading of a radar_msgs/RadarScan whose header has been read."""
        ranges, azimuth, elevation = _returns(message, MOST_POINTS)[:, :3].T
        self._check(frame)
        level, height = ranges.clip(0) * np.cos(elevation), ranges * np.sin(elevation)
        return self._nearest(level * np.cos(azimuth), level * np.sin(azimuth), height)

    @np.errstate(all="ignore")
    def of_cloud(self, message: Cursor, frame: bytes, is_optical: bool) -> float:
        """Likewise of a sensor_msgs/PointCloud2."""
        cloud = _cloud(message, MOST_POINTS)
        self._check(frame)
        return self._nearest(*cloud.points(is_optical)) if cloud.height * cloud.width else math.inf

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

    def _check(self, frame: bytes) -> None:
        if is_world_frame(frame):
            raise Undecodable(*IN_A_WORLD_FRAME)
        for name in ("field_of_view", "max_range"):
            if getattr(self._settings, name) is None:
                raise Undecodable(
                    f"come from a radar, which states no {name}",
                    f"set {name}, or give --{name.replace('_', '-')}",
                )


class Detections:
    """Every point, as a ``Reading`` holds a scan. An empty scan has one row, which is a miss."""

    described = 0.0, 0.0, math.nan, 0.0

    @np.errstate(all="ignore")
    def of_scan(self, message: Cursor, frame: bytes) -> Floats:
        """Ranges and angles count from the radar, whatever its frame is called."""
        returns = _returns(message, MOST_DETECTIONS)
        return returns if len(returns) else NOTHING

    @np.errstate(all="ignore")
    def of_cloud(self, message: Cursor, frame: bytes, is_optical: bool) -> Floats:
        cloud = _cloud(message, MOST_DETECTIONS)
        if not cloud.height * cloud.width:
            return NOTHING
        x, y, z = cloud.points(is_optical)
        level, fields = np.hypot(x, y), {name.lower(): name for name in cloud.fields}
        ranges = np.hypot(level, z)

        def first_of(*names: str) -> Floats:
            name = next((fields[name] for name in names if name in fields), None)
            return cloud.column(name) if name else np.full(len(x), np.nan)

        # Ainstein's driver calls the radar's own frame map. Its points' ranges show that it is.
        if is_world_frame(frame):
            off = np.abs(first_of("range") - ranges)[np.isfinite(ranges)]
            if not np.all(off < SAME_RANGE):
                raise Undecodable(*IN_A_WORLD_FRAME)
        angles = np.arctan2(y, x), np.arctan2(z, level)
        return np.column_stack([ranges, *angles, first_of(*DOPPLER), first_of(*AMPLITUDE)])


def _returns(message: Cursor, most: int) -> Floats:
    start, count = message.sequence(4 * RETURN_FIELDS)
    _check_size(count, most)
    returns = np.frombuffer(message.data, message.order + "f4", RETURN_FIELDS * count, start)
    return returns.reshape(-1, RETURN_FIELDS).astype(float)


def _cloud(message: Cursor, most: int) -> Cloud:
    cloud = read_cloud(message)
    if cloud.is_our_table:
        raise Undecodable(*OUR_TABLE)
    _check_size(cloud.height * cloud.width, most)
    return cloud


def _check_size(points: int, most: int) -> None:
    if points > most:
        raise Undecodable(
            f"are huge, with more than {most:,} points",
            "thin the cloud, or leave the topic out if it is no radar's",
        )
