"""Finding the fleet's topics as they come, reading them, and letting them go."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

from geometry_msgs.msg import Twist, TwistStamped, TwistWithCovarianceStamped
from rclpy.node import Node
from sensor_msgs.msg import LaserScan, Range

from ..._model.errors import Problem
from ..._readers.messages import LASER_SCAN, ODOMETRY, RANGE
from ..._settings import FleetSettings, StreamSettings
from . import decoding
from .inbox import BATCH, DEPTH, Decoder, Inbox
from .worker import Batch

MOST_TOPICS = 5_000  # about 500 MB of DDS; past this, share the topics among more aggregators
RELEASE_SECONDS = 10.0  # a topic that has been quiet this long is let go if nobody publishes it
QUIET_SECONDS = 5.0  # a topic that has been quiet this long is read only once in QUIET_ROUNDS
QUIET_ROUNDS = 4  # saves most of the polling, and a topic that wakes waits under half a second
# Whatever a publisher sends before we subscribe is lost, so the graph is read as often as this
# share of the time allows.
DISCOVERY_SHARE = 0.05
SUBSCRIBE_SECONDS = 0.1  # spent on new subscriptions before the queues get their turn

TWISTS = {
    f"geometry_msgs/msg/{kind.__name__}": kind
    for kind in (TwistStamped, TwistWithCovarianceStamped, Twist)
}


@dataclass
class _Speed:
    """A speed topic, and the range topics that take their speed from it."""

    users: set[str] = field(default_factory=set)
    inbox: Inbox | None = None
    refusal: tuple[str, str] | None = None


class Intake:
    """The subscriptions of one aggregator. ``is_ours`` picks its shard of the topics."""

    def __init__(self, node: Node, fleet: FleetSettings, is_ours: Callable[[str], bool]) -> None:
        self.messages = 0
        self.backlogged: set[str] = set()  # topics whose queue the last round did not empty
        self.unread_scans: set[str] = set()  # LaserScan topics without a scan_angle
        self.refused = 0  # topics past the limit
        self._node = node
        self._fleet = fleet
        self._is_ours = is_ours
        self._ranges: dict[str, tuple[Inbox, StreamSettings]] = {}
        self._speeds: dict[str, _Speed] = {}
        self._ignored: set[tuple[str, int]] = set()  # by name and number of types
        self._next_discovery = 0.0
        self._rounds = 0
        self._past_dropped = 0

    @property
    def topics(self) -> int:
        return len(self._ranges)

    @property
    def dropped(self) -> int:
        return self._past_dropped + sum(inbox.dropped for inbox, _ in self._ranges.values())

    def problems(self) -> Iterator[Problem]:
        for topic, (inbox, settings) in self._ranges.items():
            speed = self._speeds.get(settings.speed_topic or "")
            if refusal := inbox.refusal or (speed and speed.refusal):
                yield Problem(topic, *refusal)

    def discover(self) -> None:
        """Subscribe to the topics that have appeared, if it is time to look."""
        now, began = time.monotonic(), time.thread_time()
        if now < self._next_discovery:
            return
        graph = dict(self._node.get_topic_names_and_types())
        self._next_discovery = now + (time.thread_time() - began) / DISCOVERY_SHARE
        self._ignored = {key for key in self._ignored if key[0] in graph}
        self.unread_scans.intersection_update(graph)
        self.refused = 0
        for topic, types in graph.items():
            if topic not in self._ranges and (topic, len(types)) not in self._ignored:
                self._consider(topic, types, now)
                if time.monotonic() > now + SUBSCRIBE_SECONDS:
                    self._next_discovery = 0.0
                    break
        for topic, speed in self._speeds.items():
            if speed.inbox is None:
                self._subscribe_to_speed(topic, speed, graph.get(topic, []), now)

    def take(self, everything: bool = False, shed: bool = False) -> list[Batch]:
        """A batch from each topic that has messages. Twists come first; see ``Buffer``.

        ``shed`` passes over the backlogged topics, so that a flood overflows its own queue.
        """
        now = time.monotonic()
        self._rounds += 1
        everything |= self._rounds % QUIET_ROUNDS == 0
        readings = []
        passed_over = self.backlogged if shed else set()
        self.backlogged = set(passed_over)
        for topic, (inbox, settings) in self._ranges.items():
            is_due = (everything or now - inbox.heard < QUIET_SECONDS) and topic not in passed_over
            if is_due and (rows := inbox.take(now)):
                readings.append(Batch(topic, settings, readings=rows))
                self.messages += len(rows)
                if len(rows) == BATCH:
                    self.backlogged.add(topic)
        # Read after the ranges, so that no twist which arrived before a reading is left behind.
        twists = []
        for speed in self._speeds.values():
            if speed.inbox and (rows := speed.inbox.take(now)):
                twists += [Batch(user, self._ranges[user][1], twists=rows) for user in speed.users]
        return twists + readings

    def discard(self) -> None:
        """Throw away the readings that wait in the queues."""
        now = time.monotonic()
        for inbox, _ in self._ranges.values():
            for _ in range(DEPTH // BATCH):
                if len(inbox.take(now)) < BATCH:
                    break

    def close(self) -> None:
        speeds = [speed.inbox for speed in self._speeds.values() if speed.inbox]
        for inbox in [*speeds, *(inbox for inbox, _ in self._ranges.values())]:
            inbox.close()

    def release(self) -> None:
        """Let go of the topics that are gone."""
        now = time.monotonic()
        for topic, (inbox, settings) in list(self._ranges.items()):
            if now - inbox.heard < RELEASE_SECONDS:
                continue
            if self._node.count_publishers(topic):
                inbox.heard = now - QUIET_SECONDS  # counting is slow, so ask again only later
                continue
            inbox.close()
            self._past_dropped += inbox.dropped
            del self._ranges[topic]
            if settings.speed_topic is not None:
                speed = self._speeds[settings.speed_topic]
                speed.users.remove(topic)
                if not speed.users:
                    del self._speeds[settings.speed_topic]
                    if speed.inbox:
                        speed.inbox.close()

    def _consider(self, topic: str, types: list[str], now: float) -> None:
        is_wanted = RANGE in types or LASER_SCAN in types
        if not (is_wanted and self._fleet.accepts(topic) and self._is_ours(topic)):
            self._ignored.add((topic, len(types)))
            return
        if len(self._ranges) >= MOST_TOPICS:
            self.refused += 1
            return
        settings = self._fleet.for_topic(topic)
        if RANGE not in types and settings.scan_angle is None:
            self._ignored.add((topic, len(types)))
            self.unread_scans.add(topic)
            return
        # Another aggregator's subscription also lists a topic, long after its vehicle has left.
        if not self._node.count_publishers(topic):
            return
        source: tuple[type, Decoder] = Range, decoding.decode_range
        if RANGE not in types:
            source = LaserScan, partial(decoding.decode_scan, settings.scan_angle or 0.0)
        if inbox := self._subscribe(topic, source, now):
            self._ranges[topic] = inbox, settings
            if settings.speed_topic is not None:
                self._speeds.setdefault(settings.speed_topic, _Speed()).users.add(topic)
        else:
            self._ignored.add((topic, len(types)))

    def _subscribe_to_speed(self, topic: str, speed: _Speed, types: list[str], now: float) -> None:
        kinds: dict[str, type] = dict(TWISTS)
        if ODOMETRY in types and self._fleet.use_odometry:
            from nav_msgs.msg import Odometry

            kinds[ODOMETRY] = Odometry
        if name := next((name for name in types if name in kinds), None):
            source = kinds[name], partial(decoding.decode_twist, name)
            speed.inbox, speed.refusal = self._subscribe(topic, source, now), None
        elif ODOMETRY in types:
            speed.refusal = (
                f"its speed_topic {topic} is Odometry, which carries a pose",
                "set use_odometry to true, and only its twist is read",
            )
        elif types:
            speed.refusal = (
                f"its speed_topic {topic} is a {types[0]}",
                "name a TwistStamped, TwistWithCovarianceStamped, Twist or Odometry topic",
            )
        else:
            speed.refusal = f"nobody publishes its speed_topic {topic}", "check that name"

    def _subscribe(self, topic: str, source: tuple[type, Decoder], now: float) -> Inbox | None:
        try:
            return Inbox(self._node, topic, *source, now)
        except Exception as error:  # anyone in the domain can announce a name that rcl refuses
            message = f"cannot subscribe to {topic}: {error}"
            self._node.get_logger().warning(message, throttle_duration_sec=10.0)
            return None
