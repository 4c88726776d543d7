"""A speed topic or a yaw rate topic: which types it may have, and why it gives nothing."""

from dataclasses import dataclass, field

from ..._readers.messages import IMU, ODOMETRY, TWISTS, RateReader
from ..._settings import StreamSettings
from .inbox import Inbox

SPEED, YAW_RATE = "speed_topic", "yaw_rate_topic"


@dataclass
class RateTopic:
    """The topic that a setting names, and the streams that take a rate from it."""

    setting: str  # SPEED or YAW_RATE
    name: str
    users: dict[str, StreamSettings] = field(default_factory=dict)  # by name
    inbox: Inbox[RateReader] | None = None
    refusal: tuple[str, str] | None = None

    def kind_among(self, types: list[str], use_odometry: bool) -> str | None:
        """The type to subscribe with. Sets ``refusal``."""
        kinds = TWISTS if self.setting == SPEED else (IMU,)
        kind = next((k for k in types if k in kinds and (use_odometry or k != ODOMETRY)), None)
        self.refusal = None if kind else self._why_not(types)
        return kind

    def _why_not(self, types: list[str]) -> tuple[str, str]:
        its = f"its {self.setting} {self.name}"
        if self.setting == YAW_RATE:
            cause = f"{its} is a {types[0]}" if types else f"nobody publishes {its}"
            remedy = "name a sensor_msgs/Imu topic, or leave it out to use the twist's angular.z"
            return cause, remedy
        if ODOMETRY in types:
            remedy = "set use_odometry to true, and only its twist is read"
            return f"{its} is Odometry, which carries a pose", remedy
        if types:
            remedy = "name a TwistStamped, TwistWithCovarianceStamped, Twist or Odometry topic"
            return f"{its} is a {types[0]}", remedy
        return f"nobody publishes {its}", "check that name"


def rate_topics_of(settings: StreamSettings) -> list[tuple[str, str]]:
    """The settings that name a topic, each with that topic."""
    named = (SPEED, settings.speed_topic), (YAW_RATE, settings.yaw_rate_topic)
    return [(setting, topic) for setting, topic in named if topic]
