"""A subscription whose queue is emptied in batches, on our own schedule.

An executor spends far more on waking for a message than we spend on the message, and serves a
flooded topic at the cost of the others. So the messages wait in the deep queue that DDS keeps for
each topic, and each topic in turn gives up a bounded batch.
"""

import time
from collections.abc import Mapping
from typing import Any, Generic, TypeVar

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from ..._readers.messages import TopicReader
from ..._report.formatting import printable
from ..private_rclpy import PolledSubscription
from ..runtime import message_class

DEPTH = 5_000  # the most that Fast DDS queues for one topic: two minutes at 40 Hz
SCAN_DEPTH = 400  # a scan or a cloud is a hundred times the size of a Range
BATCH = 2_500  # messages in a turn; more than a Python publisher sends between two turns

_Reader = TypeVar("_Reader", bound=TopicReader)


class Inbox(Generic[_Reader]):
    """One topic. Best effort, since a reliable subscription never hears a best-effort driver."""

    def __init__(
        self, node: Node, kind: type, reader: _Reader, now: float, qos: QoSProfile | None = None
    ) -> None:
        self.heard = now  # when it last gave a message, or was made
        self.dropped = 0  # messages that the publisher sent and we never got
        self.refusal: tuple[str, str] | None = None  # why the latest batch gave no row
        self.reader = reader
        self._sequence = 0
        self._skipped_back = False
        self._emptied = time.time_ns()  # when the queue was last found empty
        depth = SCAN_DEPTH if kind.__name__ in ("LaserScan", "PointCloud2") else DEPTH
        qos = qos or QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
        self._subscription = PolledSubscription(node, kind, reader.topic, qos)

    @classmethod
    def opened(
        cls, node: Node, kind: str, reader: _Reader, now: float, qos: QoSProfile | None = None
    ) -> "Inbox[_Reader] | None":
        try:
            found = message_class(kind)
            return cls(node, found, reader, now, qos) if found else None
        except Exception as error:  # anyone in the domain can announce a name that rcl refuses
            message = f"cannot subscribe to {reader.topic}: {error}"
            node.get_logger().warning(printable(message), throttle_duration_sec=10.0)
            return None

    def take(self, now: float) -> list[Any]:
        """Up to a batch of messages, decoded."""
        rows = []
        take = self._subscription.take
        for _ in range(BATCH):
            asked = time.time_ns()
            try:
                taken = take()
            except RuntimeError as error:
                self.refusal = f"its messages cannot be taken ({error})", "check its publisher"
                break
            if taken is None:
                self._emptied = asked
                break
            raw, info = taken
            self.heard = now
            # Humble and some middlewares give no sequence numbers; the stamps still show gaps.
            sequence = info.get("publication_sequence_number") or 0
            if sequence != self._sequence + 1:
                self._count_skip(sequence - self._sequence)
            self._sequence = sequence
            rows.append(self.reader.read(raw, 1e-9 * self._arrival(info, asked)))
        if rows:
            self.refusal = None
        return rows

    def close(self) -> None:
        self._subscription.close()

    def _arrival(self, info: Mapping[str, Any], asked: int) -> int:
        """When a message came, in ns; a bare Twist has no other date.

        Cyclone DDS gives the time of taking for it, or on Humble 0. The time of sending then
        serves, within what we know ourselves, since the sender's clock may be off.
        """
        received: int = info.get("received_timestamp") or asked
        if received < asked:
            return received
        return min(max(info.get("source_timestamp") or asked, self._emptied), asked)

    def _count_skip(self, skip: int) -> None:
        """Two publishers on one topic skip back and forth between their counts, and lose none."""
        if self._sequence and skip > 1 and not self._skipped_back:
            self.dropped += skip - 1
        self._skipped_back = skip <= 0
