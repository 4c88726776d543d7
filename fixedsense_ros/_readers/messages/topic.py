"""What reading any topic takes: its stamps, its frame, and the count of what could not be read."""

import re
import struct
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, Generic, TypeVar

from .cursor import Cursor
from .stamps import Stamps

if TYPE_CHECKING:
    from .frames import Frames

_WORLD = re.compile(
    r"(^|_)(map|odom|world|earth|utm|enu|ned|local_origin)(_(enu|ned|frame|combined))?$"
)
_BODY = re.compile(r"base|body|fcu|link|radar")  # base_link_ned only says which way its axes point

CUT_SHORT = "are cut short or could not be decoded", "check the type that it publishes"

MOST_NOTES = 10  # of one topic are told

Row = TypeVar("Row")


class Undecodable(Exception):
    """A message that gives no reading, with what follows "its messages", and the remedy."""


class TopicReader(Generic[Row]):
    """Reads one topic's messages, in their order."""

    def __init__(self, topic: str, frames: "Frames") -> None:
        self.topic, self.frames = topic, frames
        self.refused: Counter[tuple[str, str]] = Counter()
        self.messages = 0
        self._notes: set[tuple[str, str]] = set()
        self.stamps = Stamps()
        self._arrival = 0.0

    def read(self, data: bytes, arrival: float, cdr: bool = True) -> Row | None:
        """None for a message that cannot be used, which ``refused`` then counts."""
        self.messages += 1
        self._arrival = arrival
        try:
            return self._decode(Cursor(data, cdr), arrival)
        except Undecodable as error:
            self.refused[error.args] += 1
        except struct.error:
            self.refused[CUT_SHORT] += 1
        return None

    @property
    def refusal(self) -> tuple[str, str] | None:
        """The cause and the remedy, if no message so far could be used."""
        if not self.messages or self.refused.total() < self.messages:
            return None
        cause, remedy = self.refused.most_common(1)[0][0]
        return f"its messages {cause}", remedy

    def faults(self) -> Iterator[tuple[str, str]]:
        """Each cause and remedy that the owner of a usable topic should know."""
        for (cause, remedy), count in self.refused.items():
            yield f"{count} of its messages {cause}", remedy
        yield from sorted(self._notes)
        if self.stamps.fault:
            yield self.stamps.fault

    def _decode(self, message: Cursor, arrival: float) -> Row:
        raise NotImplementedError

    def _note(self, cause: str, remedy: str) -> None:
        if len(self._notes) < MOST_NOTES:
            self._notes.add((cause, remedy))

    def _stamp(self, sec: int, nanosec: int) -> float:
        return self.stamps.read(sec, nanosec, self._arrival)


@lru_cache(maxsize=1024)
def is_world_frame(frame: bytes) -> bool:
    """Whether this frame_id is fixed to the ground, by the names of REP 105 and their kin."""
    name = frame[-64:].decode(errors="replace").lower().rpartition("/")[2]
    return bool(_WORLD.search(name) and not _BODY.search(name))
