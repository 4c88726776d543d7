"""A radar's detections: all of them, or the nearest in one direction as a range sensor's."""

import math

import numpy as np

from ..._model.arrays import Floats
from ..._settings import StreamSettings
from .clouds import read_cloud
from .cursor import Cursor
from .topic import Undecodable, is_world_frame

MOST_POINTS = 50_000  # an imaging radar gives a few thousand; more is a lidar's or a camera's
MOST_DETECTIONS = 10_000  # where all are kept, since a scan must fit in one stretch
RETURN_FIELDS = 5  # range, azimuth, elevation, doppler_velocity and amplitude, each a float32
NARROWEST = 1e-4  # rad; a field_of_view of 0 still takes a detection that float32 has rounded
SAME_RANGE = 0.01  # m
NOTHING = np.array([[math.inf, 0.0, 0.0, math.nan, math.nan]])  # an empty scan is one miss

# A cloud's fields. TI has velocity and intensity, Ainstein speed and snr, Continental v and RCS.
DOPPLER = "doppler", "doppler_velocity", "range_rate", "velocity", "v_doppler_mps", "speed", "v"
AMPLITUDE = "amplitude", "rcs", "intensity", "snr", "snr_db"

OUR_TABLE = "are this package's own tables", "leave the topic out"
IN_A_WORLD_FRAME = (
    "have a world frame as their frame_id, so their points hold the vehicle's pose",
    "publish the detections in the radar's own frame",
)


def scan_detections(message: Cursor, most: int) -> Floats:
    """Of a radar_msgs/RadarScan whose header has been read, as a ``Reading`` holds a scan."""
    start, count = message.sequence(4 * RETURN_FIELDS)
    _check_size(count, most)
    returns = np.frombuffer(message.data, message.order + "f4", RETURN_FIELDS * count, start)
    return returns.reshape(-1, RETURN_FIELDS).astype(float) if count else NOTHING


def cloud_detections(message: Cursor, most: int, frame: bytes, is_optical: bool) -> Floats:
    """Likewise of a sensor_msgs/PointCloud2."""
    cloud = read_cloud(message)
    if cloud.is_our_table:
        raise Undecodable(*OUR_TABLE)
    _check_size(cloud.height * cloud.width, most)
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


def nearest(detections: Floats, settings: StreamSettings) -> float:
    """In the cone about ``radar_angle``, and level, since walls are upright; inf without any."""
    for name in ("field_of_view", "max_range"):
        if getattr(settings, name) is None:
            remedy = f"set {name}, or give --{name.replace('_', '-')}"
            raise Undecodable(f"come from a radar, which states no {name}", remedy)
    ranges, azimuth, elevation = detections[:, :3].T
    level = ranges.clip(0) * np.abs(np.cos(elevation))
    off_axis = np.arccos(np.cos(elevation) * np.cos(azimuth - (settings.radar_angle or 0.0)))
    # Nearer than min_range is the antennas' own leakage, which would hide every wall.
    least = (settings.min_range or 0.0) / (settings.range_scale or 1.0)
    counts = (off_axis <= (settings.field_of_view or 0.0) / 2 + NARROWEST) & (level > least)
    return float(np.float32(level[counts].min(initial=math.inf)))


def _check_size(points: int, most: int) -> None:
    if points > most:
        remedy = "thin the cloud, or leave the topic out if it is no radar's"
        raise Undecodable(f"are huge, with more than {most:,} points", remedy)
