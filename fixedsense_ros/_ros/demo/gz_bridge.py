"""The node that brings ranges and rates from Gazebo, where ros_gz_bridge cannot."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import TwistStamped
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from sensor_msgs.msg import Imu, Range

from ..._model.errors import InputError
from ..._simulation.gazebo.bridging import IMU, RANGE, TWIST, Relay, read_config
from ..runtime import declare, every, run
from .messages import imu_of, range_of, stamped, twist_of

_TICK = 0.02  # s between looks at the relay; stamps come from Gazebo, so this adds only delay
_DEPTH = 1000  # messages; Gazebo may run many times faster than real time


_MESSAGES: dict[str, tuple[type, Callable[..., Any]]] = {
    RANGE: (Range, range_of),
    TWIST: (TwistStamped, twist_of),
    IMU: (Imu, imu_of),
}


class GazeboBridge(Node):
    """Takes a configuration in ros_gz_bridge's form, for three types only."""

    def __init__(self) -> None:
        super().__init__("gz_bridge")
        path = declare(self, "config_file", "", "a ros_gz_bridge configuration")
        if not path:
            raise InputError("set config_file to the bridge.yaml that `fixedsense world` wrote")
        topics = read_config(path)
        self._makers = [_MESSAGES[topic.kind][1] for topic in topics]
        try:
            self._outputs: list[Any] = [
                self.create_publisher(_MESSAGES[topic.kind][0], topic.ros_topic, _DEPTH)
                for topic in topics
            ]
        except InvalidTopicNameException as error:
            raise InputError(f"{path}: {error}") from error
        self._relay = Relay(topics)
        every(self, _TICK, self._forward)
        self.get_logger().info(f"bridging {len(topics)} topics from Gazebo")

    def close(self) -> None:
        self._relay.close()

    def _forward(self) -> None:
        for reading in self._relay.take():
            message = self._makers[reading.topic](*reading.values)
            header = reading.frame, reading.sec, reading.nanosec
            self._outputs[reading.topic].publish(stamped(message, *header))


def main() -> None:
    run(GazeboBridge)
