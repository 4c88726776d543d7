"""The units that a heading or a cell may state, and their factors to SI."""

from collections.abc import Mapping
from math import pi


def _spelled(*groups: tuple[str, float]) -> Mapping[str, float]:
    return {word: factor for words, factor in groups for word in words.split()}


Units = Mapping[str, float]

LENGTH = _spelled(
    ("m meter meters metre metres", 1.0),
    ("cm", 1e-2),
    ("mm", 1e-3),
    ("ft feet", 0.3048),
    ("in inch inches", 0.0254),
)
TIME = _spelled(("s sec secs second seconds", 1.0), ("ms", 1e-3), ("us µs μs", 1e-6), ("ns", 1e-9))
SPEED = _spelled(
    ("m/s mps m_s ms m_per_s", 1.0),
    ("cm/s cm_s", 1e-2),
    ("mm/s mm_s", 1e-3),
    ("km/h kmh kph km_h", 1 / 3.6),
    ("mph", 0.44704),
    ("kn kt knots", 1852 / 3600),
)
ANGLE = _spelled(("rad radian radians", 1.0), ("deg degree degrees °", pi / 180))
TURN_RATE = _spelled(("rad/s rad_s", 1.0), ("deg/s deg_s °/s", pi / 180))
AREA = _spelled(("m2 m² m^2", 1.0))
NONE: Units = {}

# What each column of a range log measures.
OF_COLUMN: Mapping[str, Units] = {
    "time": TIME,
    "range": LENGTH,
    "speed": SPEED,
    "beam_angle": ANGLE,
    "max_range": LENGTH,
    "min_range": LENGTH,
    "field_of_view": ANGLE,
    "variance": AREA,
    "side_speed": SPEED,
    "yaw_rate": TURN_RATE,
    "mount_x": LENGTH,
    "mount_y": LENGTH,
    "azimuth": ANGLE,
    "doppler": SPEED,
    "amplitude": NONE,
}
