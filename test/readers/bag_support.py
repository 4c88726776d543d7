"""Bags that rosbags writes and serialises, so our own decoding is held against another's."""

import sqlite3
from contextlib import closing
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from fixedsense_ros._readers import supplied_settings

from .support import points_of

pytest.importorskip("mcap", reason="needs the extra [bags]")
pytest.importorskip("rosbags", reason="needs the extra [bags]")
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

STORES = {"ros1": Stores.ROS1_NOETIC, "humble": Stores.ROS2_HUMBLE, "jazzy": Stores.ROS2_JAZZY}
TWISTS = {
    "Twist": "geometry_msgs/msg/Twist",
    "TwistStamped": "geometry_msgs/msg/TwistStamped",
    "TwistWithCovarianceStamped": "geometry_msgs/msg/TwistWithCovarianceStamped",
    "Odometry": "nav_msgs/msg/Odometry",
}
TIMES = 100 + 0.25 * np.arange(8)
RANGES = [np.inf, 5, 5.5, 6, 6.5, 7, np.inf, np.inf]
LATE = 60  # s; the recorder's clock is ahead of the vehicle's
KNOWN = supplied_settings(speed=2, beam_angle=1)


OTHER_TYPES = {
    "radar_msgs/msg/RadarReturn": "".join(
        f"float32 {name}\n"
        for name in ("range", "azimuth", "elevation", "doppler_velocity", "amplitude")
    ),
    "radar_msgs/msg/RadarScan": "std_msgs/Header header\nradar_msgs/RadarReturn[] returns",
    "hub_msgs/msg/RangeArray": "std_msgs/Header header\nsensor_msgs/Range[] ranges",
    "tf2_msgs/msg/TFMessage": "geometry_msgs/TransformStamped[] transforms",
    "hub_msgs/msg/Belt": "sensor_msgs/Range[] ranges",
    "hub_msgs/msg/SonarList": "float64[] values",
}


@cache
def store_of(distribution):
    store = get_typestore(STORES[distribution])
    for name, definition in OTHER_TYPES.items():
        store.register(get_types_from_msg(definition, name))
    return store


class Bag:
    def __init__(self, distribution, frame="tof"):
        self.distribution, self.frame = distribution, frame
        self.store = store_of(distribution)
        self.messages = []

    def make(self, kind, **values):
        fields = self.store.types[kind].__dataclass_fields__
        return self.store.types[kind](**{k: v for k, v in values.items() if k in fields})

    def header(self, time):
        sec, nanosec = divmod(round(time * 1e9), 10**9)
        stamp = self.make("builtin_interfaces/msg/Time", sec=sec, nanosec=nanosec)
        return self.make("std_msgs/msg/Header", seq=7, stamp=stamp, frame_id=self.frame)

    def add(self, topic, kind, time, **values):
        self.messages.append((time, topic, self.make(kind, header=self.header(time), **values)))

    def range(self, time, value, **described):
        fixed = {"radiation_type": 1, "field_of_view": 0.25, "min_range": 0.5, "max_range": 40}
        fields = {"header": self.header(time), "range": value, "variance": 0.125}
        return self.make("sensor_msgs/msg/Range", **fields | fixed | described)

    def add_ranges(self, topic="/car/range", times=TIMES, ranges=RANGES, **described):
        for time, value in zip(times, ranges, strict=True):
            self.messages.append((time, topic, self.range(time, value, **described)))
        return self

    def vector(self, x=0.0, y=0.0, z=0.0):
        return self.make("geometry_msgs/msg/Vector3", x=x, y=y, z=z)

    def add_transforms(self, *links, topic="/tf_static", time=TIMES[3]):
        """Each link is its parent, its child, its place, and its roll, pitch and yaw."""
        transforms = []
        for parent, child, place, angles in links:
            turn = dict(zip("xyzw", Rotation.from_euler("xyz", angles).as_quat(), strict=True))
            rotation = self.make("geometry_msgs/msg/Quaternion", **turn)
            parts = {"translation": self.vector(*place), "rotation": rotation}
            named = {"header": self.header(time), "child_frame_id": child}
            named["header"].frame_id = parent
            transform = self.make("geometry_msgs/msg/Transform", **parts)
            kind = "geometry_msgs/msg/TransformStamped"
            transforms.append(self.make(kind, **named, transform=transform))
        self.add(topic, "tf2_msgs/msg/TFMessage", time, transforms=transforms)
        return self

    def framed(self, frame):
        """The messages that follow have this frame_id."""
        self.frame = frame
        return self

    def on(self, topic):
        return [message for _, name, message in self.messages if name == topic]

    def add_radar(self, topic, time, detections):
        """Each detection is its range, its azimuth and its elevation."""
        returns = [self.store.types["radar_msgs/msg/RadarReturn"](*d, 9, 9) for d in detections]
        self.add(topic, "radar_msgs/msg/RadarScan", time, returns=returns)

    def add_cloud(self, topic, time, detections, layout="<f4", names="zxy", **changes):
        points = points_of(detections, layout, names)
        fields = [
            self.store.types["sensor_msgs/msg/PointField"](
                name, points.dtype.fields[name][1], {"f4": 7, "f8": 8}[layout[1:]], 1
            )
            for name in names
        ]
        size = {"height": 1, "width": len(points), "point_step": points.itemsize, "row_step": 0}
        rest = {"fields": fields, "is_bigendian": layout[0] == ">", "is_dense": True}
        data = np.frombuffer(points.tobytes(), np.uint8)
        self.add(topic, "sensor_msgs/msg/PointCloud2", time, **size | rest | changes, data=data)

    def add_twists(self, name, times=TIMES, child="base_link"):
        def geometry(kind, **values):
            return self.make(f"geometry_msgs/msg/{kind}", **values)

        point = {"x": 9.0, "y": 9.0, "z": 9.0, "w": 9.0}
        place = {
            "position": geometry("Point", **point),
            "orientation": geometry("Quaternion", **point),
        }
        pose = geometry(
            "PoseWithCovariance", pose=geometry("Pose", **place), covariance=np.ones(36)
        )
        for time in times:
            parts = {
                "linear": geometry("Vector3", x=time - 99, y=0.5, z=9.0),
                "angular": geometry("Vector3", x=9.0, y=9.0, z=0.125),
            }
            twist = geometry("Twist", **parts)
            if name in ("TwistWithCovarianceStamped", "Odometry"):
                twist = geometry("TwistWithCovariance", twist=twist, covariance=np.ones(36))
            rest = {"twist": twist, "pose": pose, "child_frame_id": child}
            self.add("/car/vel", TWISTS[name], time - 1e-4, **parts, **rest)
        return self

    def add_imu(self, yaw_rate=-0.25, late=0.0):
        nines = {"x": 9.0, "y": 9.0, "z": 9.0, "w": 9.0}
        parts = {
            "orientation": self.make("geometry_msgs/msg/Quaternion", **nines),
            "angular_velocity": self.make("geometry_msgs/msg/Vector3", **nines | {"z": yaw_rate}),
            "linear_acceleration": self.make("geometry_msgs/msg/Vector3", **nines),
        }
        parts |= {f"{name}_covariance": np.ones(9) for name in parts}
        for time in np.arange(TIMES[0], TIMES[-1] + 0.01, 0.05):
            self.add("/car/imu", "sensor_msgs/msg/Imu", time + late, **parts)
        return self

    def add_scans(self):
        angles = {"angle_min": -1, "angle_max": 1, "angle_increment": 0.5, "time_increment": 0}
        rest = {"scan_time": 0, "range_min": 0.5, "range_max": 40, "intensities": np.ones(5, "f")}
        for time, value in zip(TIMES, RANGES, strict=True):
            beams = np.array([1, 2, 3, value, 4], "f")
            self.add("/car/scan", "sensor_msgs/msg/LaserScan", time, ranges=beams, **angles, **rest)
        return self

    def write(self, folder, name="bag", little_endian=True, packing=None):
        path = folder / (name + ".bag" * (self.distribution == "ros1"))
        if self.distribution == "ros1":
            writer = rosbag1.Writer(path)
        else:
            storage = rosbag2.StoragePlugin["MCAP" if self.distribution == "jazzy" else "SQLITE3"]
            writer = rosbag2.Writer(path, version=8, storage_plugin=storage)
        if packing and self.distribution == "ros1":
            writer.set_compression(writer.CompressionFormat[packing])
            writer.chunk_threshold = 2000
        elif packing:
            writer.set_compression(rosbag2.CompressionMode[packing], rosbag2.CompressionFormat.ZSTD)
        with writer:
            links = {}
            for time, topic, message in sorted(self.messages, key=lambda entry: entry[0]):
                kind = message.__msgtype__
                if topic not in links:
                    links[topic] = writer.add_connection(topic, kind, typestore=self.store)
                if self.distribution == "ros1":
                    data = self.store.serialize_ros1(message, kind)
                else:
                    data = self.store.serialize_cdr(message, kind, little_endian=little_endian)
                writer.write(links[topic], round((time + LATE) * 1e9), data)
        if self.distribution == "humble" and packing != "FILE":
            execute(path, "DROP TABLE message_definitions; UPDATE schema SET schema_version = 3")
        return path


def execute(bag, script):
    with closing(sqlite3.connect(next(bag.glob("*.db3")))) as database:
        database.executescript(script)


def assert_ranges(inputs):
    [stream] = inputs.streams
    assert_allclose(stream.time, TIMES)
    assert_allclose(stream.range, RANGES)
    assert (stream.min_range, stream.max_range) == (0.5, 40)
    return stream
