"""What a simulation returns: the streams, and apart from them what really happened."""

from dataclasses import dataclass

from .._model.arrays import Array, Floats
from .._model.maps import Kind
from .._model.stream import Stream

NO_EDGE = -1  # a miss, a wild reading, anything but the target, or a sensor inside it


@dataclass(frozen=True, eq=False)
class TrueTrack:
    """The truth behind one stream, row for row."""

    position: Array  # (n,) complex, m, of the sensor
    heading: Floats  # (n,) rad, of the vehicle
    bearing: Floats  # (n,) rad in the world: towards the point that was read, or along the beam
    edge: Array  # (n,) which edge was read, counted through all polygons in order, or NO_EDGE

    def rows(self, kept: Array | slice) -> "TrueTrack":
        return TrueTrack(*(column[kept] for column in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Calibration:
    """What is wrong with a vehicle. It reports scale * true, and its yaw rate has a bias too."""

    name: str
    speed_scale: float
    gyro_scale: float
    gyro_bias: float  # rad/s
    streams: list[str]  # the name of each sensor's stream
    beam_angles: Floats  # rad for each sensor, with the error that it does not report
    mountings: Array  # complex, m for each sensor: forward + 1j * left


@dataclass(frozen=True, eq=False)
class Truth:
    """The scene as it was simulated, after any scaling or curving."""

    polygons: list[Floats]  # each (n, 2) m, counter-clockwise
    kind: Kind  # of the target
    openings: Floats  # (k, 2, 2) m, the doors' ends
    enclosure: Floats | None  # (4, 2) m, the room or the fence round a solid target
    neighbours: list[Floats]  # other houses, trees and posts
    clutter: list[Floats]  # what stands there only for some passes: parked cars, and a lorry last
    vehicles: list[Calibration]
    tracks: list[TrueTrack]  # one for each stream


@dataclass(frozen=True, eq=False)
class Simulation:
    streams: list[Stream]
    truth: Truth
