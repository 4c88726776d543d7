"""An aggregator's end of the ``fragments``, ``passes`` and ``drives`` topics."""

import secrets
from collections.abc import Callable, Iterable, Iterator
from typing import Generic, TypeVar

from rclpy.node import Node
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import UInt32

from ..._model.drive import Stretch
from ..._model.fragment import Fragment
from ..._storage import ROW, byte_count, pass_record, row_count, unpacked_size
from ..runtime import every
from ..wire import (
    DRIVES_TOPIC,
    EVERY_EPOCH,
    FRAGMENTS_QOS,
    FRAGMENTS_TOPIC,
    PASSES_TOPIC,
    RESET_TOPIC,
    fragments_message,
    passes_message,
    stretches_message,
)

FLUSH_PERIOD = 0.25  # s; gathers passes into few tables, so the topic's history reaches far back
TABLE_BYTES = 400 * ROW.itemsize  # fits one UDP datagram
MOST_INFLATION = 16  # a table of passes unpacks to no more than this many times that

_Item = TypeVar("_Item", Fragment, Stretch, bytes)


class Outbox(Generic[_Item]):
    """One topic, and what waits to be published on it in tables."""

    def __init__(
        self,
        node: Node,
        topic: str,
        as_message: Callable[[list[_Item], int], PointCloud2],
        size_of: Callable[[_Item], int],
    ) -> None:
        self.sent = self.bytes_sent = 0
        self._node = node
        self._topic = topic
        self._as_message: Callable[[list[_Item], int], PointCloud2] = as_message
        self._size_of: Callable[[_Item], int] = size_of
        self._waiting: list[_Item] = []
        self._publisher = node.create_publisher(PointCloud2, topic, FRAGMENTS_QOS)

    @property
    def listeners(self) -> int:
        return int(self._publisher.get_subscription_count())

    def send(self, items: Iterable[_Item]) -> None:
        self._waiting.extend(items)

    def flush(self, epoch: int) -> None:
        waiting, self._waiting = self._waiting, []
        for batch in self._batches(waiting):
            message = self._as_message(batch, epoch)
            self._publisher.publish(message)
            self.sent += len(batch)
            self.bytes_sent += len(message.data)

    def forget(self) -> None:
        # Only a new publisher is rid of the history that DDS hands to late subscribers.
        self._node.destroy_publisher(self._publisher)
        self._publisher = self._node.create_publisher(PointCloud2, self._topic, FRAGMENTS_QOS)
        self._waiting = []

    def _batches(self, items: list[_Item]) -> Iterator[list[_Item]]:
        batch: list[_Item] = []
        size = 0
        for item in items:
            if batch and size + self._size_of(item) > TABLE_BYTES:
                yield batch
                batch, size = [], 0
            batch.append(item)
            size += self._size_of(item)
        if batch:
            yield batch


class Sender:
    """Publishes passes and stretches, and calls ``on_reset`` when the estimate is reset."""

    def __init__(self, node: Node, on_reset: Callable[[], None] = lambda: None) -> None:
        self.stretches = Outbox[Stretch](node, DRIVES_TOPIC, stretches_message, byte_count)
        self.passes = Outbox[bytes](node, PASSES_TOPIC, passes_message, _room_for)
        self.fragments = Outbox[Fragment](
            node, FRAGMENTS_TOPIC, fragments_message, lambda one: row_count(one) * ROW.itemsize
        )
        self._outboxes = self.stretches, self.passes, self.fragments
        self._on_reset = on_reset
        self._epoch = _new_epoch()
        node.create_subscription(UInt32, RESET_TOPIC, self._hear_reset, 100)
        every(node, FLUSH_PERIOD, self.flush)

    def send_passes(self, fragments: list[Fragment]) -> None:
        """With their readings, and again without for an estimator that takes none."""
        self.passes.send(map(pass_record, fragments))
        self.fragments.send(fragments)

    def flush(self) -> None:
        for outbox in self._outboxes:
            outbox.flush(self._epoch)

    def _hear_reset(self, message: UInt32) -> None:
        if message.data in (EVERY_EPOCH, self._epoch):
            self._epoch = _new_epoch()
            for outbox in self._outboxes:
                outbox.forget()
            self._on_reset()


def _room_for(record: bytes) -> int:
    return max(len(record), unpacked_size(record) // MOST_INFLATION)


def _new_epoch() -> int:
    return 1 + secrets.randbelow(2**32 - 1)
