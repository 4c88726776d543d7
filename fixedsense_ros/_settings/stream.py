"""The settings of one stream, and the checks that each must pass."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from .._model.errors import InputError

MISS_NAMES = ("auto", "reported", "zero", "nan", "negative", "short", "held", "silence")


@dataclass(frozen=True)
class StreamSettings:
    """None is unset. A value that is set replaces the one in the messages."""

    beam_angle: float | None = None  # rad; of a scan or a radar, where its angle 0 points
    speed: float | None = None  # m/s
    speed_topic: str | None = None  # a twist topic, which then replaces speed
    max_range: float | None = None  # m
    min_range: float | None = None  # m
    field_of_view: float | None = None  # rad
    range_scale: float | None = None  # multiplies each reading; 0.001 for millimetres
    miss: str | None = None  # one of MISS_NAMES, or the code that stands for a miss
    scan_angle: tuple[float, ...] | None = None  # rad; the beams of a scan that are each a stream
    radar_angle: float | None = None  # rad; a radar's nearest detection this way is the reading
    detections: bool | None = None  # True reads every one of a radar's, whatever radar_angle is
    delay: float | None = None  # s by which the ranges are stamped late
    yaw_rate_topic: str | None = None  # an Imu topic, which then replaces the twist's yaw rate
    use_yaw_rate: bool | None = None  # False lets a turn only end a pass
    vehicle: str | None = None  # streams that name the same one are a rig
    mount_x: float | None = None  # m forward of the point whose speed is reported
    mount_y: float | None = None  # m to its left

    @classmethod
    def parse(cls, values: Mapping[str, Any], prefix: str = "") -> "StreamSettings":
        """Check parameters by name. The prefix is their place, for the error message."""
        for name in values:
            if name not in SETTING_NAMES:
                known = ", ".join(SETTING_NAMES)
                raise InputError(f"{prefix}{name} is not a setting; use one of {known}")
        given = {k: v for k, v in values.items() if not (v is None or isinstance(v, str) and not v)}
        return cls(**{k: _PARSERS.get(k, _number)(prefix + k, v) for k, v in given.items()})

    def over(self, base: "StreamSettings") -> "StreamSettings":
        """These settings, with the base's for those that are unset."""
        chosen = {name: value for name, value in vars(self).items() if value is not None}
        if self.speed is not None:
            chosen.setdefault("speed_topic", None)  # one vehicle's speed beats the fleet's topic
        return replace(base, **chosen)

    @property
    def rig(self) -> str:
        """The vehicle's name, or else the topic that all its sensors share; "" without either."""
        return self.vehicle or self.speed_topic or self.yaw_rate_topic or ""


SETTING_NAMES = tuple(field.name for field in fields(StreamSettings))


def _number(name: str, value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.inf
    if isinstance(value, bool) or math.isinf(number):
        raise InputError(f"{name} is {value!r}; give a finite number")
    if name.endswith(("max_range", "range_scale")) and number <= 0:
        raise InputError(f"{name} is {value!r}; give a number above 0")
    if name.endswith(("min_range", "field_of_view")) and number < 0:
        raise InputError(f"{name} is {value!r}; give 0 or more")
    return None if math.isnan(number) else number


def _angles(name: str, value: Any) -> tuple[float, ...] | None:
    """One number, a list, or text with commas between them."""
    if isinstance(value, str):
        value = value.strip("[] ").replace(",", " ").split()
    is_many = isinstance(value, Iterable) and getattr(value, "shape", None) != ()
    angles = (_number(name, each) for each in (value if is_many else [value]))
    return tuple(dict.fromkeys(angle for angle in angles if angle is not None)) or None


def _topic(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} is {value!r}; give the name of a topic")
    return value


def _name(name: str, value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"{name} is {value!r}; give a name, in quotes")
    return str(value)


def _switch(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"{name} is {value!r}; give true or false")
    return bool(value)


def _miss(name: str, value: Any) -> str:
    text = str(value).lower()
    if text in MISS_NAMES:
        return text
    try:
        code = float(text)
    except ValueError:
        choices = ", ".join(MISS_NAMES)
        raise InputError(f"{name} is {value!r}; give one of {choices}, or a number") from None
    return {0.0: "zero", math.inf: "reported"}.get(code, repr(code))


_PARSERS: dict[str, Callable[[str, Any], Any]] = {
    "miss": _miss,
    "scan_angle": _angles,
    "speed_topic": _topic,
    "yaw_rate_topic": _topic,
    "use_yaw_rate": _switch,
    "detections": _switch,
    "vehicle": _name,
}
