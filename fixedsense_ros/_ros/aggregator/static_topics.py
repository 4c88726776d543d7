"""The tf_static topics of every namespace. No other topic of transforms is ever subscribed to."""

from collections.abc import Iterable, Iterator

from rclpy.node import Node

from ..._model.errors import Problem
from ..._readers.messages import Frames, TransformReader, is_static_transforms
from ..._settings import FleetSettings
from ..runtime import message_class
from ..transforms import STATIC_QOS, TRANSFORM_MESSAGE
from .inbox import Inbox

WAIT_SECONDS = 1.0  # for a new topic's transforms; DDS matches in less, and the queues hold more
WITHOUT_TF2 = (
    "tf2_msgs is not installed, so /tf_static is not read; install it, set beam_angle, mount_x "
    "and mount_y, or record a bag, which needs no package"
)


class StaticTopics:
    def __init__(self, node: Node, fleet: FleetSettings) -> None:
        self.frames = Frames()
        self._node, self._fleet = node, fleet
        self._kind = message_class(TRANSFORM_MESSAGE)
        self._topics: dict[str, Inbox[TransformReader] | None] = {}
        if self._kind is None:
            node.get_logger().info(WITHOUT_TF2)

    def discover(self, topics: Iterable[str], now: float) -> None:
        for topic in filter(is_static_transforms, topics):
            if topic not in self._topics and not self._fleet.excludes(topic):
                reader = TransformReader(topic, self.frames)
                self._topics[topic] = Inbox.opened(
                    self._node, TRANSFORM_MESSAGE, reader, now, STATIC_QOS
                )

    def take(self, now: float) -> tuple[str, ...]:
        """Returns the namespaces whose transforms are due, and whose topics had better wait."""
        awaited = []
        for inbox in filter(None, self._topics.values()):
            inbox.take(now)
            if not inbox.reader.messages and now - inbox.heard < WAIT_SECONDS:
                awaited.append(inbox.reader.topic.removesuffix("tf_static"))
        return tuple(awaited)

    def doubts(self) -> Iterator[Problem]:
        for topic, inbox in self._topics.items():
            if inbox:
                yield from (Problem(topic, *fault) for fault in inbox.reader.faults())
            elif self._kind is None:
                yield Problem(topic, *WITHOUT_TF2.split("; "))

    def close(self) -> None:
        for inbox in filter(None, self._topics.values()):
            inbox.close()
