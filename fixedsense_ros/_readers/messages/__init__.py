"""The few fields that we need from serialised messages, for bags and for topics alike.

The layouts of these types have never changed, in ROS 1 or in any ROS 2, but for the variance at
the end of a Range. So they are read without type definitions, which Humble's bags lack. That is
also several times faster than building message objects, and passes values that rclpy refuses.
"""

from ..recording import IMU, ODOMETRY
from .frames import TRANSFORMS, Frames, TransformReader, is_static_transforms
from .rates import TWISTS, RateReader
from .sources import CLOUD, SourceReader, opt_in, source_reader
from .topic import TopicReader

__all__ = [
    "CLOUD",
    "IMU",
    "ODOMETRY",
    "TRANSFORMS",
    "TWISTS",
    "Frames",
    "RateReader",
    "SourceReader",
    "TopicReader",
    "TransformReader",
    "is_static_transforms",
    "opt_in",
    "source_reader",
]
