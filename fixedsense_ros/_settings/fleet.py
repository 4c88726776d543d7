"""The settings of a fleet: what holds for all, what differs by topic, and which topics count."""

import posixpath
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any

from .._model.errors import InputError
from .stream import SETTING_NAMES, StreamSettings


@dataclass(frozen=True)
class FleetSettings:
    """The aggregator's parameters, as far as they say how streams are read."""

    defaults: StreamSettings = StreamSettings()
    overrides: tuple[tuple[str, StreamSettings], ...] = ()  # by pattern, the most specific last
    topics: tuple[str, ...] = ()  # patterns; none means every topic
    exclude_topics: tuple[str, ...] = ()
    use_odometry: bool = False

    @classmethod
    def from_parameters(cls, parameters: Mapping[str, Any]) -> "FleetSettings":
        """Check parameters under their dotted ROS names. Names that are not ours are ignored."""
        use_odometry = parameters.get("use_odometry") or False
        if not isinstance(use_odometry, bool):
            raise InputError(f"use_odometry is {use_odometry!r}; give true or false")
        return cls(
            StreamSettings.parse({name: parameters.get(name) for name in SETTING_NAMES}),
            _overrides(parameters),
            _patterns("topics", parameters.get("topics")),
            _patterns("exclude_topics", parameters.get("exclude_topics")),
            use_odometry,
        )

    @property
    def may_use_yaw_rate(self) -> bool:
        """Whether any topic could have a yaw rate that bends its track."""
        layers = [self.defaults, *(override.over(self.defaults) for _, override in self.overrides)]
        has_rates = any(one.speed_topic or one.yaw_rate_topic for one in layers)
        return has_rates and any(one.use_yaw_rate is not False for one in layers)

    def for_topic(self, name: str, topic: str = "") -> StreamSettings:
        """The settings of one topic, or of one vehicle in a log.

        Relative names of topics come back resolved in the namespace of the range topic. That is
        ``topic``, for a sensor that shares it and is named below it.
        """
        settings = self.defaults
        for pattern, override in self.overrides:
            if matches(name, pattern):
                settings = override.over(settings)
        if settings.speed_topic is None and settings.yaw_rate_topic is None:
            return settings
        named = settings.speed_topic, settings.yaw_rate_topic
        speed, gyro = (_beside(topic or name, one) for one in named)
        # Naming the speed topic is how a vehicle without an Imu leaves the fleet's setting.
        return replace(settings, speed_topic=speed, yaw_rate_topic=None if gyro == speed else gyro)

    def shard_key(self, name: str) -> str:
        """Topics with the same key go to the same aggregator, since they may be one rig."""
        settings = self.for_topic(name)
        return name if settings.use_yaw_rate is False else settings.rig or name

    def accepts(self, name: str) -> bool:
        """Whether the topic filter lets this topic through."""
        wanted = not self.topics or any(matches(name, pattern) for pattern in self.topics)
        return wanted and not self.excludes(name)

    def excludes(self, name: str) -> bool:
        return any(matches(name, pattern) for pattern in self.exclude_topics)


def matches(name: str, pattern: str) -> bool:
    """Whether a shell-style pattern names this topic or a namespace above it."""
    name, pattern = _absolute(name), _absolute(pattern).rstrip("/")
    return name == pattern or fnmatchcase(name, pattern) or fnmatchcase(name, pattern + "/*")


def _beside(name: str, topic: str | None) -> str | None:
    return topic and posixpath.normpath(posixpath.join(posixpath.dirname(_absolute(name)), topic))


def _absolute(name: str) -> str:
    return name if name.startswith(("/", "*")) else "/" + name


def _patterns(name: str, value: Any) -> tuple[str, ...]:
    patterns = [value] if isinstance(value, str) else value or []
    if not isinstance(patterns, list | tuple) or not all(isinstance(p, str) for p in patterns):
        raise InputError(f"{name} is {value!r}; give a list of patterns such as ['/car_*/range']")
    return tuple(pattern for pattern in patterns if pattern)


def _overrides(parameters: Mapping[str, Any]) -> tuple[tuple[str, StreamSettings], ...]:
    groups: dict[str, dict[str, Any]] = {}
    for name, value in parameters.items():
        if name.startswith("overrides."):
            label, _, setting = name.removeprefix("overrides.").rpartition(".")
            if not label:
                raise InputError(f"{name} names no topic; write overrides.VEHICLE.{setting}")
            groups.setdefault(label, {})[setting] = value
    overrides = []
    for label, values in groups.items():
        patterns = _patterns(f"overrides.{label}.topic", values.pop("topic", label))
        settings = StreamSettings.parse(values, f"overrides.{label}.")
        overrides += [(pattern, settings) for pattern in patterns]
    # ROS does not keep the order of parameters, so the length of a pattern decides.
    return tuple(sorted(overrides, key=lambda o: (len(_absolute(o[0]).replace("*", "")), o[0])))
