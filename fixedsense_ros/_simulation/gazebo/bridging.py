"""The bridge without its ROS side: its configuration, and readings out of gz-transport."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import yaml

from ..._model.errors import InputError
from .installation import relay_command

RANGE, TWIST, IMU = "gz.msgs.LaserScan", "gz.msgs.Odometry", "gz.msgs.IMU"
# What our bridge makes of each type. Of the last two, it passes on only the rates.
ROS_TYPES = {
    RANGE: "sensor_msgs/msg/Range",
    TWIST: "geometry_msgs/msg/TwistStamped",
    IMU: "sensor_msgs/msg/Imu",
}
MAX_CONFIG_BYTES = 1 << 20  # some 5,000 entries


@dataclass(frozen=True)
class Bridged:
    """One entry of a ros_gz_bridge configuration."""

    kind: str  # one of ROS_TYPES
    gz_topic: str
    ros_topic: str

    def as_entry(self) -> dict[str, str]:
        names = {"ros_topic_name": self.ros_topic, "gz_topic_name": self.gz_topic}
        return names | _types(self.kind)


@dataclass(frozen=True)
class RelayedMessage:
    """One line of the relay's output."""

    topic: int  # its place among the topics that the relay was given
    sec: int
    nanosec: int
    frame: str
    values: list[float]  # as the relay's reader of that type gives them


def read_config(path: str) -> list[Bridged]:
    try:
        with Path(path).open("rb") as file:
            text = file.read(MAX_CONFIG_BYTES + 1)
        if len(text) > MAX_CONFIG_BYTES:
            raise ValueError(f"it is larger than {MAX_CONFIG_BYTES >> 20} MB")
        entries = yaml.safe_load(text)
    except (OSError, yaml.YAMLError, ValueError, RecursionError) as error:
        cause = getattr(error, "strerror", None) or " ".join(str(error).split())
        raise InputError(f"{path}: cannot read the bridge's configuration: {cause}") from error
    if not (isinstance(entries, list) and entries and all(isinstance(e, dict) for e in entries)):
        raise InputError(f"{path}: is not a list of topics; `fixedsense world` writes one")
    topics = []
    for number, entry in enumerate(entries, 1):
        kind = entry.get("gz_type_name")
        if not any(_types(known).items() <= entry.items() for known in ROS_TYPES):
            served = ", ".join(f"{gz} to {ros}" for gz, ros in ROS_TYPES.items())
            raise InputError(
                f"{path}: entry {number} must have direction: GZ_TO_ROS, and turn one of {served}; "
                "anything else takes ros_gz_bridge"
            )
        names = [entry.get(f"{side}_topic_name", entry.get("topic_name")) for side in ("gz", "ros")]
        if not all(isinstance(name, str) and name for name in names):
            raise InputError(f"{path}: entry {number} needs a gz_topic_name and a ros_topic_name")
        topics.append(Bridged(str(kind), str(names[0]), str(names[1])))
    return topics


def needs_our_bridge(topics: list[Bridged]) -> bool:
    """ros_gz_bridge passes an Odometry's twist on only together with its pose."""
    return any(topic.kind == TWIST for topic in topics)


def _types(kind: str) -> dict[str, str]:
    return {"ros_type_name": ROS_TYPES[kind], "gz_type_name": kind, "direction": "GZ_TO_ROS"}


class Relay:
    """Subscriptions to Gazebo topics, held by a process of Gazebo's own Python."""

    def __init__(self, topics: list[Bridged]) -> None:
        words = [word for topic in topics for word in (topic.kind, topic.gz_topic)]
        self._process = subprocess.Popen(
            [*relay_command(), *words], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
        )
        assert self._process.stdout is not None
        self._output = self._process.stdout
        os.set_blocking(self._output.fileno(), False)
        self._unfinished = b""

    def take(self) -> list[RelayedMessage]:
        """The readings that have arrived; never waits."""
        data = self._output.read()
        if data == b"":
            raise InputError(f"the relay from Gazebo ended with status {self._process.wait()}")
        *lines, self._unfinished = (self._unfinished + (data or b"")).split(b"\n")
        return [RelayedMessage(*json.loads(line)) for line in lines]

    def close(self) -> None:
        self._process.terminate()
        self._process.communicate()
