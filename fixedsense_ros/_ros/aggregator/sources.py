"""A topic of ranges: the class to subscribe with, and the stream of each sensor on it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import import_module

from ..._model.errors import Problem
from ..._model.stream import Reading
from ..._readers.messages import SourceReader
from ..._settings import FleetSettings, StreamSettings
from ..._streams.checks import are_alike, shared_topic
from .inbox import Inbox


@dataclass
class Source:
    topic: str
    inbox: Inbox
    reader: SourceReader
    fleet: FleetSettings
    streams: dict[str, StreamSettings] = field(default_factory=dict)  # by name
    _names: dict[bytes, str] = field(default_factory=dict)  # by frame
    _known: tuple[int, bool] = 0, False  # the reader's frames, when those were given

    def __post_init__(self) -> None:
        self.streams = {self.topic: self.fleet.for_topic(self.topic)}

    def sorted_out(self, messages: list) -> dict[str, list[Reading]]:
        """What the reader found in a batch, by stream. A new frame replaces ``streams``."""
        if (known := (len(self.reader.frames), self.reader.is_shared)) != self._known:
            self._known, self._names = known, self.reader.names(self.topic, self.fleet)
            self.streams = {n: self.fleet.for_topic(n, self.topic) for n in self._names.values()}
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
        if len(self.streams) > 1 and are_alike(list(self.streams.values())):
            yield shared_topic(self.topic, min(self.streams))


def message_class(kind: str) -> type | None:
    """None where its package is not installed, since DDS subscribes to nothing without it."""
    package, _, name = kind.partition("/msg/")
    try:
        found = getattr(import_module(f"{package}.msg"), name) if package.isidentifier() else None
    except (ImportError, AttributeError):
        return None
    return found if isinstance(found, type) else None


def not_installed(topic: str, kind: str) -> Problem:
    package = kind.partition("/")[0]
    remedy = f"install {package} beside the aggregator, or record a bag, which needs no package"
    return Problem(topic, f"its type {kind} is not installed", remedy)
