"""Where each frame sits on its vehicle, as /tf_static says. /tf holds poses, and is never read.

A static transform may be a pose too, such as map -> odom or hall -> base_link. So none with a
world frame is kept, and no chain is followed past the vehicle's body.
"""

import re
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ..._model.arrays import Floats
from ..._model.stream import Mount
from .cursor import Cursor
from .topic import TopicReader, Undecodable, is_world_frame

TRANSFORMS = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")
MOST_LINKS = 200_000  # on one topic: forty for each vehicle of an aggregator's largest fleet
LONGEST_CHAIN = 100  # a longer one is a loop
MOVED = 1e-3  # m, and in each entry of the rotation; less is the same transform, rounded anew

_BASE = re.compile(r"(.*/)?base_(?:link|footprint)")  # REP 105 and 120, with a vehicle's prefix
_LIKE_A_BASE = re.compile(r"(.*[/_])?(base_link|base_footprint|chassis|body)|(.*/)?(base|vehicle)")
# REP 103: an optical frame has z forward, x to the right and y down.
OPTICAL_AXES = np.array([[0.0, -1.0, 0.0], [0.0, 0.0, -1.0], [1.0, 0.0, 0.0]])


class _Link(NamedTuple):
    parent: str
    matrix: Floats  # (4, 4) from the child's coordinates to the parent's


class Frames:
    """The static transforms of a fleet. Those of a namespace serve the topics within it."""

    def __init__(self) -> None:
        self.version = 0  # rises whenever an answer may have changed
        self._links: dict[str, dict[str, _Link]] = {}  # by namespace, and then by child
        self._parents: set[str] = set()
        self._twists: dict[str, tuple[str, bool]] = {}  # each speed topic's frame, and is_aboard
        self._placed: dict[tuple[str, str, bool], tuple[str, Mount] | None] = {}
        self._missed: set[tuple[str, str, bool]] = set()
        self._missed_twists: set[str] = set()

    @property
    def came_late(self) -> bool:
        """Whether something is known by now that was asked for in vain."""
        levers = map(self._lever_arm, self._missed_twists & self._twists.keys())
        return any(self._place(*asked) for asked in list(self._missed)) or any(levers)

    def add(self, topic: str, links: Mapping[str, _Link]) -> None:
        self._links.setdefault(str(PurePosixPath("/", topic).parent), {}).update(links)
        self._parents.update(link.parent for link in links.values())
        self._changed()

    def of_twist(self, topic: str, frame: bytes, is_aboard: bool) -> Mount | None:
        """Also takes note that this frame is the point whose speed the topic reports.

        Only a frame that ``is_aboard`` for certain may be one that the body hangs from.
        """
        topic, name = "/" + topic.lstrip("/"), frame_name(frame)
        if self._twists.get(topic) != (name, is_aboard):
            self._twists[topic] = name, is_aboard
            if self._links:
                self._changed()
        return (self._place(topic, name, is_aboard) or ("", None))[1]

    def of_sensor(self, topic: str, frame: bytes, speed_topic: str | None = None) -> Mount | None:
        """From the point whose speed is reported. The body's own frame says nothing of a sensor."""
        name = frame_name(frame)
        if not (placed := self._place(topic, name, True)) or placed[0] == name:
            return None
        body, mount = placed
        if speed_topic and (lever := self._lever_arm(speed_topic)) and lever[0] == body:
            return replace(mount, place=mount.place - lever[1].place * (1, 1, 0))
        return mount

    def is_optical(self, topic: str, frame: bytes) -> bool:
        if not (mount := self.of_sensor(topic, frame)):
            return b"optical" in frame
        return bool(mount.axes[2, 1] < -np.abs(mount.axes[2, ::2]).max())

    def _lever_arm(self, topic: str) -> tuple[str, Mount] | None:
        if topic not in self._twists:
            self._missed_twists.add(topic)
            return None
        placed = self._place(topic, *self._twists[topic])
        return placed if placed and placed[1].place[:2].any() else None

    def _changed(self) -> None:
        self.version += 1
        self._placed.clear()

    def _place(self, topic: str, frame: str, is_aboard: bool) -> tuple[str, Mount] | None:
        """The frame's body, and its place on that."""
        if (key := (topic, frame, is_aboard)) not in self._placed:
            if len(self._missed) > MOST_LINKS:  # some frame_id counts its messages
                self._missed.clear()
                self._placed.clear()
            spaces = map(str, PurePosixPath("/", topic).parents)
            links = ChainMap(*(self._links[space] for space in spaces if space in self._links))
            found = self._on_body(links, frame, is_aboard, topic) if links else None
            self._placed[key] = found and (found[0], Mount(found[1][:3, :3], found[1][:3, 3]))
            self._missed.update([key] * (not found))
        return self._placed[key]

    def _on_body(
        self, links: Mapping[str, _Link], frame: str, is_aboard: bool, topic: str
    ) -> tuple[str, Floats] | None:
        chain = _chain(links, frame)
        if bases := [match for name in chain if (match := _BASE.fullmatch(name))]:
            body = [match[0] for match in bases if match[1] == bases[0][1]][-1]
            return body, chain[body]
        if alike := [name for name in chain if _LIKE_A_BASE.fullmatch(name)]:
            return alike[-1], chain[alike[-1]]
        # A tracking camera's odometry has the body hang from the camera's frame.
        bases_below = (n for n in links if _BASE.fullmatch(n) and frame in _chain(links, n))
        if frame in self._parents and (below := list(bases_below)):
            body = min(below, key=lambda name: len(_chain(links, name)))
            matrix = np.linalg.inv(_chain(links, body)[frame]).astype(float)
            return (body, matrix) if is_aboard else None
        # Under any other name, the body may hang from a world frame with any other name.
        moving = {name for name, _ in self._twists.values()}
        bodies = self._parents & moving.union(topic.split("/")[:-1])
        if named := [name for name in chain if name in bodies]:
            return named[-1], chain[named[-1]]
        # If the body is elsewhere, a joint that moves lies between.
        if len(chain) != 2 or frame in self._parents or bodies:
            return None
        is_elsewhere = any(map(_LIKE_A_BASE.fullmatch, self._parents | moving))
        return None if is_elsewhere else list(chain.items())[1]


class TransformReader(TopicReader[None]):
    """A tf_static topic. As in tf2, the latest word on a frame stands."""

    def __init__(self, topic: str, frames: Frames) -> None:
        super().__init__(topic, frames)
        self._heard: dict[str, _Link] = {}

    def _decode(self, message: Cursor, arrival: float) -> None:
        news = {}
        for _ in range(message.take("I")[0]):
            parent, child = message.header()[2], message.string()
            name, numbers = frame_name(child), np.array(message.take("7d", 8))
            if is_world_frame(parent) or is_world_frame(child):
                continue
            if not (np.abs(numbers).max() < 1e9 and np.abs(numbers[3:]).max() > 1e-9):
                cause = f"its transform to {name[:80]} is not a valid one, and is not used"
                self._note(cause, "give finite numbers, and a unit quaternion")
                continue
            link = _Link(frame_name(parent), np.eye(4))
            link.matrix[:3] = np.c_[Rotation.from_quat(numbers[3:]).as_matrix(), numbers[:3]]
            if old := self._heard.get(name):
                if old.parent == link.parent and np.abs(old.matrix - link.matrix).max() < MOVED:
                    continue
                self._note(
                    f"it moves the frame {name[:80]}, so the latest transform is used",
                    "give each vehicle's frames a prefix or a namespace, and fix each sensor",
                )
            news[name] = link
        if len(self._heard) + len(news) > MOST_LINKS:
            raise Undecodable(f"name more than {MOST_LINKS:,} frames", "publish fewer")
        if news:
            self._heard |= news
            self.frames.add(self.topic, news)


def is_static_transforms(topic: str) -> bool:
    return topic.rpartition("/")[2] == "tf_static"


def frame_name(frame: bytes) -> str:
    return frame.decode(errors="replace").strip("/")


def _chain(links: Mapping[str, _Link], frame: str) -> dict[str, Floats]:
    """The frame and those that it hangs from, each with the matrix into its coordinates."""
    chain = {frame: np.eye(4)}
    while (link := links.get(frame)) and link.parent not in chain and len(chain) < LONGEST_CHAIN:
        chain[link.parent] = link.matrix @ chain[frame]
        frame = link.parent
    return chain
