"""An aggregator's end of the topic ``fragments``."""

import secrets
from collections.abc import Callable, Iterable, Iterator

from rclpy.node import Node
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import UInt32

from ..._model.drive import Stretch
from ..._storage import packed
from ..._storage.checks import MAX_SIZE, size_of
from ..runtime import every
from ..wire import EVERY_EPOCH, RESET_TOPIC, TABLE_QOS, TOPIC, message_of

FLUSH_PERIOD = 0.25  # s; gathers stretches into few tables, so the topic's history reaches far back
TABLE_BYTES = 56_000  # fits one UDP datagram


class Sender:
    """Publishes stretches in tables, and calls ``on_reset`` when the estimate is reset."""

    def __init__(self, node: Node, on_reset: Callable[[], None] = lambda: None) -> None:
        self.sent = self.bytes_sent = 0
        self._node = node
        self._on_reset = on_reset
        self._begin_epoch()
        node.create_subscription(UInt32, RESET_TOPIC, self._hear_reset, 100)
        every(node, FLUSH_PERIOD, self.flush)

    def _begin_epoch(self) -> None:
        self._epoch = 1 + secrets.randbelow(2**32 - 1)
        self._waiting: list[Stretch] = []
        self._publisher = self._node.create_publisher(PointCloud2, TOPIC, TABLE_QOS)

    @property
    def listeners(self) -> int:
        return int(self._publisher.get_subscription_count())

    def send(self, stretches: Iterable[Stretch]) -> None:
        self._waiting.extend(stretches)

    def flush(self) -> None:
        waiting, self._waiting = self._waiting, []
        for table in _tables(waiting):
            self._publisher.publish(message_of(table, self._epoch))
            self.bytes_sent += len(table)
        self.sent += len(waiting)

    def _hear_reset(self, message: UInt32) -> None:
        if message.data in (EVERY_EPOCH, self._epoch):
            # Only a new publisher is rid of the history that DDS hands to late subscribers.
            self._node.destroy_publisher(self._publisher)
            self._begin_epoch()
            self._on_reset()


def _tables(stretches: list[Stretch]) -> Iterator[bytes]:
    """Each is small both as it is sent and once it is unpacked."""
    table, size = b"", 0
    for stretch in stretches:
        record = packed(stretch)
        if table and (len(table + record) > TABLE_BYTES or size + size_of(stretch) > MAX_SIZE):
            yield table
            table, size = b"", 0
        table, size = table + record, size + size_of(stretch)
    if table:
        yield table
