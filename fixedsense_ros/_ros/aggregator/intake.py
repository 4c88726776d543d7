"""Finding the fleet's topics as they come, reading them, and letting them go."""

import time
from collections.abc import Callable, Iterator
from functools import partial

from rclpy.node import Node
from sensor_msgs.msg import LaserScan, Range

from ..._model.errors import Problem
from ..._readers.messages import LASER_SCAN, RANGE
from ..._settings import FleetSettings, StreamSettings
from . import decoding
from .inbox import BATCH, DEPTH, Decoder, Inbox
from .rate_topics import SPEED, YAW_RATE, RateTopic, rate_topics_of
from .worker import Batch

MOST_TOPICS = 5_000  # about 500 MB of DDS; past this, share the topics among more aggregators
RELEASE_SECONDS = 10.0  # a topic that has been quiet this long is let go if nobody publishes it
QUIET_SECONDS = 5.0  # a topic that has been quiet this long is read only once in QUIET_ROUNDS
QUIET_ROUNDS = 4  # saves most of the polling, and a topic that wakes waits under half a second
# Whatever a publisher sends before we subscribe is lost, so the graph is read as often as this
# share of the time allows.
DISCOVERY_SHARE = 0.05
SUBSCRIBE_SECONDS = 0.1  # spent on new subscriptions before the queues get their turn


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
        self._rates: dict[tuple[str, str], RateTopic] = {}  # by setting and name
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
            speed = self._rates.get((SPEED, settings.speed_topic or ""))
            if refusal := inbox.refusal or (speed and speed.refusal):
                yield Problem(topic, *refusal)

    def yaw_problems(self) -> Iterator[Problem]:
        for rate in self._rates.values():
            refusal = rate.refusal or (rate.inbox and rate.inbox.refusal)
            if rate.setting == YAW_RATE and refusal:
                yield from (Problem(topic, *refusal) for topic in rate.users)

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
        for rate in self._rates.values():
            types = graph.get(rate.name, [])
            if rate.inbox is None and (source := rate.source(types, self._fleet.use_odometry)):
                rate.inbox = self._subscribe(rate.name, source, now)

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
        rates = []
        for rate in self._rates.values():
            if rate.inbox and (rows := rate.inbox.take(now)):
                twists, gyro = (rows, []) if rate.setting == SPEED else ([], rows)
                rates += [
                    Batch(t, self._ranges[t][1], twists=twists, gyro=gyro) for t in rate.users
                ]
        return rates + readings

    def discard(self) -> None:
        """Throw away the readings that wait in the queues."""
        now = time.monotonic()
        for inbox, _ in self._ranges.values():
            for _ in range(DEPTH // BATCH):
                if len(inbox.take(now)) < BATCH:
                    break

    def close(self) -> None:
        rates = [rate.inbox for rate in self._rates.values() if rate.inbox]
        for inbox in [*rates, *(inbox for inbox, _ in self._ranges.values())]:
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
            for key in rate_topics_of(settings):
                rate = self._rates[key]
                rate.users.remove(topic)
                if not rate.users:
                    del self._rates[key]
                    if rate.inbox:
                        rate.inbox.close()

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
            for key in rate_topics_of(settings):
                self._rates.setdefault(key, RateTopic(*key)).users.add(topic)
        else:
            self._ignored.add((topic, len(types)))

    def _subscribe(self, topic: str, source: tuple[type, Decoder], now: float) -> Inbox | None:
        try:
            return Inbox(self._node, topic, *source, now)
        except Exception as error:  # anyone in the domain can announce a name that rcl refuses
            message = f"cannot subscribe to {topic}: {error}"
            self._node.get_logger().warning(message, throttle_duration_sec=10.0)
            return None
