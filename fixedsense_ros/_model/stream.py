"""Readings as they arrive (a stream), and one straight stretch of them (a pass)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from .arrays import Floats


@dataclass(frozen=True, eq=False)
class Stream:
    """One sensor's readings, in the order and the spelling in which they arrived."""

    name: str
    time: Floats  # (n,) s
    range: Floats  # (n,) m; an empty cell is NaN
    speed: Floats  # (n,) m/s forward, negative when reversing; NaN where it is not known
    beam_angle: float  # rad from the vehicle's forward direction, positive to the left
    max_range: float  # m
    min_range: float = 0.0  # m
    field_of_view: float = 0.0  # rad, the cone's full width; 0 is a ray
    variance: float = 0.0  # m², as the driver states it; 0 is unknown
    side_speed: Floats | None = None  # (n,) m/s to the left, from a twist
    yaw_rate: Floats | None = None  # (n,) rad/s; says only when a straight stretch ends
    miss: str = "auto"  # how the sensor says "nothing there"; "auto" infers it


@dataclass(frozen=True, eq=False)
class Pass:
    """One straight stretch of a stream, with every sensor's habits translated to one spelling."""

    stream_id: int  # opaque, below 2**63, the same wherever and whenever the stream is read
    pass_id: int  # opaque, below 2**63, unchanged while the pass grows
    distance: Floats  # (n,) m travelled, strictly rising
    range: Floats  # (n,) m; inf is a miss, 0 is inside the target or too close; never NaN
    beam_angle: float  # rad from the direction of travel, in (-pi, pi), positive to the left
    max_range: float  # m
    field_of_view: float = 0.0  # rad
    variance: float = 0.0  # m²
    misses_inferred: bool = False  # the misses stand for silence, 0, NaN or a held value
    opens_track: bool = True  # the first pass of a straight track; the census counts these


_Item = TypeVar("_Item", Stream, Pass)


def batches(items: Iterable[_Item], readings: int) -> Iterator[list[_Item]]:
    """The streams or passes in order. A batch ends once it holds this many readings."""
    batch: list[_Item] = []
    held = 0
    for item in items:
        batch.append(item)
        held += len(item.range)
        if held >= readings:
            yield batch
            batch, held = [], 0
    if batch:
        yield batch
