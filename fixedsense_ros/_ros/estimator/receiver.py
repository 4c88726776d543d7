"""The estimator's end of ``fragments``, ``passes`` and ``drives``; see ``wire`` for epochs."""

import math
import time
from collections import Counter, deque
from collections.abc import Callable
from typing import TypeVar

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.subscription import SubscriptionEventCallbacks
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import UInt32

from ..._report.formatting import printable
from ..._storage import FragmentTable, StretchTable, TableError
from ..._storage.journal import Evidence
from ..diagnostics import OK, WARN, Status
from ..wire import (
    DRIVES_TOPIC,
    EVERY_EPOCH,
    FRAGMENTS_TOPIC,
    PASSES_TOPIC,
    RESET_TOPIC,
    read_fragments,
    read_passes,
    read_stretches,
)

QUEUE = 5_000  # tables; a restart brings the histories of all aggregators at once
ECHO_MEMORY = 500  # tables; an echo that comes later costs time, but is still stored only once
REFUSAL_PERIOD = 10.0  # s that a warning lasts, and between log lines in a flood of bad tables
# s that a table of fragments waits for the same passes with their readings. Without those, two
# houses could be one for a solve.
HEAD_START = 1.0

_Table = TypeVar("_Table", FragmentTable, StretchTable)


class Receiver:
    """Checks each table at the door, and hands it to the evidence."""

    def __init__(self, node: Node, evidence: Evidence, takes_readings: bool) -> None:
        self._node = node
        self._takes_readings = takes_readings
        self._waiting: deque[tuple[float, FragmentTable]] = deque()  # by when each is due
        self._evidence = evidence
        self._stale_tables = 0
        self._refused: Counter[str] = Counter()  # of tables, passes and stretches
        self._refusal, self._refused_at = "", -math.inf
        self._resets = node.create_publisher(UInt32, RESET_TOPIC, 100)
        self._recent: deque[int] = deque(maxlen=ECHO_MEMORY)
        topics = {FRAGMENTS_TOPIC: self._hear_fragments, DRIVES_TOPIC: self._hear_stretches}
        if takes_readings:
            topics[PASSES_TOPIC] = self._hear_passes
        # Only the first gets the aggregators' history, and only the second hears a volatile
        # publisher, such as a relay.
        for durability in (DurabilityPolicy.TRANSIENT_LOCAL, DurabilityPolicy.VOLATILE):
            qos = QoSProfile(depth=QUEUE, durability=durability)
            # So rclpy's warning that the first cannot hear such a publisher would mislead.
            events = SubscriptionEventCallbacks(
                use_default_callbacks=durability == DurabilityPolicy.VOLATILE
            )
            for topic, hear in topics.items():
                node.create_subscription(PointCloud2, topic, hear, qos, event_callbacks=events)

    def hand_over(self, everything: bool = False) -> None:
        """Give the evidence the tables of fragments that have waited long enough."""
        while self._waiting and (everything or self._waiting[0][0] <= time.monotonic()):
            self._add(self._waiting.popleft()[1])

    def reset(self) -> None:
        self.hand_over(everything=True)
        self._evidence.reset()
        self._recent.clear()
        self._resets.publish(UInt32(data=EVERY_EPOCH))

    def status(self) -> Status:
        store, drives = self._evidence.store, self._evidence.drives
        streams = len(store.stream_ids | drives.streams)
        values = {
            "passes": len(store),
            "streams": streams,
            "passes with readings": store.with_readings,
            "passes let go": store.let_go,
            "drives": len(drives),
            "drive readings": drives.readings,
            "drive readings let go": drives.let_go,
            "tables refused": self._refused["table"],
            "passes refused": self._refused["pass"],
            "stretches refused": self._refused["stretch"],
            "last refusal": self._refusal,
            "tables from before a reset": self._stale_tables,
            "publishers": self._node.count_publishers(FRAGMENTS_TOPIC),
        }
        if time.monotonic() - self._refused_at < REFUSAL_PERIOD:
            return Status("intake", WARN, self._refusal, values)
        is_empty = not (len(store) or len(drives))
        if is_empty and not values["publishers"]:
            advice = "nothing publishes fragments; start a range_aggregator in this namespace"
            return Status("intake", WARN, advice, values)
        if is_empty and self._stale_tables:
            advice = "only fragments from before the reset have come; they are ignored"
            return Status("intake", WARN, advice, values)
        also = f" and {len(drives)} drives" if len(drives) else ""
        return Status("intake", OK, f"{len(store)} passes{also} from {streams} streams", values)

    def _hear_fragments(self, message: PointCloud2) -> None:
        if table := self._read(message, read_fragments, "fragments", "pass"):
            if self._takes_readings and self._node.count_publishers(PASSES_TOPIC):
                self._waiting.append((time.monotonic() + HEAD_START, table))
            else:
                self._add(table)

    def _hear_passes(self, message: PointCloud2) -> None:
        if table := self._read(message, read_passes, "passes", "pass"):
            self._add(table)

    def _hear_stretches(self, message: PointCloud2) -> None:
        if table := self._read(message, read_stretches, "stretches", "stretch"):
            self._add(table)

    def _read(
        self, message: PointCloud2, read: Callable[[PointCloud2], _Table], contents: str, item: str
    ) -> _Table | None:
        shape = message.width, message.height, message.point_step, message.is_bigendian
        mark = hash((bytes(message.data), str(message.fields), shape))
        if mark in self._recent:  # heard through the other subscription
            return None
        self._recent.append(mark)
        try:
            table = read(message)
        except TableError as error:
            self._refused["table"] += 1
            self._refuse(f"refused a table of {contents}: {error}")
            return None
        if table.refused:
            self._refused[item] += len(table.refused)
            self._refuse(f"refused a {item} of {table.refused[0]}")
        return table

    def _add(self, table: FragmentTable | StretchTable) -> None:
        if not self._evidence.add(table):
            self._stale_tables += 1
            self._resets.publish(UInt32(data=table.epoch))

    def _refuse(self, why: str) -> None:
        self._refusal, self._refused_at = why, time.monotonic()
        self._node.get_logger().warning(printable(why), throttle_duration_sec=REFUSAL_PERIOD)
