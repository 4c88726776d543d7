"""Gathers the messages of the topics that the settings ask for."""

from array import array
from collections import Counter, defaultdict
from math import nan

import numpy as np

from ..._model.arrays import Floats
from ..._model.errors import InputError, Problem
from ..._model.fates import Fate
from ..._model.stream import DETECTION, Twists
from ..._settings import FleetSettings
from ..._streams.logs import DESCRIPTION, twists_of
from .. import messages
from ..compression import ZSTD_MAGIC, decompress
from ..messages import Frames, RateReader, SourceReader, TopicReader
from ..recording import Recording, SensorLog, Stated
from .storage import Channel
from .tables import Tables

ENCODINGS = ("cdr", "ros1")
LASTING = 0.05  # of the messages; a description that fewer give is a glitch, or varies with each

Topic = tuple[str, str]  # its name and its type


class Topics:
    """What is heard in all the files of one bag."""

    def __init__(self, fleet: FleetSettings, frames: Frames) -> None:
        self.heard: Counter[str] = Counter()
        self._fleet, self._frames = fleet, frames
        self._channels: set[Channel] = set()
        self._readers: dict[Topic, TopicReader | None] = {}
        # By topic and then by frame: each row's arrival, stamp and range, and what it states.
        self._rows: dict[Topic, dict[bytes, array]] = defaultdict(lambda: defaultdict(_floats))
        self._tables = Tables()

    def wants(self, channel: Channel) -> bool:
        self._channels.add(channel)
        if channel.encoding not in ENCODINGS:
            return False
        if channel[:2] not in self._readers:
            self._readers[channel[:2]] = self._reader(channel)
        return self._readers[channel[:2]] is not None or channel.kind == messages.CLOUD

    def is_wanted(self, topic: str) -> bool:
        """Whether it was read, or could have been if the files had it."""
        known = [reader for (name, _), reader in self._readers.items() if name == topic]
        if not known:
            return self._fleet.accepts(topic)
        return any(known) or self._tables.topics.get(topic, False)

    def hear(self, channel: Channel, received: int, data: bytes) -> None:
        topic = channel[:2]
        self.heard[channel.topic] += 1
        is_cdr = channel.encoding == "cdr"
        if is_cdr and data[:4] == ZSTD_MAGIC:
            data = decompress(data)
        if channel.kind == messages.CLOUD and self._tables.hear(channel.topic, data, is_cdr):
            return
        reader, rows = self._readers[topic], self._rows[topic]
        if reader is None or not (found := reader.read(data, received * 1e-9, is_cdr)):
            return
        if isinstance(reader, RateReader):
            rows[b""].extend(found)
            return
        for frame, (stamp, value, variance, described, arrival) in found:
            said = variance, *(*described, nan)[:4]
            if isinstance(value, np.ndarray):
                block = np.insert(value, [0, 0, *[1] * len(said)], [arrival, stamp, *said], axis=1)
                rows[frame].frombytes(block.tobytes())
            else:
                rows[frame].extend((arrival, stamp, value, *said))

    def recording(self, source: str) -> Recording:
        """Raises InputError if there is neither a reading nor a rate, nor a topic to blame."""
        kinds = {channel.topic: channel.kind for channel in self._channels}
        rates = (*messages.TWISTS, messages.IMU)
        recording = Recording(rate_topics={n: kind for n, kind in kinds.items() if kind in rates})
        # The rates come first, since a sensor's place counts from that of its twist.
        for name, kind in sorted(self._readers, key=lambda topic: (topic[1] not in rates, topic)):
            reader = self._readers[name, kind]
            if isinstance(reader, SourceReader):
                self._add_readings(recording, name, reader, self._rows[name, kind])
            elif isinstance(reader, RateReader) and (values := self._rows[name, kind].get(b"")):
                into = recording.gyros if kind == messages.IMU else recording.twists
                into[name] = _rates(values, reader)
            if reader and not (reader.refusal and isinstance(reader, SourceReader)):
                recording.doubts.extend(Problem(name, *fault) for fault in reader.faults())
        self._tables.add_to(recording, source)
        if not (recording.readings or recording.problems or any(self._tables.topics.values())):
            if not (recording.twists or recording.gyros):
                raise InputError(f"{source}: {self._why_nothing()}")
            recording.notes.append(f"{source}: {self._why_nothing()}")
        return recording

    def _reader(self, channel: Channel) -> TopicReader | None:
        fleet, frames, (topic, kind) = self._fleet, self._frames, channel[:2]
        if kind in messages.TRANSFORMS:
            is_read = messages.is_static_transforms(topic) and not fleet.excludes(topic)
            return messages.TransformReader(topic, frames) if is_read else None
        if kind == messages.ODOMETRY and not fleet.use_odometry:
            return None
        # Which twist topic serves which sensor is settled later: they may be in different files.
        layers = (fleet.defaults, *(override for _, override in fleet.overrides))
        if kind in (*messages.TWISTS, messages.IMU):
            named = (s.yaw_rate_topic if kind == messages.IMU else s.speed_topic for s in layers)
            return RateReader(topic, kind, frames) if any(named) else None
        return messages.source_reader(topic, kind, fleet, frames, channel.definition)

    def _add_readings(
        self, recording: Recording, topic: str, reader: SourceReader, rows: dict[bytes, array]
    ) -> None:
        fate = Fate.UNUSABLE if reader.refusal else Fate.UNREADABLE
        recording.fates[fate] += reader.refused.total()
        if reader.refusal:
            recording.problems.append(Problem(topic, *reader.refusal))
        by_name: dict[str, array] = defaultdict(_floats)
        for frame, name in reader.names(self._fleet).items():
            by_name[name].extend(rows.pop(frame, ()))
        mounts = reader.mounts(self._fleet)
        keys = ("variance", *DESCRIPTION, *DETECTION * reader.gives_scans)
        for name, values in filter(lambda item: item[1], by_name.items()):
            received, time, ranges, *columns = _columns(values, 3 + len(keys), reader)
            stated: dict[str, Stated] = dict(zip(keys, columns, strict=True))
            for key in DESCRIPTION:
                if not np.isnan(column := np.asarray(stated.pop(key))).all():
                    # A scan's angle changes only once, on showing that its rays move.
                    stated[key] = (
                        float(column[-1]) if key == "beam_offset" else _without_glitches(column)
                    )
            log = SensorLog(name, time, ranges, stated, received, "", topic, mounts.get(name))
            recording.readings.append(log)

    def _why_nothing(self) -> str:
        if any(isinstance(r, SourceReader) for r in self._readers.values()):
            return "the bag's topics of ranges hold no message; record while the sensors run"
        everything = FleetSettings()
        for channel in sorted(self._channels):
            if channel.encoding not in ENCODINGS:
                return f"its messages are in {channel.encoding}, and not ROS's; record a ROS bag"
            if messages.source_reader(*channel[:2], everything, self._frames, channel.definition):
                return "no Range message passes the topics and exclude_topics of the parameter file"
        for channel in sorted(self._channels):
            if setting := messages.opt_in(channel.topic, channel.kind):
                flags = "--" + setting.replace("_angle", "-angle RAD").replace(" or ", " or --")
                return (
                    f"the bag has no Range topic; to use the {channel.kind.rpartition('/')[2]} on "
                    f"{channel.topic}, set {setting} in a parameter file that lets the topic pass, "
                    f"or give {flags}"
                )
        held = ", ".join(sorted({channel.kind for channel in self._channels})[:5]) or "nothing"
        return (
            "the bag has no sensor_msgs/Range, LaserScan, PointCloud2 or RadarScan topic, "
            f"but holds {held}; record one"
        )


def _floats() -> array:
    return array("d")


def _rates(values: array, reader: RateReader) -> Twists:
    received, stamps, *rates = _columns(np.roll(reader.in_body_axes(values), 1, axis=1), 5, reader)
    return twists_of(stamps, *rates, received)


def _columns(values: array | Floats, width: int, reader: TopicReader) -> list[Floats]:
    """In the order of arrival. The first two are the arrival and the stamp."""
    table = np.reshape(values, (-1, width))
    received, stamps, *others = table[np.argsort(table[:, 0], kind="stable")].T.copy()
    return [received, reader.stamps.in_hindsight(stamps, received), *others]


def _without_glitches(column: Floats) -> Stated:
    """The description without its glitches, as the aggregator's running majority has it."""
    if (column == column[0]).all():
        return float(column[0])
    values, codes, counts = np.unique(column, return_inverse=True, return_counts=True)
    lasts = (counts > max(LASTING * len(column), 1)) & ~np.isnan(values)
    if not lasts.any():
        return float(np.nanmax(column))
    return np.where(lasts[codes], column, np.nan)  # an empty cell repeats the one above
