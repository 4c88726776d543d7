"""An aggregator's end of the ``fragments`` topic.

Every table names its sender's *epoch*, a random number that lasts until the next reset. At a
reset the estimator retires the epochs that it has met and says so on ``fragments_reset``. So a
table that was under way, or that comes from an aggregator which missed the news, is known to be
old without any clock, while the same passes can still be played again after the reset.
"""

import secrets
from collections.abc import Callable, Iterable, Iterator

from rclpy.node import Node
from rclpy.publisher import Publisher
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import UInt32

from ..._model.fragment import Fragment
from ..._storage import row_count
from ..runtime import every
from ..wire import FRAGMENTS_QOS, FRAGMENTS_TOPIC, RESET_TOPIC, to_message

EVERY_EPOCH = 0  # on the reset topic: all senders, whether or not they have sent anything yet
FLUSH_PERIOD = 0.25  # s; gathers passes into few tables, so the topic's history reaches far back
TABLE_ROWS = 400  # fits one UDP datagram


class FragmentSender:
    """Publishes fragments in batches, and calls ``on_reset`` when the estimate is reset."""

    _epoch: int
    _waiting: list[Fragment]
    _publisher: Publisher

    def __init__(self, node: Node, on_reset: Callable[[], None] = lambda: None) -> None:
        self.passes_sent = 0
        self.bytes_sent = 0
        self._node = node
        self._on_reset = on_reset
        self._begin_epoch()
        node.create_subscription(UInt32, RESET_TOPIC, self._hear_reset, 100)
        every(node, FLUSH_PERIOD, self.flush)

    @property
    def listeners(self) -> int:
        return int(self._publisher.get_subscription_count())

    def send(self, fragments: Iterable[Fragment]) -> None:
        self._waiting.extend(fragments)

    def flush(self) -> None:
        waiting, self._waiting = self._waiting, []
        for batch in _batches(waiting):
            message = to_message(batch, self._epoch)
            self._publisher.publish(message)
            self.passes_sent += len(batch)
            self.bytes_sent += len(message.data)

    def _begin_epoch(self) -> None:
        self._epoch = 1 + secrets.randbelow(2**32 - 1)
        self._waiting = []
        self._publisher = self._node.create_publisher(PointCloud2, FRAGMENTS_TOPIC, FRAGMENTS_QOS)

    def _hear_reset(self, message: UInt32) -> None:
        if message.data in (EVERY_EPOCH, self._epoch):
            # Only a new publisher is rid of the history that DDS hands to late subscribers.
            self._node.destroy_publisher(self._publisher)
            self._begin_epoch()
            self._on_reset()


def _batches(fragments: list[Fragment]) -> Iterator[list[Fragment]]:
    batch: list[Fragment] = []
    rows = 0
    for fragment in fragments:
        if batch and rows + row_count(fragment) > TABLE_ROWS:
            yield batch
            batch, rows = [], 0
        batch.append(fragment)
        rows += row_count(fragment)
    if batch:
        yield batch
