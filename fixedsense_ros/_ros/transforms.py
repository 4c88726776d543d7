"""The topic tf_static. Its type comes from tf2_msgs, of which PyPI has no wheel."""

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from .runtime import message_class

TRANSFORM_MESSAGE = "tf2_msgs/msg/TFMessage"
# As tf2's listener has it, but deep enough for the one message of each publisher in a fleet.
STATIC_QOS = QoSProfile(depth=5_000, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def announce_frame(node: Node, frame: str) -> bool:
    """RViz 2 knows only the frames that a transform names. Returns whether one could be sent."""
    if (kind := message_class(TRANSFORM_MESSAGE)) is None:
        return False
    transform = TransformStamped(child_frame_id=f"{frame}_origin")
    transform.header.frame_id, transform.transform.rotation.w = frame, 1.0
    node.create_publisher(kind, "/tf_static", STATIC_QOS).publish(kind(transforms=[transform]))
    return True
