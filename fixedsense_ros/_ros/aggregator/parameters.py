"""The aggregator's parameters."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rclpy.node import Node

from ..._settings import SETTING_NAMES, FleetSettings
from ..._settings.stream import MISS_NAMES
from ..._streams import stream_id
from ..private_rclpy import given_parameters
from ..runtime import declare

MOST_SHARDS = 100_000  # one aggregator on each vehicle of the largest fleet
# Degrees get past this bound, so that the diagnostics can name the streams and say so.
ANY_ANGLE = 360.0

_NUMBERS = {
    "beam_angle": (-ANY_ANGLE, ANY_ANGLE, "rad from forward, positive to the left"),
    "speed": (-1e6, 1e6, "m/s, negative when reversing"),
    "max_range": (0.0, 1e9, "m; replaces the one in the messages"),
    "min_range": (0.0, 1e9, "m; replaces the one in the messages"),
    "field_of_view": (0.0, ANY_ANGLE, "rad, the cone's full width; replaces the messages'"),
    "range_scale": (0.0, 1e6, "multiplies each reading; 0.001 for millimetres"),
    "radar_angle": (-ANY_ANGLE, ANY_ANGLE, "rad; reads a radar's nearest detection this way"),
    "delay": (-1e6, 1e6, "s by which the ranges are stamped late"),
    "mount_x": (-1e6, 1e6, "m forward of the point whose speed is reported; unset is unknown"),
    "mount_y": (-1e6, 1e6, "m to the left of that point; unset is unknown"),
}
_TEXTS = {
    "speed_topic": "a twist topic, in place of speed; a relative name is beside the range topic",
    "miss": f"how the sensor reports no detection: {', '.join(MISS_NAMES)}, or a code",
    "yaw_rate_topic": "an Imu topic, of which only angular_velocity is read",
    "vehicle": "names the sensor's vehicle; by default, those that share a speed topic are one",
}
_SWITCHES = {
    "use_yaw_rate": (True, "false keeps the yaw rate, and so each track's shape, in this node"),
    "detections": (False, "true reads every point of each RadarScan and PointCloud2"),
}


@dataclass(frozen=True)
class Parameters:
    fleet: FleetSettings
    shard: int
    shards: int
    flush_after: float

    def is_ours(self, topic: str) -> bool:
        """Whether the topic is in this aggregator's shard."""
        return stream_id(self.fleet.shard_key(topic)) % self.shards == self.shard


def declare_parameters(node: Node) -> Parameters:
    """Raises InputError for a value that cannot be right."""
    values = {name: _declare_setting(node, name) for name in SETTING_NAMES}
    for name in given_parameters(node):  # their names are the user's own
        if name.startswith("overrides."):
            values[name] = _declare_setting(node, name)
    values["topics"] = declare(node, "topics", ["*"], "patterns of the topics to read")
    values["exclude_topics"] = declare(node, "exclude_topics", [""], "patterns to leave out")
    text = "lets a speed_topic be Odometry, of which the twist is read"
    values["use_odometry"] = declare(node, "use_odometry", False, text)
    shards = declare(node, "shards", 1, "aggregators that share topics", low=1, high=MOST_SHARDS)
    shard = declare(node, "shard", 0, "which of them this is", low=0, high=shards - 1)
    text = "s of silence before a pass is sent"
    flush_after = declare(node, "flush_after", 2.0, text, low=0.1, high=3600.0)
    return Parameters(FleetSettings.from_parameters(values), shard, shards, flush_after)


def _declare_setting(node: Node, name: str) -> Any:
    setting = name.rpartition(".")[2]
    if setting in _NUMBERS:
        low, high, description = _NUMBERS[setting]
        return declare(node, name, None, description, low=low, high=high, kind=float)
    given = getattr(given_parameters(node).get(name), "value", None)
    if setting == "scan_angle":
        kind: type = list if isinstance(given, Sequence) else float
        return declare(node, name, None, "rad; one beam of each LaserScan, or a list", kind=kind)
    if setting in _SWITCHES:
        return declare(node, name, *_SWITCHES[setting])
    # A miss is a name or a number, and a topic one pattern or a list; FleetSettings checks them.
    kind = type(given) if isinstance(given, bool | int | float | list) else str
    description = _TEXTS.get(setting, "patterns of the topics that this override is for")
    return declare(node, name, "", description, kind=kind)
