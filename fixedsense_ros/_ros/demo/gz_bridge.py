"""The node that turns Gazebo's ray sensors into Range topics, where ros_gz_bridge is absent."""

from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from sensor_msgs.msg import Range

from ..._model.errors import InputError
from ..._simulation.gazebo.bridging import Relay, read_config
from ..runtime import declare, every, run

_TICK = 0.02  # s between looks at the relay; stamps come from Gazebo, so this adds only delay
_DEPTH = 1000  # messages; Gazebo may run many times faster than real time


class GazeboBridge(Node):
    """Takes the same configuration as ros_gz_bridge, for LaserScan to Range only."""

    def __init__(self) -> None:
        super().__init__("gz_bridge")
        path = declare(self, "config_file", "", "a ros_gz_bridge configuration")
        if not path:
            raise InputError("set config_file to the bridge.yaml that `fixedsense world` wrote")
        pairs = read_config(path)
        try:
            self._outputs = [self.create_publisher(Range, topic, _DEPTH) for _, topic in pairs]
        except InvalidTopicNameException as error:
            raise InputError(f"{path}: {error}") from error
        self._relay = Relay([topic for topic, _ in pairs])
        every(self, _TICK, self._forward)
        self.get_logger().info(f"bridging {len(pairs)} topics from Gazebo")

    def close(self) -> None:
        self._relay.close()

    def _forward(self) -> None:
        for reading in self._relay.take():
            message = Range(
                radiation_type=Range.INFRARED,
                field_of_view=reading.field_of_view,
                min_range=reading.min_range,
                max_range=reading.max_range,
                range=reading.range,
            )
            message.header.stamp.sec, message.header.stamp.nanosec = reading.sec, reading.nanosec
            message.header.frame_id = reading.frame
            self._outputs[reading.topic].publish(message)


def main() -> None:
    run(GazeboBridge)
