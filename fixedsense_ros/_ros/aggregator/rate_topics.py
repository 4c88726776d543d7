"""A speed topic or a yaw rate topic: which types it may have, and why it gives nothing."""

from dataclasses import dataclass, field

from geometry_msgs.msg import Twist, TwistStamped, TwistWithCovarianceStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu

from ..._readers.messages import IMU, ODOMETRY, RateReader
from ..._settings import StreamSettings
from .inbox import Inbox

SPEED, YAW_RATE = "speed_topic", "yaw_rate_topic"
TWISTS = {
    f"geometry_msgs/msg/{kind.__name__}": kind
    for kind in (TwistStamped, TwistWithCovarianceStamped, Twist)
}


@dataclass
class RateTopic:
    """The topic that a setting names, and the streams that take a rate from it."""

    setting: str  # SPEED or YAW_RATE
    name: str
    users: set[str] = field(default_factory=set)
    inbox: Inbox | None = None
    reader: RateReader | None = None
    refusal: tuple[str, str] | None = None

    def source(self, types: list[str], use_odometry: bool) -> tuple[type, str] | None:
        """The class and the name to subscribe with, among its types. Sets ``refusal``."""
        self.refusal = None
        if self.setting == YAW_RATE and IMU in types:
            return Imu, IMU
        kinds: dict[str, type] = dict(TWISTS) if self.setting == SPEED else {}
        if kinds and ODOMETRY in types and use_odometry:
            kinds[ODOMETRY] = Odometry
        if name := next((name for name in types if name in kinds), None):
            return kinds[name], name
        self.refusal = self._why_not(types)
        return None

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
