"""Which topics give ranges, and the readings of each sensor on such a topic."""

import math
import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from ..._model.arrays import Floats
from ..._model.stream import Mount, Reading
from ..._settings import FleetSettings, StreamSettings
from . import radar
from .cursor import Cursor
from .frames import OPTICAL_AXES, Frames, frame_name
from .scans import Beam, beam_suffix
from .topic import TopicReader, Undecodable

RANGE = "sensor_msgs/msg/Range"
LASER_SCAN = "sensor_msgs/msg/LaserScan"
RADAR_SCAN = "radar_msgs/msg/RadarScan"
CLOUD = "sensor_msgs/msg/PointCloud2"
OUR_TOPICS = ("fragments", "passes", "drives")  # in any namespace; clouds too, but of no radar

MOST_FRAMES = 64  # on one topic; with more, the frame_id is rather a count of the messages
RANGE_BYTES = 29  # the least that a Range takes
# No standard type holds several Ranges, so each maker has its own.
_ARRAY_NAME = re.compile(r"/\w*(Range|Sonar|Ultrasonic)\w*(Array|List|s)$")
_ARRAY_FIELD = re.compile(r"^\s*sensor_msgs/(msg/)?Range\[", re.MULTILINE)

BEAM = b"\0"  # in a sensor's key, between its frame and the angle of one of a scan's beams

Found = list[tuple[bytes, Reading]]  # each with its sensor's key, which is mostly its frame


class SourceReader(TopicReader[Found]):
    """A topic of Range, and what the other sources have in common with it."""

    def __init__(self, topic: str, frames: Frames) -> None:
        super().__init__(topic, frames)
        self.heard: dict[bytes, bool] = {}  # whether each frame has come back after another
        self.is_shared = False  # by sensors that take turns, and not only renamed or misspelt
        self.gives_scans = False  # of a radar's detections
        self._latest: bytes | None = None
        self._beams = [b""]

    @property
    def is_our_own(self) -> bool:
        """Whether it turned out to carry our tables, under another name."""
        return radar.OUR_TABLE in self.refused

    def names(self, fleet: FleetSettings) -> dict[bytes, str]:
        """Each key's stream: topic/frame if the topic is shared, or the sensors differ."""
        topic = self.topic
        names = {frame: f"{topic}/{frame_name(frame) or '_'}" for frame in self.heard}
        mounts = filter(None, (self._mount(frame, None) for frame in self.heard))
        is_told_apart = (
            self.is_shared
            or len({(mount.axes.tobytes(), mount.place.tobytes()) for mount in mounts}) > 1
            or any(fleet.for_topic(n, topic) != fleet.for_topic(topic) for n in names.values())
        )
        return {
            frame + beam: (name if is_told_apart else topic) + beam.replace(BEAM, b"/").decode()
            for frame, name in names.items()
            for beam in self._beams
        }

    def mounts(self, fleet: FleetSettings) -> dict[str, Mount]:
        """By stream, for those that /tf_static places."""
        mounts = {
            name: self._mount(key.partition(BEAM)[0], fleet.for_topic(name, self.topic).speed_topic)
            for key, name in self.names(fleet).items()
        }
        return {name: mount for name, mount in mounts.items() if mount}

    def _mount(self, frame: bytes, speed_topic: str | None) -> Mount | None:
        return self.frames.of_sensor(self.topic, frame, speed_topic)

    def _decode(self, message: Cursor, arrival: float) -> Found:
        sec, nanosec, frame = message.header()
        reading = self._stamp(sec, nanosec), *self._body(message, frame), arrival
        return [(frame if frame == self._latest else self._known(frame), reading)]

    def _body(self, message: Cursor, frame: bytes) -> tuple[float | Floats, float, tuple]:
        """The range, the variance and the description, from what follows the header."""
        return _range(message)

    def _known(self, frame: bytes) -> bytes:
        if frame not in self.heard and len(self.heard) >= MOST_FRAMES:
            if not self.is_shared:
                return next(iter(self.heard))
            raise Undecodable(
                f"come from more than {MOST_FRAMES} sensors", "spread them over more topics"
            )
        self.heard[frame], self._latest = frame in self.heard, frame
        self.is_shared = self.is_shared or sum(self.heard.values()) > 1
        return frame


class _ScanReader(SourceReader):
    """A stream for each angle. One that the scans do not reach leaves the others."""

    def __init__(self, topic: str, frames: Frames, angles: tuple[float, ...]) -> None:
        super().__init__(topic, frames)
        self._rays = {beam_suffix(a, angles).replace("/", "\0").encode(): Beam(a) for a in angles}
        self._beams = list(self._rays)

    def _decode(self, message: Cursor, arrival: float) -> Found:
        def ray_at(index: int) -> float:
            message.at = start + 4 * index
            return float(message.take("f")[0])

        sec, nanosec, frame = message.header()
        first, last, increment, _, _, low, high = message.take("7f")
        start, count = message.sequence(4)
        if not (math.isfinite(increment) and increment):
            increment = (last - first) / (count - 1) if count > 1 else 0.0
        read, errors = {}, []
        for key, beam in self._rays.items():
            try:
                read[key] = beam.read(first, increment, count, (low, high), ray_at)
            except Undecodable as error:
                errors.append(error.args)
        if not read:
            raise Undecodable(*errors[0])
        for cause, remedy in errors:
            self._note(f"its messages {cause}", remedy)
        stamp, frame = self._stamp(sec, nanosec), self._known(frame)
        return [
            (frame + k, (stamp, value, 0.0, said, arrival)) for k, (value, said) in read.items()
        ]


class _RadarReader(SourceReader):
    def __init__(self, topic: str, frames: Frames, kind: str, settings: StreamSettings) -> None:
        super().__init__(topic, frames)
        self._is_cloud, self.gives_scans = kind == CLOUD, bool(settings.detections)
        self._settings = settings

    def _mount(self, frame: bytes, speed_topic: str | None) -> Mount | None:
        mount = super()._mount(frame, speed_topic)
        if mount and self._is_cloud and self.frames.is_optical(self.topic, frame):
            return replace(mount, axes=mount.axes @ OPTICAL_AXES)
        return mount

    @np.errstate(all="ignore")
    def _body(self, message: Cursor, frame: bytes) -> tuple[float | Floats, float, tuple]:
        most, own = radar.MOST_DETECTIONS if self.gives_scans else radar.MOST_POINTS, self._settings
        if self._is_cloud:
            is_optical = self.frames.is_optical(self.topic, frame)
            found = radar.cloud_detections(message, most, frame, is_optical)
        else:  # its ranges and angles count from the radar, whatever its frame is called
            found = radar.scan_detections(message, most)
        if self.gives_scans:
            return found, 0.0, (0.0, 0.0, math.nan, 0.0)
        return radar.nearest(found, own), 0.0, (own.field_of_view, 0.0, math.nan, own.radar_angle)


class _ArrayReader(SourceReader):
    """A message of an array of Range, with or without a header before it."""

    def __init__(self, topic: str, frames: Frames, kind: str) -> None:
        super().__init__(topic, frames)
        self._kind = kind

    def _decode(self, message: Cursor, arrival: float) -> Found:
        start = message.at
        for layout in product((True, False), repeat=2):
            message.at = start
            try:
                rows = list(self._rows(message, *layout))
            except struct.error:
                continue
            if message.left < 4:  # what is left is padding
                frames = [row[0] for row in rows]
                self.is_shared |= len(rows) > 1
                if len(set(frames)) < len(frames):  # then only its place tells a sensor
                    frames = [b"%d" % index for index in range(len(rows))]
                return [
                    (self._known(frame), (self._stamp(*stamp), value, variance, said, arrival))
                    for frame, (_, stamp, value, variance, said) in zip(frames, rows, strict=True)
                ]
        raise Undecodable(
            f"are of the type {self._kind}, which is not a plain array of sensor_msgs/Range",
            "publish each sensor as a sensor_msgs/Range",
        )

    def _rows(self, message: Cursor, has_header: bool, has_variance: bool) -> Iterator[tuple]:
        outer = message.header()[:2] if has_header else (0, 0)
        (count,) = message.take("I")
        if count * RANGE_BYTES > message.left:
            raise struct.error("the array is longer than the message")
        for _ in range(count):
            sec, nanosec, frame = message.header()
            stamp = (sec, nanosec) if sec or nanosec else outer
            yield frame, stamp, *_range(message, has_variance)


def source_reader(
    topic: str, kind: str, fleet: FleetSettings, frames: Frames, definition: str = ""
) -> SourceReader | None:
    """None unless the settings take this topic for a source of ranges."""
    is_array = _ARRAY_NAME.search(kind) or _ARRAY_FIELD.search(definition)
    if not ((kind == RANGE or is_array or opt_in(topic, kind)) and fleet.accepts(topic)):
        return None
    settings = fleet.for_topic(topic)
    if kind == LASER_SCAN:
        return _ScanReader(topic, frames, settings.scan_angle) if settings.scan_angle else None
    if kind in (RADAR_SCAN, CLOUD):
        is_read = settings.detections or settings.radar_angle is not None
        return _RadarReader(topic, frames, kind, settings) if is_read else None
    return SourceReader(topic, frames) if kind == RANGE else _ArrayReader(topic, frames, kind)


def opt_in(topic: str, kind: str) -> str | None:
    """The settings without which this topic is no source, if there are any."""
    if kind == RADAR_SCAN or (kind == CLOUD and topic.rpartition("/")[2] not in OUR_TOPICS):
        return "radar_angle or detections"
    return "scan_angle" if kind == LASER_SCAN else None


def _range(message: Cursor, has_variance: bool = False) -> tuple[float, float, tuple]:
    message.at += 1  # the radiation type
    field_of_view, low, high, value = message.take("4f")
    is_last = 4 <= message.left < 8  # where a Range is all of the message, its size tells
    variance = message.take("f")[0] if has_variance or is_last else 0.0
    return value, variance, (field_of_view, low, high)
