"""One sensor's rows, from a file or from a topic, made a stream by the user's settings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from .._model.arrays import Floats
from .._model.stream import Mount, Stream, Twists
from .._settings import StreamSettings
from .delay import with_delay
from .rate_topics import with_rates
from .tilt import STEEP, saturation_range

# A setting for these corrects the driver's description of itself. For others it only stands in.
DESCRIBED = ("max_range", "min_range", "field_of_view")
DESCRIPTION = "field_of_view", "min_range", "max_range", "beam_offset"  # as a Reading has it
ECHO = ("azimuth", "doppler", "amplitude")  # what a radar states of each detection
RADAR_REACH = 300.0  # m; a radar's messages state none, and a car's radar sees no farther

ON_ARRIVAL = "its stamps are all 0, so the time of arrival is used; have the driver stamp them"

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
    mount: Mount | None = None  # as /tf_static gives it
    implied: StreamSettings | None = None  # by the file's format; any other setting beats these
    speed_remedy: str = ""  # the format's own, for want of a speed


def twists_of(*columns: Floats) -> Twists:
    """From the columns of a topic's ``Twist`` rows. Without stamps, they go by their arrival."""
    time, forward, left, yaw_rate, arrival = columns
    stamped = bool(time.any() or not len(time))
    return Twists(time if stamped else arrival, forward, left, yaw_rate, stamped, arrival)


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
    offset = stated.pop("beam_offset", None)
    if readings.mount:
        stated |= _mounted(readings, settings, readings.mount, _usual(offset or 0.0, 0.0))
    elif offset is not None:
        stated["beam_angle"] = stated.get("beam_angle", 0.0) + offset
    ranges = readings.range * settings.range_scale if settings.range_scale else readings.range
    if "elevation" in stated:
        ranges = ranges * _level(stated, readings.mount)
        stated["max_range"] = _filled(stated.get("max_range"), RADAR_REACH)
    return replace(readings, range=ranges, stated=stated)


@np.errstate(all="ignore")
def _level(stated: dict[str, Stated], mount: Mount | None) -> Floats:
    """Turns the detections into the vehicle's plane, and gives the level share of each range."""
    axes = mount.axes if mount else np.eye(3)
    azimuth, elevation = stated["azimuth"], np.nan_to_num(stated.pop("elevation"))
    flat = np.cos(elevation)
    x, y, _ = axes @ [flat * np.cos(azimuth), flat * np.sin(azimuth), np.sin(elevation)]
    level = np.hypot(x, y)
    stated["azimuth"] = np.angle((x + 1j * y) * complex(axes[0, 0], -axes[1, 0]))
    stated["doppler"] = stated["doppler"] / level
    return np.asarray(level)


def _mounted(
    readings: SensorLog, settings: StreamSettings, mount: Mount, offset: float
) -> dict[str, Stated]:
    """What the mount says of the beam at this angle in its frame, where no setting does."""
    x, y, z = mount.axes @ (math.cos(offset), math.sin(offset), 0)
    angle, pitch = math.atan2(y, x), math.atan2(z, math.hypot(x, y))
    if (given := settings.beam_angle) is not None:
        angle += given - math.atan2(mount.axes[1, 0], mount.axes[0, 0])
        # Somebody has aimed it at walls, unless the setting was for the fleet's other sensors.
        if abs(pitch) > STEEP and math.isnan(saturation_range(readings.range, 0.5)):
            angle, pitch = given + offset, 0.0
    forward, left, height = mount.place.tolist()
    return {
        "beam_angle": round(angle, 12),
        "pitch": round(pitch, 9),
        "height": height,
        "mount_x": forward if settings.mount_x is None else settings.mount_x,
        "mount_y": left if settings.mount_y is None else settings.mount_y,
    }


def dated(readings: SensorLog, *rates: Twists | None) -> Floats:
    """The stamps; or, if all are 0, the times of arrival on the clock of the rates' stamps."""
    if readings.received is None or readings.time.any():
        return readings.time
    return _by_clock_of(readings.received, *rates)


def _by_clock_of(arrivals: Floats, *others: SensorLog | Twists | None) -> Floats:
    """The first topic that has stamps ties the clock of whoever heard it to its own."""
    for other in others:
        if other and other.received is not None and len(other.received) and other.time.any():
            order = np.argsort(other.received, kind="stable")
            ahead = (other.time - other.received)[order]
            if ahead.any():
                return arrivals + np.interp(arrivals, other.received[order], ahead)
    return arrivals


def stream_of(
    name: str, own: SensorLog, settings: StreamSettings, twists: Twists | None, gyro: Twists | None
) -> Stream:
    """From a log that is ``settled``, and what its speed topic and its yaw rate topic say."""

    def single(key: str, otherwise: float = 0.0) -> float:
        return _usual(own.stated.get(key, otherwise), otherwise)

    def each(key: str) -> Floats | None:
        return None if is_missing(value := own.stated.get(key)) else np.full(len(own.time), value)

    echoes = None
    if not is_missing(own.stated.get("azimuth")):
        echoes = np.column_stack([np.full(len(own.time), own.stated.get(k, np.nan)) for k in ECHO])
    speed, named = each("speed"), settings.vehicle or own.vehicle
    stream = Stream(
        name,
        time := dated(own, twists, gyro),
        own.range,
        np.full(len(own.time), np.nan) if speed is None else speed,
        single("beam_angle", math.nan),
        single("max_range", math.nan),
        single("min_range"),
        single("field_of_view") if echoes is None else 0.0,  # a detection is no cone
        single("variance"),
        each("side_speed"),
        each("yaw_rate"),
        settings.miss or "auto",
        vehicle=named or (settings.rig if twists or gyro else ""),
        vehicle_assumed=not named,
        mount_x=float(own.stated.get("mount_x", np.nan)),
        mount_y=float(own.stated.get("mount_y", np.nan)),
        pitch=single("pitch"),
        height=single("height"),
        use_yaw_rate=settings.use_yaw_rate is not False,
        notes=() if time is own.time else (ON_ARRIVAL,),
        echoes=echoes,
    )
    twists, gyro = (
        replace(one, time=_by_clock_of(one.time, own, other)) if one and not one.stamped else one
        for one, other in ((twists, gyro), (gyro, twists))
    )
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
