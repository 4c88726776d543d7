"""A drive: one vehicle's rates, and what all its sensors read, on one unbroken clock."""

import math
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from .arrays import Array, Floats
from .fragment import Fragment

MOST_SENSORS = 64  # more streams than this at once under one name are a fleet, and no rig


@dataclass(frozen=True)
class Sensor:
    """One sensor of a rig."""

    stream_id: int
    beam_angle: float  # rad from the vehicle's forward direction, positive to the left
    max_range: float  # m
    mount_x: float = math.nan  # m forward of the point whose speed is reported; NaN is unknown
    mount_y: float = math.nan  # m to its left
    field_of_view: float = 0.0  # rad
    variance: float = 0.0  # m², as the driver states it; 0 is unknown
    misses_inferred: bool = False

    @property
    def rank(self) -> tuple[float, ...]:
        """A rig's sensors are in this order, so that what they are called changes no result."""
        place = (0.0 if math.isnan(value) else value for value in (self.mount_x, self.mount_y))
        return self.beam_angle, *place, self.stream_id


@dataclass(frozen=True, eq=False)
class Drive:
    """The rates are linear between their samples, and every reading lies within their span.

    A straight pass is a drive of one sensor, whose yaw rate is 0.
    """

    vehicle_id: int  # opaque, below 2**63
    drive_id: int  # opaque, below 2**63, unchanged while the drive grows
    time: Floats  # (m,) s since the drive began, strictly rising; m is at least 2
    velocity: Array  # (m,) complex m/s in the vehicle's frame: forward + 1j * left
    yaw_rate: Floats  # (m,) rad/s, positive to the left
    sensors: tuple[Sensor, ...]
    reading_time: Floats  # (n,) s on the same clock, never falling
    range: Floats  # (n,) m; inf is a miss, 0 is inside or too close; never NaN
    sensor: Array  # (n,) indices into ``sensors``
    # s: the ranges' stamp, as the log has it, at which this clock reads 0. A journal or a topic
    # tells none, and then it counts from the beginning of the whole drive.
    origin: float = 0.0
    # (n, 3) if any reading is one of a radar's detections: its azimuth in rad from the beam angle,
    # its Doppler in m/s, and its amplitude. NaN is unknown, and the azimuth of any other reading.
    echoes: Floats | None = None
    # These are of a straight pass:
    opens_track: bool = True  # it is the first on its straight track; the census counts these
    silent_before: bool = False  # its sensor says nothing on a miss, and said nothing before it
    silent_after: bool = False
    fragment: Fragment | None = None  # if it was stored as these pieces, and with no readings

    @property
    def key(self) -> tuple[int, int]:
        return self.vehicle_id, self.drive_id

    @property
    def turns(self) -> bool:
        """Whether it is no straight pass. Detections are never one, whatever the yaw rate."""
        return self.echoes is not None or bool(self.yaw_rate.any())

    @property
    def are_detections(self) -> Array:
        """For each reading, whether it is one of a radar's."""
        if self.echoes is None:
            return np.zeros(len(self.range), bool)
        return ~np.isnan(self.echoes[:, 0])


@dataclass(frozen=True, eq=False)
class Stretch(Drive):
    """What an aggregator sends of a drive at a time, on the clock of the whole drive.

    Its rates begin with the last sample of the stretch before, and may be no more than that. Its
    readings are those that have come since, so they may lie before its rates, or be none.
    """

    withdraws: bool = False  # its whole drive, which the aggregator has read anew and sends again


class Gap(NamedTuple):
    """A time in which a drive only showed again what was known."""

    key: tuple[int, int]  # the drive's
    start: float  # s, counted as its ``origin`` is
    end: float


def as_stretch(drive: Drive) -> Stretch:
    return Stretch(**{each.name: getattr(drive, each.name) for each in fields(Drive)})
