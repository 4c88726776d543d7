"""One sensor's rows, from a file or from a topic, made a stream by the user's settings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from .._model.arrays import Floats
from .._model.stream import Stream, Twists
from .._settings import StreamSettings
from .delay import with_delay
from .gyro import with_rates

# A setting for these corrects the driver's description of itself. For others it only stands in.
DESCRIBED = ("max_range", "min_range", "field_of_view")

# One value for every reading, or (n,) with NaN where a reading has none.
Stated = float | Floats


@dataclass(frozen=True, eq=False)
class SensorLog:
    """One sensor's rows or messages, in the file's order."""

    name: str
    time: Floats  # (n,) s
    range: Floats  # (n,) m
    stated: Mapping[str, Stated]  # speed, beam_angle, max_range, ...: those that the file has
    received: Floats | None = None  # (n,) s on the clock of whoever heard the messages
    vehicle: str = ""  # where the file names it
    topic: str = ""  # where it has one, which it may share with other sensors


def settled(readings: SensorLog, settings: StreamSettings) -> SensorLog:
    """The readings, with the settings in the places where they count."""
    stated = dict(readings.stated)
    for name in DESCRIBED:
        if (value := getattr(settings, name)) is not None:
            stated[name] = value
    if settings.speed is not None and settings.speed_topic is None:
        stated["speed"] = _filled(stated.get("speed"), settings.speed)
    for name in ("beam_angle", "mount_x", "mount_y"):
        if (value := getattr(settings, name)) is not None:
            stated[name] = _filled(stated.get(name), value)
    # A scan's beam lies at an angle from the scanner, which points forward unless told otherwise.
    if (offset := stated.pop("beam_offset", None)) is not None:
        stated["beam_angle"] = stated.get("beam_angle", 0.0) + offset
    ranges = readings.range * settings.range_scale if settings.range_scale else readings.range
    return replace(readings, range=ranges, stated=stated)


def stream_of(
    name: str, own: SensorLog, settings: StreamSettings, twists: Twists | None, gyro: Twists | None
) -> Stream:
    """From a log that is ``settled``, and what its speed topic and its yaw rate topic say."""

    def single(key: str, otherwise: float = 0.0) -> float:
        return _usual(own.stated.get(key, otherwise), otherwise)

    def each(key: str) -> Floats | None:
        value = own.stated.get(key)
        if value is None or is_missing(value):
            return None
        return value if isinstance(value, np.ndarray) else np.full(len(own.time), value)

    speed, named = each("speed"), settings.vehicle or own.vehicle
    stream = Stream(
        name,
        own.time,
        own.range,
        np.full(len(own.time), np.nan) if speed is None else speed,
        single("beam_angle", math.nan),
        single("max_range", math.nan),
        single("min_range"),
        single("field_of_view"),
        single("variance"),
        each("side_speed"),
        each("yaw_rate"),
        settings.miss or "auto",
        vehicle=named or (settings.rig if twists or gyro else ""),
        vehicle_assumed=not named,
        mount_x=float(own.stated.get("mount_x", np.nan)),
        mount_y=float(own.stated.get("mount_y", np.nan)),
        use_yaw_rate=settings.use_yaw_rate is not False,
    )
    if twists and not twists.stamped and own.received is not None:
        # A bare Twist has only the recorder's time; the readings tie that clock to their own.
        order = np.argsort(own.received, kind="stable")
        ahead = np.interp(twists.time, own.received[order], (own.time - own.received)[order])
        twists = replace(twists, time=twists.time + ahead)
    return with_rates(with_delay(stream, settings.delay or 0.0), twists, gyro)


def _usual(value: Stated, otherwise: float) -> float:
    """The median of what is stated. Only the variance may still vary at this point."""
    if isinstance(value, np.ndarray):
        known = value[np.isfinite(value)]
        return float(np.sort(known)[len(known) // 2]) if len(known) else otherwise
    return otherwise if is_missing(value) else value


def is_missing(value: Stated | None) -> bool:
    """Whether no reading has this value."""
    if isinstance(value, np.ndarray):
        return bool(np.isnan(value).all())
    return value is None or math.isnan(value)


def _filled(own: Stated | None, given: float) -> Stated:
    """A stream that has values of its own keeps its gaps: they are not known to be ``given``."""
    return given if own is None or is_missing(own) else own
