"""What passes between a bag's storage and the reader of its topics."""

from typing import NamedTuple, Protocol


class Channel(NamedTuple):
    """A topic, as a bag describes it. ROS 1 calls it a connection."""

    topic: str
    kind: str  # as package/msg/Name
    encoding: str  # cdr or ros1; Foxglove's MCAP files have others
    definition: str  # the type's, or "" where the bag has none


class Listener(Protocol):
    def wants(self, channel: Channel) -> bool:
        """Whether this topic's messages are to be read."""

    def expect(self, messages: int | None) -> None:
        """So many will come from this file, if that is known."""

    def hear(self, channel: Channel, received: int, data: bytes) -> None:
        """A message, and the recorder's time for it in ns."""

    def start_again(self) -> None:
        """This file's messages so far will come again."""
