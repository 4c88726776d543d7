"""A subscription whose queue is emptied in batches, on our own schedule.

An executor spends far more on waking for a message than we spend on the message, and serves a
flooded topic at the cost of the others. So the messages wait in the deep queue that DDS keeps for
each topic, and each topic in turn gives up a bounded batch.
"""

import struct
from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from .decoding import Undecodable

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks  # type: ignore[no-redef]

DEPTH = 5_000  # the most that Fast DDS queues for one topic: two minutes at 40 Hz
SCAN_DEPTH = 400  # a scan is a hundred times the size of a Range
BATCH = 2_500  # messages in a turn; more than a Python publisher sends between two turns

Decoder = Callable[[bytes, float], Any]


class Inbox:
    """One topic. Best effort, since a reliable subscription never hears a best-effort driver."""

    def __init__(self, node: Node, topic: str, kind: type, decode: Decoder, now: float) -> None:
        self.heard = now  # when it last gave a message, or was made
        self.dropped = 0  # messages that the publisher sent and we never got
        self.refusal: tuple[str, str] | None = None  # why the latest batch gave no row
        self._decode = decode
        self._sequence = 0
        self._skipped_back = False
        self._subscription = node.create_subscription(
            kind,
            topic,
            lambda _: None,
            QoSProfile(
                depth=SCAN_DEPTH if kind.__name__ == "LaserScan" else DEPTH,
                reliability=ReliabilityPolicy.BEST_EFFORT,
            ),
            callback_group=ReentrantCallbackGroup(),  # the default one would remember it for ever
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
            raw=True,
        )
        # An executor walks through this list each time it wakes. rclpy has no public way out.
        node._subscriptions.remove(self._subscription)

    def take(self, now: float) -> list[Any]:
        """The decoded rows of up to a batch of messages."""
        rows = []
        kind, handle = self._subscription.msg_type, self._subscription.handle
        for _ in range(BATCH):
            try:
                taken = handle.take_message(kind, True)
            except RuntimeError as error:
                self.refusal = f"its messages cannot be taken ({error})", "check its publisher"
                break
            if taken is None:
                break
            raw, info = taken
            self.heard = now
            # Humble and some middlewares give no sequence numbers; the stamps still show gaps.
            sequence = info.get("publication_sequence_number") or 0
            if sequence != self._sequence + 1:
                self._count_skip(sequence - self._sequence)
            self._sequence = sequence
            try:
                arrival = info["received_timestamp"] or info["source_timestamp"]
                rows.append(self._decode(raw, 1e-9 * arrival))
            except Undecodable as error:
                self.refusal = error.args
            except (struct.error, IndexError):
                self.refusal = "its messages are cut short", "check the type that it publishes"
        if rows:
            self.refusal = None
        return rows

    def close(self) -> None:
        self._subscription.destroy()

    def _count_skip(self, skip: int) -> None:
        """Two publishers on one topic skip back and forth between their counts, and lose none."""
        if self._sequence and skip > 1 and not self._skipped_back:
            self.dropped += skip - 1
        self._skipped_back = skip <= 0
