"""What a simulated vehicle publishes. Nothing in it is a pose."""

from typing import Any

from geometry_msgs.msg import Twist, TwistStamped, Vector3
from sensor_msgs.msg import Imu, Range


def range_of(field_of_view: float, min_range: float, max_range: float, reading: float) -> Range:
    limits = {"field_of_view": field_of_view, "min_range": min_range, "max_range": max_range}
    return Range(radiation_type=Range.INFRARED, range=reading, **limits)


def twist_of(*rates: float) -> TwistStamped:
    """From the three linear and the three angular rates."""
    return TwistStamped(twist=Twist(linear=_vector(*rates[:3]), angular=_vector(*rates[3:])))


def imu_of(*rates: float) -> Imu:
    message = Imu(angular_velocity=_vector(*rates))
    message.orientation_covariance[0] = message.linear_acceleration_covariance[0] = -1.0  # absent
    return message


def stamped(message: Any, frame: str, sec: int, nanosec: int) -> Any:
    header = message.header
    header.frame_id, header.stamp.sec, header.stamp.nanosec = frame, sec, nanosec
    return message


def _vector(x: float, y: float, z: float) -> Vector3:
    return Vector3(x=x, y=y, z=z)
