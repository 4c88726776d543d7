"""Readings as they arrive (a stream), and one straight stretch of them (a pass)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from .arrays import Floats
from .fates import Fate

# What one message says. These are plain tuples, since thousands arrive each second.
# The stamp, the range, the variance, the sensor's description, and the time of arrival. A
# description is the field of view, min_range and max_range, and then any angle of the beam.
# In place of the range, a radar's scan has (n, 5): each detection's range, and then these.
Reading = tuple[float, float | Floats, float, tuple, float]
DETECTION = "azimuth", "elevation", "doppler", "amplitude"
# The stamp (0 for a bare Twist), the forward and the left speed, the yaw rate, and the arrival.
Twist = tuple[float, float, float, float, float]


@dataclass(frozen=True, eq=False)
class Twists:
    """A vehicle's velocity in its own frame, in the order of arrival."""

    time: Floats  # (m,) s, on the clock of the readings
    forward: Floats  # (m,) m/s
    left: Floats  # (m,) m/s
    yaw_rate: Floats  # (m,) rad/s
    stamped: bool = True  # a twist without a stamp is a command, and holds until the next
    received: Floats | None = None  # (m,) s on the clock of whoever heard the messages


@dataclass(frozen=True, eq=False)
class Mount:
    """Where a frame sits on its vehicle, whose x is forward, y to the left and z up."""

    axes: Floats  # (3, 3); the columns are the frame's x, y and z
    place: Floats  # (3,) m


@dataclass(frozen=True)
class Smoothing:
    """A driver's running mean."""

    window: int
    fills_up: bool  # after a miss, it sends the mean of the few hits that it has
    runs_out: bool  # and likewise while misses come in


@dataclass(frozen=True)
class Habits:
    """What the sensors of one kind have shown together."""

    holds: bool = False  # their last value, past the end of a wall
    smoothing: Smoothing | None = None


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
    yaw_rate: Floats | None = None  # (n,) rad/s, positive to the left
    miss: str = "auto"  # how the sensor says "nothing there"; "auto" infers it
    vehicle: str = ""  # streams that name the same one are a rig; without a name, it rides alone
    vehicle_assumed: bool = False  # nobody named it; its streams only share a topic
    mount_x: float = math.nan  # m forward of the point whose speed is reported; NaN is unknown
    mount_y: float = math.nan  # m to its left
    pitch: float = 0.0  # rad by which the beam points up
    height: float = 0.0  # m above the body's frame; it matters only with a pitch
    twists: Twists | None = None  # the rates on their own stamps, where topics gave them
    second_opinion: Twists | None = None  # the twist's own, if an Imu's yaw rate has replaced one
    yaw_fault: tuple[str, str] | None = None  # why the rates can make no drive, and the remedy
    use_yaw_rate: bool = True  # if not, it makes no drive, and a turn only ends a pass
    habits: Habits = Habits()
    delay: float = 0.0  # s that have been taken off the log's stamps to give ``time``
    # The rows that it has lost on the way here. Those that were made up count below 0.
    fates: Mapping[Fate, int] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # what was mended on the way
    echoes: Floats | None = None  # (n, 3) as in a drive, if the rows are a radar's detections

    @property
    def stated_errors(self) -> tuple[float, float]:
        """The field of view and the variance, each 0 where the driver's cannot be right."""
        return (
            self.field_of_view if self.field_of_view > 0 else 0.0,
            self.variance if 0 < self.variance < self.max_range**2 else 0.0,
        )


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
    # (n,) s, as its drive's ``origin`` has them. They rise, but misses that stand for the silence
    # before or after a stream share its first or last stamp.
    time: Floats | None = None
