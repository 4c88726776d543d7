"""ROS 1 bags, and ROS 2 bags in sqlite3 or MCAP, through rosbags and without ROS."""

import struct
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._model.arrays import Floats
from .._model.errors import InputError
from .._settings import FleetSettings
from .._streams import Twists
from . import messages
from .progress import Progress
from .recording import Recording, SensorLog, Stated

# The first bytes of each kind of bag file, and the suffix by which rosbags knows it.
SUFFIXES = {b"#ROSBAG": ".bag", b"\x89MCAP": ".mcap", b"SQLite format 3\0": ".db3"}
# Messages between two moves of the progress bar.
PROGRESS_STEP = 2000

Topic = tuple[str, str]  # its name and its type


def bag_suffix(path: Path) -> str | None:
    """The usual suffix of this kind of bag file, or None if it is no bag."""
    if not path.is_file():  # reading from a pipe would take its first bytes away
        return None
    with open(path, "rb") as file:
        head = file.read(16)
    known = (suffix for magic, suffix in SUFFIXES.items() if head.startswith(magic))
    return next(known, None)


def read_bag(path: Path, settings: FleetSettings, progress: Progress) -> Recording:
    """The Range topics that the settings accept, the chosen scans' beams, and the rates."""
    rows: dict[Topic, array[float]] = defaultdict(lambda: array("d"))
    damaged: Counter[str] = Counter()
    with _opened(path) as (reader, cdr):
        topics = {(link.topic, link.msgtype) for link in reader.connections}
        decoders = {topic: found for topic in topics if (found := _decoder(*topic, settings))}
        links = [link for link in reader.connections if (link.topic, link.msgtype) in decoders]
        if not links:
            raise InputError(f"{path}: {_nothing_to_read(topics)}")
        progress.begin(f"Reading {path.name}", sum(link.msgcount for link in links))
        for count, (link, received, data) in enumerate(reader.messages(links), 1):
            topic = link.topic, link.msgtype
            try:
                rows[topic].extend((received * 1e-9, *decoders[topic](messages.Cursor(data, cdr))))
            except struct.error:
                damaged[link.topic] += 1
            if count % PROGRESS_STEP == 0:
                progress.advance(PROGRESS_STEP)

    recording = Recording(
        notes=[
            f"{name}: {count} of its messages could not be decoded"
            for name, count in damaged.items()
        ],
        rate_topics={n: kind for n, kind in topics if kind in (*messages.TWISTS, messages.IMU)},
    )
    for (name, kind), values in rows.items():
        if not values:
            continue
        if kind in messages.STATED:
            _add_readings(recording, name, kind, np.frombuffer(values))
        else:
            received, stamp, forward, left, yaw_rate = np.frombuffer(values).reshape(-1, 5).T
            stamped = kind != messages.TWIST
            time = stamp if stamped else received
            rates = recording.gyros if kind == messages.IMU else recording.twists
            rates[name] = Twists(time, forward, left, yaw_rate, stamped)
    if not any(rows.values()):
        raise InputError(f"{path}: the bag's Range topics hold no message that can be read")
    if not recording.readings:
        recording.notes.append(f"{path}: {_nothing_to_read(topics)}")
    return recording


def _decoder(name: str, kind: str, settings: FleetSettings) -> messages.Decoder | None:
    if kind == messages.RANGE and settings.accepts(name):
        return messages.read_range
    if kind == messages.LASER_SCAN and settings.accepts(name):
        angle = settings.for_topic(name).scan_angle
        return None if angle is None else partial(messages.read_scan, scan_angle=angle)
    if kind == messages.ODOMETRY and not settings.use_odometry:
        return None
    # Which twist topic serves which sensor is settled later: they may be in different files.
    layers = (settings.defaults, *(override for _, override in settings.overrides))
    if kind in messages.TWISTS and any(s.speed_topic for s in layers):
        return partial(messages.read_twist, kind=kind)
    if kind == messages.IMU and any(s.yaw_rate_topic for s in layers):
        return messages.read_imu
    return None


def _add_readings(recording: Recording, name: str, kind: str, values: Floats) -> None:
    table = values.reshape(-1, 3 + len(messages.STATED[kind]))
    if kind == messages.LASER_SCAN:
        table = table[~np.isnan(table[:, -1])]
    if not len(table):
        recording.notes.append(f"{name}: the scan has no beam at its scan_angle; correct that")
        return
    received, time, ranges, *columns = table.T
    stated: dict[str, Stated] = {
        field: float(column[0]) if (column == column[0]).all() else column.copy()
        for field, column in zip(messages.STATED[kind], columns, strict=True)
    }
    recording.readings.append(SensorLog(name, time.copy(), ranges.copy(), stated, received.copy()))


def _nothing_to_read(topics: set[Topic]) -> str:
    kinds = {kind for _, kind in topics}
    if messages.RANGE in kinds:
        return "no Range message passes the topics and exclude_topics of the parameter file"
    if messages.LASER_SCAN in kinds:
        return (
            "the bag has no Range topic; to use one beam of a LaserScan, "
            "set scan_angle in a parameter file, or give --scan-angle RAD"
        )
    return "the bag has no sensor_msgs/Range or LaserScan topic; record one"


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, bool]]:
    """A rosbags reader, and whether its messages are CDR. Its faults become InputErrors."""
    try:
        from rosbags import rosbag1, rosbag2
    except ImportError:
        raise InputError(
            f"{path}: reading a bag needs the rosbags package; run: pip install rosbags"
        ) from None
    suffix = bag_suffix(path)
    try:
        with ExitStack() as stack:
            if suffix == ".bag":
                yield stack.enter_context(rosbag1.Reader(path)), False
            else:
                source = stack.enter_context(_plainly_named(path, suffix or ""))
                yield stack.enter_context(rosbag2.Reader(source)), True
    except InputError:
        raise
    except Exception as error:  # of SQLite, zstd, lz4, or of memory for a damaged length
        mend = {".bag": "rosbag reindex", ".mcap": "mcap recover"}.get(suffix or "")
        cause = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        raise InputError(
            f"{path}: the bag cannot be read ({cause}); if the recording was cut short, "
            f"mend a copy with `{mend or 'ros2 bag reindex'}`"
        ) from None


@contextmanager
def _plainly_named(path: Path, suffix: str) -> Iterator[Path]:
    """The path, or a link to it: rosbags goes by the suffix, and reads the path as a URI."""
    if (not suffix or path.suffix == suffix) and not {*"?#%"} & {*str(path)}:
        yield path
        return
    from tempfile import TemporaryDirectory

    with TemporaryDirectory() as folder:
        link = Path(folder) / f"bag{suffix}"
        link.symlink_to(path.resolve())
        yield link
