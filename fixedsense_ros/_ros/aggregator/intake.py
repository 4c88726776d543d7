"""Finding the fleet's topics as they come, reading them, and letting them go."""

import time
from collections.abc import Callable, Iterator, Mapping

from rclpy.node import Node

from ..._drives.live import Batch
from ..._model.errors import Problem
from ..._readers.messages import RateReader, opt_in, source_reader
from ..._settings import FleetSettings, StreamSettings
from ..runtime import message_class
from .inbox import BATCH, DEPTH, Inbox
from .rate_topics import SPEED, YAW_RATE, RateTopic, rate_topics_of
from .sources import Source, not_installed
from .static_topics import StaticTopics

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
        self.unread: dict[str, str] = {}  # topics that could be sources, and the setting for each
        self.refused = 0  # topics past the limit
        self._node = node
        self._fleet = fleet
        self._is_ours = is_ours
        self._static = StaticTopics(node, fleet)
        self._ranges: dict[str, Source] = {}
        self._unknown_types: dict[str, Problem] = {}
        self._rates: dict[tuple[str, str], RateTopic] = {}  # by setting and name
        self._ignored: set[tuple[str, int]] = set()  # by name and number of types
        self._next_discovery = 0.0
        self._rounds = 0
        self._past_dropped = self._past_unreadable = 0

    @property
    def topics(self) -> int:
        return len(self._ranges)

    @property
    def dropped(self) -> int:
        return self._past_dropped + sum(s.inbox.dropped for s in self._ranges.values())

    @property
    def unreadable(self) -> int:
        """Messages of ranges that gave no reading."""
        readers = (s.reader for s in self._ranges.values() if not s.reader.is_our_own)
        return self._past_unreadable + sum(reader.refused.total() for reader in readers)

    def problems(self) -> Iterator[Problem]:
        """Of the topics and streams that give no reading, or have no speed."""
        yield from self._unknown_types.values()
        for rate in self._rates.values():
            if rate.setting == SPEED and rate.refusal:
                yield from (Problem(name, *rate.refusal) for name in rate.users)
        for topic, source in self._ranges.items():
            if refusal := source.refusal:
                yield Problem(topic, *refusal)

    def doubts(self) -> Iterator[Problem]:
        """Of the topics that are used in part, or mended."""
        yield from self._static.doubts()
        for source in self._ranges.values():
            yield from source.doubts()
        for rate in self._rates.values():
            for fault in rate.inbox.reader.faults() if rate.inbox else ():
                yield Problem(rate.name, *fault)

    def yaw_problems(self) -> Iterator[Problem]:
        for rate in self._rates.values():
            refusal = rate.refusal or (rate.inbox and rate.inbox.reader.refusal)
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
        self.unread = {topic: name for topic, name in self.unread.items() if topic in graph}
        self._unknown_types = {t: p for t, p in self._unknown_types.items() if t in graph}
        self.refused = 0
        self._static.discover(graph, now)
        for topic, types in graph.items():
            if topic not in self._ranges and (topic, len(types)) not in self._ignored:
                self._consider(topic, types, now)
                if time.monotonic() > now + SUBSCRIBE_SECONDS:
                    self._next_discovery = 0.0
                    break
        for rate in self._rates.values():
            types = graph.get(rate.name, [])
            if rate.inbox is None and (kind := rate.kind_among(types, self._fleet.use_odometry)):
                reader = RateReader(rate.name, kind, self._static.frames)
                rate.inbox = Inbox.opened(self._node, kind, reader, now)

    def take(self, everything: bool = False, shed: bool = False) -> list[Batch]:
        """A batch from each topic that has messages. Twists come first; see ``Buffer``.

        ``shed`` passes over the backlogged topics, so that a flood overflows its own queue.
        """
        now = time.monotonic()
        waiting = self._static.take(now) * (not everything)
        self._rounds += 1
        everything |= self._rounds % QUIET_ROUNDS == 0
        readings = []
        passed_over = self.backlogged if shed else set()
        self.backlogged = set(passed_over)
        for topic, source in self._ranges.items():
            is_due = everything or now - source.inbox.heard < QUIET_SECONDS
            is_due &= not topic.startswith(waiting)
            if is_due and topic not in passed_over and (rows := source.inbox.take(now)):
                before, found = source.streams, source.sorted_out(rows)
                if source.streams is not before:
                    self._replace_streams(before, source.streams)
                readings += [
                    Batch(name, source.streams[name], own, mount=source.mounts.get(name))
                    for name, own in found.items()
                ]
                self.messages += len(rows)
                if len(rows) == BATCH:
                    self.backlogged.add(topic)
        # Read after the ranges, so that no twist which arrived before a reading is left behind.
        rates = []
        for rate in self._rates.values():
            inbox = None if rate.name.startswith(waiting) else rate.inbox
            if inbox and (rows := list(filter(None, inbox.take(now)))):
                rows = list(inbox.reader.levelled(rows))
                twists, gyro = (rows, []) if rate.setting == SPEED else ([], rows)
                rates += [Batch(*user, twists=twists, gyro=gyro) for user in rate.users.items()]
        return rates + readings

    def discard(self) -> None:
        """Throw away the readings that wait in the queues."""
        now = time.monotonic()
        for source in self._ranges.values():
            for _ in range(DEPTH // BATCH):
                if len(source.inbox.take(now)) < BATCH:
                    break

    def close(self) -> None:
        self._static.close()
        for source in self._ranges.values():
            source.inbox.close()
        for inbox in filter(None, (rate.inbox for rate in self._rates.values())):
            inbox.close()

    def release(self) -> None:
        """Let go of the topics that are gone."""
        now = time.monotonic()
        for topic, source in list(self._ranges.items()):
            inbox = source.inbox
            if now - inbox.heard < RELEASE_SECONDS:
                continue
            if self._node.count_publishers(topic):
                inbox.heard = now - QUIET_SECONDS  # counting is slow, so ask again only later
                continue
            inbox.close()
            self._past_dropped += inbox.dropped
            del self._ranges[topic]
            self._past_unreadable += source.reader.refused.total()
            self._replace_streams(source.streams, {})

    def _replace_streams(
        self, before: Mapping[str, StreamSettings], after: Mapping[str, StreamSettings]
    ) -> None:
        """Give one topic's new streams their rates, and let go of those that nobody needs."""
        for name, settings in after.items():
            for key in rate_topics_of(settings):
                self._rates.setdefault(key, RateTopic(*key)).users[name] = settings
        for name in before.keys() - after.keys():
            for key in rate_topics_of(before[name]):
                if rate := self._rates.get(key):
                    rate.users.pop(name, None)
                    if not rate.users and (inbox := self._rates.pop(key).inbox):
                        inbox.close()

    def _consider(self, topic: str, types: list[str], now: float) -> None:
        is_ours = self._fleet.accepts(topic) and self._is_ours(topic)
        frames = self._static.frames
        readers = {
            kind: source_reader(topic, kind, self._fleet, frames) for kind in types if is_ours
        }
        kind, reader = next(((k, r) for k, r in readers.items() if r), ("", None))
        if reader is None:
            self.unread.update((topic, name) for one in readers if (name := opt_in(topic, one)))
        elif len(self._ranges) >= MOST_TOPICS:
            self.refused += 1
            return
        elif not self._node.count_publishers(topic):
            return  # another aggregator's subscription also lists it, long after its vehicle left
        elif message_class(kind) is None:
            self._unknown_types[topic] = not_installed(topic, kind)
        elif inbox := Inbox.opened(self._node, kind, reader, now):
            source = self._ranges[topic] = Source(inbox, self._fleet)
            self._replace_streams({}, source.streams)
            return
        self._ignored.add((topic, len(types)))
