"""Which topics give ranges, and the readings of each sensor on such a topic."""

import re
import struct
from collections.abc import Callable, Iterator
from functools import partial

from ..._model.stream import Reading
from ..._settings import FleetSettings, StreamSettings
from .cursor import Cursor
from .radar import OUR_TABLE, Sector
from .scans import Beam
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

Found = list[tuple[bytes, Reading]]  # each with its sensor's frame
_Body = Callable[[Cursor, bytes], tuple[float, float, tuple]]


class SourceReader(TopicReader[Found]):
    """A topic whose every message is one reading. ``body`` reads what follows the header."""

    def __init__(self, body: _Body) -> None:
        super().__init__()
        self.frames: dict[bytes, bool] = {}  # whether each has come back after another
        self.is_shared = False  # by sensors that take turns, and not only renamed or misspelt
        self._latest: bytes | None = None
        self._body = body

    @property
    def is_our_own(self) -> bool:
        """Whether it turned out to carry our tables, under another name."""
        return OUR_TABLE in self.refused

    def _decode(self, message: Cursor, arrival: float) -> Found:
        sec, nanosec, frame = message.header()
        reading = self._stamp(sec, nanosec), *self._body(message, frame), arrival
        return [(frame if frame == self._latest else self._known(frame), reading)]

    def names(self, topic: str, fleet: FleetSettings) -> dict[bytes, str]:
        """Each frame's stream: topic/frame if the topic is shared or an override says so."""
        names = {f: f"{topic}/{f.decode(errors='replace').strip('/') or '_'}" for f in self.frames}
        is_told_apart = self.is_shared or any(
            fleet.for_topic(name, topic) != fleet.for_topic(topic) for name in names.values()
        )
        return names if is_told_apart else dict.fromkeys(names, topic)

    def _known(self, frame: bytes) -> bytes:
        if frame not in self.frames and len(self.frames) >= MOST_FRAMES:
            if not self.is_shared:
                return next(iter(self.frames))
            raise Undecodable(
                f"are those of more than {MOST_FRAMES} sensors", "share them among more topics"
            )
        self.frames[frame], self._latest = frame in self.frames, frame
        self.is_shared = self.is_shared or sum(self.frames.values()) > 1
        return frame


class _ArrayReader(SourceReader):
    """A message of an array of Range, with or without a header before it."""

    def __init__(self, kind: str) -> None:
        super().__init__(_range)
        self._kind = kind
        self._layouts = [(h, v) for h in (True, False) for v in (True, False)]

    def _decode(self, message: Cursor, arrival: float) -> Found:
        start = message.at
        for layout in self._layouts:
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
            f"are of the type {self._kind}, which is more or other than a header and an array of "
            "sensor_msgs/Range",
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
            yield frame, stamp, *_range(message, frame, has_variance)


def source_reader(
    topic: str, kind: str, fleet: FleetSettings, definition: str = ""
) -> SourceReader | None:
    """None unless the settings take this topic for a source of ranges."""
    is_array = _ARRAY_NAME.search(kind) or _ARRAY_FIELD.search(definition)
    if not ((kind == RANGE or is_array or opt_in(topic, kind)) and fleet.accepts(topic)):
        return None
    settings = fleet.for_topic(topic)
    if kind == LASER_SCAN:
        angle = settings.scan_angle
        return None if angle is None else SourceReader(partial(_scan, Beam(angle)))
    if kind in (RADAR_SCAN, CLOUD):
        return None if settings.radar_angle is None else SourceReader(_radar(kind, settings))
    return SourceReader(_range) if kind == RANGE else _ArrayReader(kind)


def opt_in(topic: str, kind: str) -> str | None:
    """The setting without which this topic is no source, if there is one."""
    if kind == RADAR_SCAN or (kind == CLOUD and topic.rpartition("/")[2] not in OUR_TOPICS):
        return "radar_angle"
    return "scan_angle" if kind == LASER_SCAN else None


def _range(message: Cursor, frame: bytes, has_variance: bool = False) -> tuple[float, float, tuple]:
    message.at += 1  # the radiation type
    field_of_view, low, high, value = message.take("4f")
    is_last = 4 <= message.left < 8  # where a Range is all of the message, its size tells
    variance = message.take("f")[0] if has_variance or is_last else 0.0
    return value, variance, (field_of_view, low, high)


def _scan(beam: Beam, message: Cursor, frame: bytes) -> tuple[float, float, tuple]:
    value, described = beam.read(message)
    return value, 0.0, described


def _radar(kind: str, settings: StreamSettings) -> _Body:
    sector = Sector(settings)
    read = sector.of_scan if kind == RADAR_SCAN else sector.of_cloud
    return lambda message, frame: (read(message, frame), 0.0, sector.described)
