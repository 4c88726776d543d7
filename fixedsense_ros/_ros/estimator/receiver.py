"""The estimator's end of the topic ``fragments``; see ``wire`` for epochs."""

import math
import time
from collections import Counter, deque
from collections.abc import Sequence

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.subscription import SubscriptionEventCallbacks
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import UInt32

from ..._model.drive import Drive
from ..._report.formatting import printable
from ..._storage import Evidence, TableError
from ..diagnostics import OK, WARN, Status
from ..wire import EVERY_EPOCH, RESET_TOPIC, TOPIC, read_message

QUEUE = 5_000  # tables; a restart brings the histories of all aggregators at once
ECHO_MEMORY = 500  # tables; an echo that comes later costs time, but is still stored only once
REFUSAL_PERIOD = 10.0  # s that a warning lasts, and between log lines in a flood of bad tables
OLD_TOPICS = "passes", "drives"
CROWDED = (
    "the estimator's memory is full, so the oldest readings of the largest vehicles are "
    "left out; a journal keeps them for fixedsense estimate"
)


class Receiver:
    """Checks each table at the door, and hands it to the evidence."""

    def __init__(self, node: Node, evidence: Evidence) -> None:
        self._node = node
        self._evidence = evidence
        self._counts: Counter[str] = Counter()
        self._refusal, self._refused_at = "", -math.inf
        self._resets = node.create_publisher(UInt32, RESET_TOPIC, 100)
        self._recent: deque[int] = deque(maxlen=ECHO_MEMORY)
        # Only the first gets the aggregators' history, and only the second hears a volatile
        # publisher, such as a relay.
        for durability in (DurabilityPolicy.TRANSIENT_LOCAL, DurabilityPolicy.VOLATILE):
            qos = QoSProfile(depth=QUEUE, durability=durability)
            # So rclpy's warning that the first cannot hear such a publisher would mislead.
            events = SubscriptionEventCallbacks(
                use_default_callbacks=durability == DurabilityPolicy.VOLATILE
            )
            node.create_subscription(PointCloud2, TOPIC, self._hear, qos, event_callbacks=events)

    def reset(self) -> None:
        self._evidence.reset()
        self._recent.clear()
        self._resets.publish(UInt32(data=EVERY_EPOCH))

    def status(self, drives: Sequence[Drive]) -> Status:
        """``drives`` are those that were last handed to the solver."""
        if old := [topic for topic in OLD_TOPICS if self._node.count_publishers(topic)]:
            self._refuse(
                f"an earlier release of fixedsense_ros publishes on {' and '.join(old)}, which is "
                "not read; run all nodes from one release, and give a bag of old tables to "
                "fixedsense estimate"
            )
        store, turning = self._evidence.store, [drive for drive in drives if drive.turns]
        streams = len({sensor.stream_id for drive in drives for sensor in drive.sensors})
        values = {
            "passes": len(drives) - len(turning),
            "drives": len(turning),
            "streams": streams,
            "readings": store.readings,
            "readings let go": self._evidence.repeats,
            "readings crowded out": store.crowded_out,
            "tables refused": self._counts["tables"],
            "stretches refused": self._counts["stretches"],
            "last refusal": self._refusal,
            "tables from before a reset": self._counts["stale"],
            "publishers": self._node.count_publishers(TOPIC),
        }
        if time.monotonic() - self._refused_at < REFUSAL_PERIOD:
            return Status("intake", WARN, self._refusal, values)
        if store.crowded_out:
            return Status("intake", WARN, CROWDED, values)
        if not drives and not values["publishers"]:
            advice = "nothing publishes fragments; start a range_aggregator in this namespace"
            return Status("intake", WARN, advice, values)
        if not drives and self._counts["stale"]:
            advice = "only tables from before the reset have come; they are ignored"
            return Status("intake", WARN, advice, values)
        also = f" and {len(turning)} drives" if turning else ""
        return Status(
            "intake", OK, f"{values['passes']} passes{also} from {streams} streams", values
        )

    def _hear(self, message: PointCloud2) -> None:
        mark = hash((bytes(message.data), str(message.fields), message.point_step))
        if mark in self._recent:  # heard through the other subscription
            return
        self._recent.append(mark)
        try:
            table, epoch = read_message(message)
        except TableError as error:
            self._counts["tables"] += 1
            self._refuse(f"refused a table: {error}")
            return
        if table.refused:
            self._counts["stretches"] += len(table.refused)
            self._refuse(f"refused a stretch of {table.refused[0]}")
        if not self._evidence.add(table.stretches, epoch):
            self._counts["stale"] += 1
            self._resets.publish(UInt32(data=epoch))

    def _refuse(self, why: str) -> None:
        self._refusal, self._refused_at = why, time.monotonic()
        self._node.get_logger().warning(printable(why), throttle_duration_sec=REFUSAL_PERIOD)
