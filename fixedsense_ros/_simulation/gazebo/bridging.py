"""The bridge without its ROS side: its configuration, and readings out of gz-transport."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import yaml

from ..._model.errors import InputError
from .installation import relay_command

# The one kind of entry in a ros_gz_bridge configuration that our bridge serves.
BRIDGED = {
    "ros_type_name": "sensor_msgs/msg/Range",
    "gz_type_name": "gz.msgs.LaserScan",
    "direction": "GZ_TO_ROS",
}
MAX_CONFIG_BYTES = 1 << 20  # some 5,000 entries


@dataclass(frozen=True)
class Reading:
    """One line of the relay's output."""

    topic: int  # its place among the topics that the relay was given
    sec: int
    nanosec: int
    frame: str
    field_of_view: float
    min_range: float
    max_range: float
    range: float


def read_config(path: str) -> list[tuple[str, str]]:
    """The Gazebo topic and the ROS topic of each entry."""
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
    pairs = []
    for number, entry in enumerate(entries, 1):
        for key, value in BRIDGED.items():
            if entry.get(key) != value:
                raise InputError(
                    f"{path}: entry {number} must have {key}: {value}; "
                    "anything else takes ros_gz_bridge"
                )
        names = [entry.get(f"{side}_topic_name", entry.get("topic_name")) for side in ("gz", "ros")]
        if not all(isinstance(name, str) and name for name in names):
            raise InputError(f"{path}: entry {number} needs a gz_topic_name and a ros_topic_name")
        pairs.append((str(names[0]), str(names[1])))
    return pairs


class Relay:
    """Subscriptions to Gazebo topics, held by a process of Gazebo's own Python."""

    def __init__(self, topics: list[str]) -> None:
        self._process = subprocess.Popen(
            [*relay_command(), *topics], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
        )
        assert self._process.stdout is not None
        self._output = self._process.stdout
        os.set_blocking(self._output.fileno(), False)
        self._unfinished = b""

    def take(self) -> list[Reading]:
        """The readings that have arrived; never waits."""
        data = self._output.read()
        if data == b"":
            raise InputError(f"the relay from Gazebo ended with status {self._process.wait()}")
        *lines, self._unfinished = (self._unfinished + (data or b"")).split(b"\n")
        return [Reading(*json.loads(line)) for line in lines]

    def close(self) -> None:
        self._process.terminate()
        self._process.communicate()
