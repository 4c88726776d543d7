"""The exports of plotting tools, which hold each field of each topic as a series of its own."""

import re
from collections.abc import Mapping

import numpy as np

from ...._model.arrays import Floats
from ...._model.errors import InputError
from ...._model.stream import Twists
from ...recording import IMU, Recording, SensorLog, groups
from .. import units
from ..columns import Column
from ..headings import meaning, meanings
from ..sheet import Row, Sheet
from .known_columns import find_columns, read_timed

Series = tuple[Floats, Floats]  # (n,) keys that match up the fields of one message, (n,) values

RANGE_FIELDS = ("range", "max_range", "min_range", "field_of_view", "variance")
TWIST_FIELDS = ("twist/linear/x", "twist/linear/y", "twist/angular/z")
GYRO_FIELD = "angular_velocity/z"
STAMP = "header/stamp"
# Only these are read, so a pose in the same table is never touched.
_USEFUL = re.compile(
    rf"/({'|'.join(RANGE_FIELDS + TWIST_FIELDS)}|{GYRO_FIELD}"
    rf"|{STAMP}(/(sec|secs|nsec|nsecs|nanosec))?)$"
)


def is_plotjuggler(row: Row) -> bool:
    """Whether this header has a time, and a series such as /car_1/range/range."""
    return _time_index(row) is not None and any(_USEFUL.search(_path(cell)) for cell in row)


def is_foxglove(row: Row) -> bool:
    """Whether this is the header of Foxglove's plot export."""
    names = meanings(row)
    return names >= {"topic", "value"} and bool(names & {"stamp", "time"})


def read_plotjuggler(sheet: Sheet) -> Recording:
    """A column for each series, which is blank in the rows of other topics' messages."""
    clock = _time_index(sheet.header)
    assert clock is not None
    useful = {path: k for k, path in enumerate(map(_path, sheet.header)) if _USEFUL.search(path)}
    wanted = {path: Column(index, units.NONE) for path, index in useful.items()}
    table = read_timed(sheet, {"time": Column(clock, units.TIME), **wanted})
    filled = {path: table.filled[path] for path in useful if table.filled[path].any()}
    time, values = table.numbers["time"], table.numbers
    return _recording(sheet, {p: (time[rows], values[p][rows]) for p, rows in filled.items()})


def read_foxglove(sheet: Sheet) -> Recording:
    """A row for each value, with its series in the topic column, as /car_1/range.range."""
    found = find_columns(sheet)
    wanted = {name: at for name, at in found.items() if name in ("stamp", "time", "value")}
    table = read_timed(sheet, wanted, [found["topic"].index])
    time, values, [topics] = table.numbers["time"], table.numbers["value"], table.labels
    paths = [_path(name if "." in name else f"{name}.range") for name in topics.names]
    rows = zip(paths, groups(topics.codes), strict=True)
    return _recording(sheet, {path: (time[own], values[own]) for path, own in rows})


def _time_index(header: Row) -> int | None:
    return next((i for i, cell in enumerate(header) if meaning(cell) == ("time", "")), None)


def _path(name: str) -> str:
    """A series' name with slashes throughout, and its field in lower case."""
    path = name.strip().replace(".", "/")
    match = _USEFUL.search(path.lower()) if path.isascii() else None
    return path[: match.start()] + match[0] if match else path


def _recording(sheet: Sheet, series: Mapping[str, Series]) -> Recording:
    recording = sheet.text.recording
    for path, (keys, values) in series.items():
        if path.endswith("/range"):
            topic = path.removesuffix("/range")
            fields = {name: series.get(f"{topic}/{name}") for name in RANGE_FIELDS[1:]}
            stated = {name: _at(own, keys) for name, own in fields.items() if own}
            time = _stamps(series, topic, keys)
            recording.readings.append(SensorLog(topic, time, values, stated))
        elif path.endswith("/" + TWIST_FIELDS[0]):
            stem = path.removesuffix("/" + TWIST_FIELDS[0])
            left, yaw_rate = (
                _at(series[name], keys) if name in series else np.zeros(len(keys))
                for name in (f"{stem}/{field}" for field in TWIST_FIELDS[1:])
            )
            # /car/twist/twist/linear/x is a TwistStamped on /car/twist or an Odometry on /car.
            for topic in dict.fromkeys((stem, stem.removesuffix("/twist"))):
                time = _stamps(series, topic, keys)
                recording.twists[topic] = Twists(time, values, left, yaw_rate)
            recording.rate_topics[stem] = "twist"
        elif path.endswith("/" + GYRO_FIELD):
            topic, zeros = path.removesuffix("/" + GYRO_FIELD), np.zeros(len(keys))
            recording.gyros[topic] = Twists(_stamps(series, topic, keys), zeros, zeros, values)
            recording.rate_topics[topic] = IMU
    if not (recording.readings or recording.twists or recording.gyros):
        raise InputError(
            f"{sheet.text.name}: no series holds ranges; export the range field of each "
            "Range topic, such as /car_1/range/range or /car_1/range.range"
        )
    return recording


def _at(series: Series, keys: Floats) -> Floats:
    """A series' values in the messages with these keys, or NaN."""
    own, values = series
    if np.array_equal(own, keys):
        return values
    order = np.argsort(own, kind="stable")
    nearest = order[np.searchsorted(own, keys, sorter=order).clip(max=len(own) - 1)]
    return np.where(own[nearest] == keys, values[nearest], np.nan)


def _stamps(series: Mapping[str, Series], topic: str, keys: Floats) -> Floats:
    """The topic's header stamps where they were exported too, or else the table's times."""
    parts = [
        scale * _at(series[name], keys)
        for scale, ends in ((1.0, ("", "/sec", "/secs")), (1e-9, ("/nanosec", "/nsec", "/nsecs")))
        for end in ends
        if (name := f"{topic}/{STAMP}{end}") in series
    ]
    whole = len(parts) == 2 or f"{topic}/{STAMP}" in series
    stamps = np.sum(parts, axis=0)
    return stamps if whole and np.isfinite(stamps).all() and stamps.any() else keys
