"""A topic of ranges: the stream of each sensor on it, and why it gives none."""

from collections import defaultdict
from collections.abc import Iterator

from ..._model.errors import Problem
from ..._model.stream import Mount, Reading
from ..._readers.messages import SourceReader
from ..._settings import FleetSettings, StreamSettings
from ..._streams.checks import are_alike, shared_topic
from .inbox import Inbox


class Source:
    def __init__(self, inbox: Inbox[SourceReader], fleet: FleetSettings) -> None:
        self.inbox, self.reader, self.topic = inbox, inbox.reader, inbox.reader.topic
        self.fleet = fleet
        self.streams: dict[str, StreamSettings] = {self.topic: fleet.for_topic(self.topic)}
        self.mounts: dict[str, Mount] = {}  # by name, like the streams
        self._names: dict[bytes, str] = {}  # by the reader's key
        self._known: tuple[int, bool, int] | None = None  # the frames' state when those were given

    def sorted_out(self, messages: list) -> dict[str, list[Reading]]:
        """What the reader found in a batch, by stream. A new frame replaces ``streams``."""
        reader = self.reader
        known = len(reader.heard), reader.is_shared, reader.frames.version
        if reader.heard and known != self._known:
            self._known, self._names = known, reader.names(self.fleet)
            self.streams = {n: self.fleet.for_topic(n, self.topic) for n in self._names.values()}
            self.mounts = reader.mounts(self.fleet)
        readings = defaultdict(list)
        for found in messages:
            for frame, reading in found or ():
                readings[self._names[frame]].append(reading)
        return readings

    @property
    def refusal(self) -> tuple[str, str] | None:
        """Why it gives no reading."""
        return None if self.reader.is_our_own else self.inbox.refusal or self.reader.refusal

    def doubts(self) -> Iterator[Problem]:
        """What is wrong with a topic that does give readings."""
        if not self.reader.refusal:
            yield from (Problem(self.topic, *fault) for fault in self.reader.faults())
        unplaced = [own for name, own in self.streams.items() if name not in self.mounts]
        if self.reader.is_shared and are_alike(unplaced):
            yield shared_topic(self.topic, min(self.streams))


def not_installed(topic: str, kind: str) -> Problem:
    package = kind.partition("/")[0]
    remedy = f"install {package} beside the aggregator, or record a bag, which needs no package"
    return Problem(topic, f"its type {kind} is not installed", remedy)
